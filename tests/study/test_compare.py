import csv
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

import fcnp_model as fcnp
from fcnp_model import generate, study

RULES = Path(__file__).with_name("own_rules.py")


def table(folder):
    with (folder / "runs.csv").open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def wait_until_gone(process):
    for _ in range(600):
        try:
            if process.status() == psutil.STATUS_ZOMBIE:
                return True
            process.wait(0.05)
        except psutil.NoSuchProcess:
            return True
        except psutil.TimeoutExpired:
            continue
    return False


def test_each_run_is_what_solve_gives_and_has_a_row(undisturbed):
    rows = table(undisturbed.folder)
    assert (len(rows), undisturbed.missing, undisturbed.disagreements) == (12, 0, ())
    problem = fcnp.read(undisturbed.folder.parent / "a.json")
    direct = fcnp.solve(problem, "mote3", relaxation="compiled", thresholds=(0.1, 0.9))
    row, run = rows[2], undisturbed.runs[2]
    assert (row["instance"], row["method"]) == ("a", "mote3 thresholds=0.1,0.9")
    assert (row["status"], int(row["subproblems"])) == ("optimal", direct.subproblems)
    assert float(row["objective"]) == float(row["bound"]) == direct.objective
    assert float(row["peak_memory_mb"]) >= float(row["start_memory_mb"]) > 0
    assert run.trace[-1] == (float(row["seconds"]), direct.objective, direct.objective)
    manifest = json.loads((undisturbed.folder / "study.json").read_text())
    assert manifest["environments"][row["environment"]]["fcnp-model"] == fcnp.__version__
    assert row["key"].startswith(manifest["instances"][0]["sha256"][:16])


def test_a_killed_study_leaves_no_worker_and_resumes_to_the_same_answers(small, undisturbed):
    small.gate.touch()
    line = [sys.executable, "-m", "fcnp_model", "compare", small.file, "--out", small.out]
    with subprocess.Popen(line, env=os.environ | {"TEST_GATE": str(small.gate)}) as process:
        try:
            worker = psutil.Process(next(small.wait_at_gate()))
            with pytest.raises(fcnp.InputError, match="is running"):
                study.compare(small.file, out=small.out)
        finally:
            process.kill()
    assert wait_until_gone(worker)
    before = len(table(small.out))
    assert 0 < before < 12
    with (small.out / "runs.jsonl").open("a") as journal:
        journal.write('{"instance":"b","meth')

    new = []
    resumed = study.compare(small.file, out=small.out, callback=new.append, report=False)
    assert len(new) == 12 - before
    assert small.answers(resumed) == small.answers(undisturbed)
    assert study.load(small.out).runs == resumed.runs
    assert len(table(small.out)) == 12


def test_only_what_changed_is_run_and_earlier_runs_are_not_lost(small, undisturbed):
    shutil.copytree(undisturbed.folder, small.out)
    original = {path: path.read_text() for path in (small.file, small.folder / "a.json")}
    changed = fcnp.read(small.folder / "a.json").replace(fixed_cost=1)
    fcnp.write(changed, small.folder / "a.json")
    small.file.write_text(original[small.file].replace('"bnb"', '"bnb"\ngap = 0.5'))
    new = []
    study.compare(small.file, out=small.out, callback=new.append, report=False)
    assert sorted(run.instance for run in new if run.method != "bnb") == ["a"] * 3
    assert sorted(run.instance for run in new if run.method == "bnb") == ["a", "b", "c"]
    assert len(table(small.out)) == 12
    assert float(table(small.out)[1]["objective"]) == fcnp.solve(changed).objective

    for path, text in original.items():
        path.write_text(text)
    again = study.compare(small.file, out=small.out, callback=new.append, report=False)
    assert (len(new), again.runs) == (6, undisturbed.runs)


def test_failures_are_outcomes_and_a_wrong_optimum_fails_the_command(tmp_path, command):
    fcnp.write(generate.network(20, 70, 6, 4, seed=1), tmp_path / "a.json")
    shutil.copy(RULES, tmp_path)
    (tmp_path / "bad.toml").write_text("""
        instances = ["a.json"]
        memory_limit = 500
        grace = 0
        [[methods]]
        label = "does"
        method = "own_rules:fails"
        relaxation = "compiled"
        grid = { how = ["raise", "print", "abort", "hoard"] }
        [[methods]]
        method = "own_rules:wrong"
        relaxation = "compiled"
        [[methods]]
        method = "own_rules:fails"
        relaxation = "compiled"
        arguments = { how = "hang" }
        time_limit = 0.2
    """)
    code, out, _ = command(
        "compare", tmp_path / "bad.toml", "--out", tmp_path / "out", "--no-report"
    )
    rows = table(tmp_path / "out")
    statuses = ["error", "optimal", "crashed", "out_of_memory", "optimal", "hung"]
    assert [row["status"] for row in rows] == statuses
    assert "ZeroDivisionError" in rows[0]["message"]
    assert "own_rules.py" in rows[2]["message"]
    assert code == 1
    assert "Methods disagree. On 'a', 'own_rules:wrong' calls" in out
    assert "4 failed" in out


def test_failed_runs_are_done_again_only_when_asked(small, undisturbed):
    shutil.copytree(undisturbed.folder, small.out)
    journal = small.out / "runs.jsonl"
    journal.write_text(journal.read_text().replace('"optimal"', '"crashed"', 2))
    kept = study.compare(small.file, out=small.out, report=False)
    assert sum(run.failed for run in kept.runs) == 2
    retried = study.compare(small.file, out=small.out, report=False, retry_failed=True, jobs=2)
    assert small.answers(retried) == small.answers(undisturbed)


def test_a_folder_with_other_results_is_left_alone(small):
    small.out.mkdir()
    (small.out / "runs.csv").write_text("mine")
    with pytest.raises(fcnp.InputError, match="another folder"):
        study.compare(small.file, out=small.out)
    assert [path.read_text() for path in small.out.iterdir()] == ["mine"]


def test_solve_imports_nothing_of_the_study():
    code = "import sys, fcnp_model.cli; print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", code], text=True).split())
    assert "fcnp_model.cli.studies" in loaded
    assert not loaded & {"fcnp_model.study", "fcnp_model.generate", "psutil", "matplotlib"}
