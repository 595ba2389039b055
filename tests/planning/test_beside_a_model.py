import warnings

import pytest
from planners import as_sheets, optimum, random_plan, write_folder

import fcnp_model as fcnp
from fcnp_model.classic import ProductionPlanning


@pytest.mark.seeds(usual=20, soak=1500)
def test_arguments_and_sheets_give_the_optimum_of_an_independent_model(seed, tmp_path):
    plan = random_plan(seed)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*(No lane leads|read as products)", fcnp.InputWarning)
        from_sheets = ProductionPlanning.read(write_folder(tmp_path, as_sheets(plan, seed)))
    best = optimum(plan)
    for answer in (ProductionPlanning(**plan).solve(), from_sheets.solve("bnb")):
        if best is None:
            assert answer.status == "infeasible"
            assert answer.result.cause.shortfall == pytest.approx(optimum(plan, True), abs=1e-4)
            continue
        assert (answer.status, answer.cost) == ("optimal", pytest.approx(best, abs=1e-3))
        assert sum(answer.costs.values()) == pytest.approx(answer.cost)
        senders = {key[0] for key in answer.shipments} & plan["lease"].keys()
        assert (
            senders | {*plan["open"]} <= {*answer.leased} <= plan["lease"].keys() - plan["closed"]
        )
        if plan["single_sourcing"]:
            assert all(len(sources) == 1 for sources in answer.served_by.values())
