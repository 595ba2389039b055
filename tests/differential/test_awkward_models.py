"""Everyday magnitudes change no answer, and are never refused. `make soak` runs them all."""

import math

import pyomo.environ as pyo
import pytest
from pyomo.core.expr import identify_variables

import fcnp_model as fcnp

from supply_chains import build, draw_chain, least_cost


@pytest.mark.seeds(usual=60, soak=2500)
def test_an_awkward_model_has_the_plain_ones_answer(seed, tmp_path):
    chain, spelling = draw_chain(seed)
    expected, model = least_cost(chain, spelling, tmp_path), build(chain, spelling)
    method, reports = ["auto", "auto", "highs", "auto", "bnb", "auto", "mote2"][seed % 7], []
    is_file = seed % 5 == 4
    if is_file:
        model.write(str(tmp_path / "awkward.mps"))
    given = fcnp.read(tmp_path / "awkward.mps") if is_file else model
    result = fcnp.solve(given, method, time_limit=60, callback=reports.append)
    if math.isinf(expected):
        assert result.status == ("infeasible" if expected > 0 else "unbounded"), spelling
        return
    assert result.status == "optimal", spelling
    sign = -1 if chain.sense == "sell" else 1
    noise = 1e-7 * (abs(expected) + spelling.amount * spelling.money)
    assert abs(sign * result.objective - expected) <= noise, spelling
    assert max(sign * each.bound for each in (*reports, result)) <= expected + noise, spelling
    if not is_file:
        assert abs(sign * pyo.value(model.goal) - expected) <= noise
        for row in model.rows.values():
            size = sum(abs(each.value) for each in identify_variables(row.body))
            assert min(row.lslack(), row.uslack()) >= -1e-6 * (spelling.amount + size)
