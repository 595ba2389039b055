import csv
import json
import sys
from pathlib import Path

import openpyxl
import pytest

import fcnp_model as fcnp
from fcnp_model import cli

from samples import SHARED, needs_shared

TABLES = "--nodes depots/nodes.csv --arcs depots/arcs.csv --families depots/families.csv"


@pytest.fixture
def run(capsys, monkeypatch, tmp_path):
    """Runs a line in a folder that holds the sample `depots`."""

    def run(line, *more):
        monkeypatch.setattr(sys, "argv", ["fcnp", *line.split(), *more])
        return cli._run(), *capsys.readouterr()

    monkeypatch.chdir(tmp_path)
    assert run("example depots")[0] == 0
    return run


def test_the_sample_goes_through_every_kind_of_table(run):
    for line in ("depots plan.xlsx", "plan.xlsx plan.json", "plan.json again"):
        assert run(f"convert {line}")[0] == 0
    assert fcnp.read("again") == fcnp.example("depots")
    assert run(f"convert {TABLES} --allow-surplus other --to json")[0] == 0
    assert fcnp.read("other") == fcnp.example("depots").replace(name="")


def test_the_switch_that_the_reason_names_mends_the_problem(run):
    code, out, _ = run(f"solve {TABLES} --json")
    assert (code, json.loads(out)["cause"]["shortfall"]) == (1, 200)
    assert "--allow-surplus" in json.loads(out)["reason"]
    assert run(f"solve {TABLES} --allow-surplus")[0] == 0


def test_explanations_and_outputs(run):
    code, out, err = run("solve depots --explain --out a.json --out b --report c.html")
    assert (code, err) == (0, "")
    assert "close Dijon depot" in out
    document = json.loads(Path("a.json").read_text())
    assert document["reversals"]["Dijon depot"]["extra_cost"] == 134
    assert document["prices"]["Paris"] == 12.3
    assert "Paris,420,420,0,12.3" in Path("b/nodes.csv").read_text("utf-8")
    assert "Node prices" in Path("c.html").read_text("utf-8")


def test_warnings_are_plain_lines_on_standard_error(run):
    Path("depots/families.csv").write_text(
        Path("depots/families.csv").read_text("utf-8").replace("minimum", "note\x1b"), "utf-8"
    )
    code, out, err = run("solve depots --json")
    assert (code, json.loads(out)["objective"]) == (0, 9898)
    assert err == f"Warning: {Path('depots/families.csv')}: The column 'note\\x1b' is ignored.\n"


@pytest.mark.parametrize(
    ("line", "mention"),
    [
        ("example depots", "exists"),
        ("convert depots", "then a target"),
        ("convert depots plan.min", "DIMACS cannot hold families"),
        ("convert depots plan.csv", "Name a folder"),
        ("solve depots/arcs.csv", "--nodes and --arcs"),
        ("solve --arcs depots/arcs.csv", "both --nodes and --arcs"),
        ("solve depots --out depots", "overwrite"),
        ("solve depots --out depots/nodes.csv", "overwrite"),
        ("solve depots --out a.json --report ./a.json", "overwrite each other"),
        ("solve depots --out a.json --checkpoint ./a.json --force", "overwrite the checkpoint"),
        ("solve depots --out plan.pdf", "Choose from json"),
        ("solve depots --report missing/plan.html", "folder does not exist"),
    ],
)
def test_bad_requests_are_refused_before_any_work(run, line, mention):
    code, out, err = run(line)
    assert (code, out) == (2, "")
    assert mention in err


def test_a_missing_extra_is_named_before_the_solve(run, monkeypatch):
    monkeypatch.setitem(sys.modules, "jinja2", None)
    code, out, err = run("solve depots --report plan.html")
    assert (code, out) == (2, "")
    assert "[report]" in err


@needs_shared
def test_the_bad_reference_files_are_refused(run):
    with (SHARED / "bad" / "expected.csv").open() as file:
        for row in csv.DictReader(file):
            code, _, err = run("solve", str(SHARED / "bad" / row["file"]))
            assert code == 2
            assert row["message_mentions"].lower() in err.lower()


def contents():
    return {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    ("first", "second"),
    [
        *((f"convert depots {n}", f"solve depots --out {n}") for n in ("a.xlsx", "a.json.gz", "a")),
        *((f"solve depots --out {n}", f"convert depots {n}") for n in ("a.xlsx", "a.json", "a")),
        *((f"convert depots {n}", f"convert {n} ./{n}") for n in ("a.xlsx", "a.json", "a")),
        ("convert depots a.json", "solve a.json --report a.json"),
        ("convert depots a.mps", "convert depots a.mps --to lp"),
        ("convert depots a", "solve depots --out a/settings.csv"),
        ("convert depots a", f"convert {TABLES} depots"),
    ],
)
def test_an_input_or_another_kind_is_replaced_only_by_force(run, first, second):
    assert run(first)[0] == 0
    before = contents()
    code, out, err = run(second)
    assert (code, out, contents()) == (2, "", before)
    assert "--force" in err
    assert run(second, "--force")[0] == 0


@pytest.mark.parametrize(
    "line",
    [
        "solve depots --out a.json --out a.xlsx --out a.csv.gz --out a --out depots/flows.csv",
        "solve depots --report a.html",
        *(f"convert depots {name}" for name in ("a.xlsx", "a.json", "a.mps", "a.lp.gz", "a")),
    ],
)
@pytest.mark.filterwarnings("ignore:Not read")
def test_an_earlier_output_of_the_same_kind_is_replaced(run, line):
    assert [run(line)[0], run(line)[0]] == [0, 0]


@pytest.mark.parametrize("name", ["a.json", "a.csv", "a.html", "a.xlsx", "a/summary.csv"])
def test_someone_elses_file_is_kept_unless_it_is_empty(run, name):
    Path("a").mkdir()
    Path(name).write_text("notes,of mine")
    line = f"solve depots --out {name.partition('/')[0]}"
    assert (run(line)[0], Path(name).read_text()) == (2, "notes,of mine")
    Path(name).write_text("")
    assert run(line)[0] == 0


@pytest.mark.parametrize("line", ["convert depots a.xlsx", "solve depots --out a.xlsx"])
def test_a_workbook_with_an_added_sheet_is_kept(run, line):
    run(line)
    book = openpyxl.load_workbook("a.xlsx")
    book.properties.description = None
    book.save("a.xlsx")
    assert run(line)[0] == 0
    book = openpyxl.load_workbook("a.xlsx")
    book.create_sheet("my sums")
    book.save("a.xlsx")
    assert run(line)[0] == 2


def test_an_input_is_known_under_another_name(run):
    run("convert depots a.json")
    Path("b.json").hardlink_to("a.json")
    assert "overwrite the input" in run("convert a.json b.json")[2]


def test_a_write_protected_result_is_kept(run):
    run("solve depots --out a.json")
    Path("a.json").chmod(0o444)
    assert "write-protected" in run("solve depots --out a.json")[2]
