"""Studies of published instances: folders of files, known optima, and a baseline."""

import json
import shutil
from pathlib import Path

import pytest

import fcnp_model as fcnp
from fcnp_model import study
from fcnp_model.study.design import gather, settle
from fcnp_model.study.reporting.tables import make_tables

ROOT = Path(__file__).parent.parent.parent
FILES = ROOT / "tests" / "io" / "benchmark_files"


@pytest.fixture
def sets(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    places = {"trees/b1.stp": "stp", "sites/D1.10": "ufllib", "sites/D1.2": "holmberg"}
    for place, format in places.items():
        Path("sets", place).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(FILES / f"{format}.txt", Path("sets", place))
    for name in ("README", "sites/D1.2.opt", "sites/.hidden", "optima.csv"):
        Path("sets", name).write_text("no problem")
    return Path("sets")


def instances(*sources, **settings):
    draft = gather(sources)
    draft.methods, draft.settings = ["bnb"], settings
    return {each.label: each for each in settle(draft).manifest.instances}


def changed(comparison, known=None, **entries):
    """A stored study with more in its manifest."""
    path = comparison.folder / "study.json"
    manifest = json.loads(path.read_text()) | entries
    manifest["instances"][0]["known"] = known
    path.write_text(json.dumps(manifest))
    return study.load(comparison.folder)


def table(comparison, key):
    (found,) = (each for each in make_tables(comparison) if each.key == key)
    headings = [column.heading for column in found.columns]
    return [dict(zip(headings, (cell.text for cell in row), strict=True)) for row in found.rows]


def test_the_published_study_takes_a_folder_and_flags_a_wrong_optimum(sets, command):
    arguments = ["compare", ROOT / "studies/published.toml", sets, "--out", "sets/out"]
    Path("known.csv").write_text("instance,optimum\nb1,16\nD1.10,32\nelsewhere,5\n")
    code, printed, _ = command(*arguments, "--optima", "known.csv", "--no-report")
    assert (code, "highs proves" in printed) == (0, True)
    lines = table(study.load("sets/out"), "baseline")
    assert [(e["Group"], e["Proves"], e["highs proves"]) for e in lines] == [
        ("sites", "2", "2"),
        ("trees", "1", "1"),
    ]

    Path("known.csv").write_text("instance,optimum\nb1,15\n")
    code, printed, _ = command(*arguments, "--optima", "known.csv", "--no-report")
    assert (code, "0 new" in printed) == (1, True)
    assert "On 'trees/b1', 'auto' calls 16 optimal, but the known optimum is 15." in printed
    assert command("report", "sets/out")[0] == 1
    page = Path("sets/out/report.html").read_text()
    assert "Contradicts the known optimum" in page
    assert "No run contradicts" not in page


def test_a_folder_is_searched_and_its_subfolders_are_groups(sets):
    fcnp.write(fcnp.example(), sets / "depots")
    (sets / "empty").mkdir()
    (sets / "trees" / "back").symlink_to("..")
    assert list(instances(sets)) == ["depots", "sites/D1.2", "sites/D1.10", "trees/b1"]
    assert list(instances(sets / "depots")) == ["depots"]

    (sets / "depots" / "arcs.csv").write_text("tail,head\nnowhere,else")
    with pytest.raises(fcnp.InputError, match=r"arcs\.csv"):
        instances(sets)
    (sets / "sites" / "D1.3").write_text("FILE: cut\n2 3 0\n1")
    with pytest.raises(fcnp.InputError, match=r"D1\.3: .*ends too soon"):
        instances(sets / "sites")


def test_the_format_of_named_files_can_be_given(tmp_path):
    with pytest.raises(fcnp.InputError, match="--format agarwal"):
        study.compare(FILES / "agarwal.txt", "bnb", out=tmp_path)
    assert gather([FILES / "agarwal.txt"], "agarwal").instances[0].problem.fixed_cost[0] == 10


def test_optima_are_matched_by_name_and_keep_their_precision(sets):
    text = "Instance;Best known;Optimum;Source\r\nb1.stp;;16;x\r\n;;;\r\nsites/D1.2;97.50\r\n"
    Path("known.csv").write_text(text, "utf-16")
    found = instances(sets, optima="known.csv")
    assert found["sites/D1.10"].known is None
    known = [found[label].known for label in ("trees/b1", "sites/D1.2")]
    assert [(k.value, k.rounding, k.is_optimum) for k in known] == [
        (16, 0, True),
        (97.5, 0.01, False),
    ]


@pytest.mark.parametrize(
    ("optima", "mention"),
    [
        ({"D1.20": 16}, "no instance 'D1.20'. Did you mean 'D1.2'"),
        ({"D1": {"2": 5}}, "quotes around a name"),
        ({"b1": 16}, "fits 'sites/b1', 'trees/b1'"),
        ({"trees/b1": 16, "sets/trees/b1.stp": 17}, "two optima"),
        ("name,value\nb1,16", "must name the columns"),
        ("instance,optimum\nb9,16", "none of the instances"),
        ("instance,optimum\nD1.2,1,016", "Line 2 has more cells"),
        ("instance;optimum\nD1.2;97,5", "Line 2: The optimum of 'D1.2' is '97,5'"),
        ("instance,optimum\nD1.2,1\nD1.2,2", "Line 3: 'D1.2' has a value already"),
        (16, "must be a CSV file"),
    ],
)
def test_wrong_optima_are_refused(sets, optima, mention):
    shutil.copy(sets / "trees" / "b1.stp", sets / "sites")
    if isinstance(optima, str):
        Path("known.csv").write_text(optima)
        optima = "known.csv"
    with pytest.raises(fcnp.InputError, match=mention):
        instances(sets, optima=optima)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    ("status", "objective", "bound", "against_optimum", "against_plan"),
    [
        ("optimal", 100.009, 100.009, False, False),
        ("optimal", 100.02, 100.02, True, True),
        ("optimal", 99.98, 99.98, True, False),
        ("time_limit", 120, 90, False, False),
        ("time_limit", 120, 101, True, True),
        ("time_limit", 99, 90, True, False),
        ("time_limit", None, None, False, False),
        ("infeasible", None, None, True, True),
        ("unbounded", None, None, True, False),
        ("crashed", None, None, False, False),
    ],
)
def test_what_contradicts_a_known_value(
    stored, sign, status, objective, bound, against_optimum, against_plan
):
    numbers = {"objective": objective and sign * objective, "bound": bound and sign * bound}
    plain = stored({"instance": "p", "method": "A", "status": status, **numbers}, maximize=sign < 0)
    for is_optimum, expected in ((True, against_optimum), (False, against_plan)):
        known = {"value": sign * 100, "rounding": 0.01, "is_optimum": is_optimum}
        assert list(changed(plain, known).contradictions) == [("p", "A")] * expected


def test_the_figures_against_a_baseline(stored):
    def run(instance, method, seconds=10.2, bound=100):
        status = "optimal" if bound == 100 else "time_limit"
        numbers = {"seconds": seconds, "objective": 100, "bound": bound}
        return {"instance": instance, "method": method, "status": status, **numbers}

    runs = [run("faster", "A", 0.1), run("faster", "B", 3.1)]
    runs += [run("only", "A", 0.9), run("only", "B", bound=80)]
    runs += [run("slower", "A", 2.9), run("slower", "B", 0.9)]
    runs += [run("wider", "A", bound=90), run("wider", "B", bound=96)]
    assert table(changed(stored(*runs), baseline="B"), "baseline") == [
        {
            "Method": "A",
            "Instances": "4",
            "Proves": "3",
            "B proves": "2",
            "Speed": f"{(16 * 10.1 / 3) ** (1 / 3):.2f}",
            "Behind on": "2",
            "Gap": "2.50%",
            "B gap": "6.00%",
        }
    ]


def test_the_report_names_each_base_and_relaxation(tmp_path):
    rules = tmp_path / "rules.py"
    rules.write_text("from fcnp_model import extend\nmine = extend.Method('mine', base='mote2')")
    problem = fcnp.generate.network(12, 40, 3, 4)
    found = study.compare(problem, [f"{rules}:mine", "bnb"], out=tmp_path / "out", report=False)
    named = [(row["Base"], row["Relaxation"]) for row in table(found, "methods")]
    assert named == [("mote2", "networkx"), ("bnb", "compiled")]


@pytest.mark.parametrize("name", ["runs.csv", "report.html", "tables.md", "tables.tex"])
def test_a_file_of_another_kind_in_a_studys_folder_is_kept(stored, name):
    comparison = stored({"instance": "p", "method": "A"})
    (comparison.folder / name).write_text("my own work")
    with pytest.raises(fcnp.InputError, match=f"The {name} here was not written by a study"):
        study.compare(fcnp.example(), "bnb", out=comparison.folder)
    if name != "runs.csv":
        with pytest.raises(fcnp.InputError, match=name):
            comparison.write_report()
    assert (comparison.folder / name).read_text() == "my own work"


def test_inputs_are_not_written_over(sets, stored):
    for out in (sets, sets / "trees"):
        with pytest.raises(fcnp.InputError, match="would write there too"):
            study.compare(sets, "bnb", out=out)
    folder = stored({"instance": "p", "method": "A"}).folder
    (folder / "runs.csv").write_text("instance,method,optimum\nb1,bnb,16")
    with pytest.raises(fcnp.InputError, match=r"reads .*runs\.csv, and would write"):
        study.compare(sets, "bnb", out=folder, optima=folder / "runs.csv")
