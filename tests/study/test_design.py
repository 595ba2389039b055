import shutil
from pathlib import Path

import pytest

import fcnp_model as fcnp
from fcnp_model import extend, generate, study
from fcnp_model.core import optional
from fcnp_model.study.design import gather, settle
from fcnp_model.study.toml_format import read_study

TINY = '[[instances]]\ngenerate = "transportation"\nsources = 2\n'
BNB = 'methods = ["bnb"]\n'


def design(tmp_path, text, encoding="utf-8"):
    (tmp_path / "s.toml").write_text(text, encoding)
    return settle(read_study(tmp_path / "s.toml")).manifest


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_grids_multiply_and_a_method_overrides_the_study(tmp_path, encoding):
    text = f"""name = "Größe"\ngap = 0.1\n{TINY}seed = [1, 2]\ngroup = "g"
        [[methods]]\nmethod = "highs"\ntime_limit = 5
        grid = {{ formulation = ["paper", "strong"], threads = [1, 2] }}"""
    manifest = design(tmp_path, text, encoding)
    assert manifest.name == "Größe"
    assert [each.label for each in manifest.instances] == [
        f"g/transportation-2-12 seed={seed}" for seed in (1, 2)
    ]
    assert len({method.sha256 for method in manifest.methods}) == 4
    assert manifest.methods[1].label == "highs formulation=paper threads=2"
    options = {"time_limit": 5, "gap": 0.1, "threads": 2, "formulation": "paper"}
    assert manifest.methods[1].options == options


def test_editing_a_strategy_makes_it_another_experiment(tmp_path):
    rules = Path(shutil.copy(Path(__file__).with_name("own_rules.py"), tmp_path))
    text = f'methods = ["own_rules.py:gated"]\n{TINY}'
    before = design(tmp_path, text).methods
    assert design(tmp_path, f"time_limit = 600\n{text}").methods == before
    rules.write_text(rules.read_text().replace("mote2", "mote3"))
    assert design(tmp_path, text).methods[0].sha256 != before[0].sha256


def test_files_beside_a_strategy_belong_to_it(tmp_path):
    for base in ("mote1", "mote2"):
        (folder := tmp_path / base).mkdir()
        (folder / "helper.py").write_text("from deeper import BASE")
        (folder / "deeper.py").write_text(f"import helper\nBASE = '{base}'")
        (folder / "random.py").write_text(
            "from random import shuffle\nfrom fcnp_model import extend\n"
            "def rule():\n import helper\n return extend.Method('m', base=helper.BASE)"
        )
    draft = gather([fcnp.example()])
    draft.methods, draft.folder = ["mote1/random.py:rule", "mote2/random.py:rule"], tmp_path
    settled = settle(draft)
    assert len({method.sha256 for method in settled.manifest.methods}) == 2
    for file in list(tmp_path.glob("*/*.py")):
        file.unlink()
    assert [each.own.make({}).base for each in settled.entrants] == ["mote1", "mote2"]


def test_instances_with_one_name_are_told_apart(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    problem = generate.transportation(2, 2)
    for folder in "xy":
        Path(folder).mkdir()
        fcnp.write(problem, f"{folder}/p.json")
    draft = gather(["x/p.json", "y/p.json", problem, problem])
    draft.methods = ["bnb"]
    labels = [each.label for each in settle(draft).manifest.instances]
    assert labels == ["x/p.json", "y/p.json", problem.name, f"{problem.name} (2)"]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (f"timelimit = 5\n{BNB}{TINY}", "Did you mean 'time_limit'"),
        (f"time_limit = 1,5\n{BNB}{TINY}", "line 1"),
        (f"time_limit = '5'\n{BNB}{TINY}", "s.toml: time_limit must be a number"),
        (f"repeats = 0\n{BNB}{TINY}", "repeats must be"),
        (f"version = 2\n{BNB}{TINY}", "upgrade"),
        (f"{BNB}{TINY}repeats = 2", "Move repeats above"),
        (f"{BNB}{TINY}sink = 2", "[[instances]] 1: There is no key 'sink'. Did you mean 'sinks'"),
        (f"{BNB}{TINY}seed = []", "one or more values"),
        (f"{BNB}[instances]\nfiles = 'a'", "two brackets"),
        (f"{BNB}instances = ['*.mps']", "No file matches '*.mps'"),
        (f"{BNB}[[instances]]\ngroup = 'a'", "either files"),
        (BNB, "no instances"),
        (TINY, "no methods"),
        (f"methods = ['bnb', 'mote4']\n{TINY}", "Method 2: There is no method 'mote4'"),
        (f"methods = ['bnb', 'bnb']\n{TINY}", "give it a label"),
        (f"methods = ['pyomo:no_such_solver']\n{TINY}", "cannot reach"),
        (f"methods = ['absent.py:rule']\n{TINY}", "absent.py"),
        (f"methods = ['no_such_module:rule']\n{TINY}", "ModuleNotFoundError"),
        (f"methods = ['math:pi']\n{TINY}", "extend.Method"),
        (f"methods = ['math:tua']\n{TINY}", "Did you mean"),
        (f"{TINY}[[methods]]\nmethod = 'bnb'\nthresholds = [0.1, 0.9]", "Only the method mote3"),
        (f"{TINY}[[methods]]\nmethod = 'bnb'\ncost_cap = 5", "no option 'cost_cap'"),
        (f"{TINY}[[methods]]\nmethod = 'bnb'\ngrid = {{ gap = 0.1 }}", "list of one or more"),
        (f"{BNB}{TINY}[[published]]\nlabel = 'a'\nsubproblems = [1, 2]", "has 2 counts"),
    ],
)
def test_a_wrong_study_is_refused_before_anything_is_written(tmp_path, command, text, words):
    (tmp_path / "s.toml").write_text(text)
    code, out, err = command("compare", tmp_path / "s.toml", "--out", tmp_path / "out")
    assert (code, out) == (2, "")
    assert "s.toml" in err
    assert words in err
    assert not (tmp_path / "out").exists()


def test_a_legacy_code_page_is_refused(tmp_path):
    with pytest.raises(fcnp.InputError, match="UTF-8"):
        design(tmp_path, f'name = "Größe"\n{BNB}{TINY}', "cp1252")


def test_a_method_object_is_pointed_to_its_import_path(tmp_path):
    with pytest.raises(fcnp.InputError, match="import path"):
        study.compare(fcnp.example(), [extend.Method("mine")], out=tmp_path)


def test_a_missing_library_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr(optional, "find_spec", lambda _: None)
    with pytest.raises(fcnp.InputError, match="pip install pyscipopt"):
        study.compare(fcnp.example(), "scip", out=tmp_path)
    with pytest.raises(fcnp.InputError, match="pip install distributed"):
        study.compare(fcnp.example(), "bnb", out=tmp_path, scheduler="never-used://")
