"""The reference sets, where they are at hand."""

import csv

import pytest

import fcnp_model as fcnp

from samples import SHARED, every_general_solver, every_solver, needs_shared

pytestmark = needs_shared


def table(path):
    with (SHARED / path).open(newline="") as file:
        return list(csv.DictReader(file))


def check(sets, leave_out=(), **options):
    rows = [row for row in table("reference.csv") if row["set"] in sets]
    assert rows
    for row in rows:
        if any(name in row["file"] for name in leave_out):
            continue
        result = fcnp.solve(fcnp.read(SHARED / row["file"]), **options)
        if row["expected"].isalpha():
            assert result.status == row["expected"], row["file"]
        else:
            assert result.status == "optimal", row["file"]
            expected = pytest.approx(float(row["expected"]), abs=float(row["tolerance"]))
            assert result.objective == expected, row["file"]


@every_solver
def test_cases(options):
    check({"cases", "dimacs"}, leave_out=["Network1"], **options)


@every_general_solver
@pytest.mark.filterwarnings("ignore:.*counts flow twice")
def test_cases_that_need_the_lp(options):
    check({"lp-cases"}, **options)


def test_the_engine_proves_miplibs_smaller_networks():
    harder = ["pp08a", "sp150x300d", "dcmulti", "ran10x10a"]
    check({"miplib"}, leave_out=harder, method="bnb", relaxation="compiled")


def test_the_engine_on_the_published_and_the_papers_sizes():
    check({"orlib", "table1"}, method="bnb")


def test_bad_files_are_refused():
    for row in table("bad/expected.csv"):
        with pytest.raises(fcnp.InputError, match=f"(?i){row['message_mentions']}") as refusal:
            fcnp.read(SHARED / "bad" / row["file"])
        assert row["file"] in str(refusal.value)
