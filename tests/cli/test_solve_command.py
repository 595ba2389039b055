import json
import os
import signal
import subprocess
import sys

import pytest

import fcnp_model as fcnp
from fcnp_model import cli

from samples import long_search

COMMAND = [sys.executable, "-m", "fcnp_model", "solve"]
LINE = {"demand": [-2, 2], "tail": [0], "head": [1]}


@pytest.fixture
def saved(tmp_path):
    def saved(problem):
        fcnp.write(problem, tmp_path / "plan.json")
        return str(tmp_path / "plan.json")

    return saved


@pytest.fixture
def run(capsys, monkeypatch):
    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["fcnp", "solve", *arguments])
        return cli._run(), *capsys.readouterr()

    return run


def test_the_summary_splits_the_cost_and_lists_open_families(run):
    code, out, err = run("--example", "warehouse")
    assert (code, err) == (0, "")
    assert "192,772 (fixed 14,300, flow 178,472)" in out
    assert all(part in out for part in ("optimal", "gap 0%", "2 of 5 families open", "Leipzig"))
    assert "Kassel" not in out


@pytest.mark.parametrize("method", ["bnb", "highs"])
def test_json_is_all_that_is_on_standard_output(method, saved):
    problem = fcnp.Problem(**LINE, cost=3, families=[[0]], fixed_cost=1, family_ids=["東京"])
    done = subprocess.run(
        [*COMMAND, saved(problem), "--json", "--method", method], capture_output=True
    )
    assert (done.returncode, done.stderr) == (0, b"")
    expected = {"status": "optimal", "objective": 7, "bound": 7, "gap": 0, "flows": {"0": 2}}
    expected |= {"open_families": ["東京"], "method": method, "reason": "", "subproblems": 1}
    assert expected.items() <= json.loads(done.stdout).items()


@pytest.mark.parametrize(
    ("changes", "flags", "code", "status"),
    [
        ({"capacity": 1}, [], 1, "infeasible"),
        ({"demand": [0], "head": [0], "cost": -1}, [], 1, "unbounded"),
        ({}, ["--time-limit", "0"], 3, "time_limit"),
        ({}, ["--subproblem-limit", "0"], 3, "subproblem_limit"),
    ],
)
def test_exit_codes_without_a_plan(run, saved, changes, flags, code, status):
    path = saved(fcnp.Problem(**LINE | changes))
    assert run(path, *flags)[0] == code
    assert "Reason" in run(path, *flags)[1]
    document = json.loads(run(path, "--json", *flags)[1], parse_constant=pytest.fail)
    assert (document["status"], document["objective"], document["gap"]) == (status, None, None)


def test_flags_reach_the_solver(run, saved, monkeypatch):
    seen, solve = {}, fcnp.solve
    monkeypatch.setattr(fcnp, "solve", lambda p, **options: seen.update(options) or solve(p))
    flags = "--method mote3 --relaxation compiled --gap 0.1 --thresholds 0.1 0.9 --start 0"
    run(saved(fcnp.Problem(**LINE, families=[[0]])), *flags.split())
    expected = {"method": "mote3", "relaxation": "compiled", "gap": 0.1, "start": [0]}
    assert (expected | {"thresholds": (0.1, 0.9)}).items() <= seen.items()


@pytest.mark.parametrize(
    ("arguments", "mention"),
    [
        ([], "Name one problem"),
        (["missing.json"], "missing.json"),
        (["--example", "warehouse", "--method", "fast"], "mote1"),
        (["--example", "warehouse", "--gap", "-1"], "gap"),
        (["--example", "warehouse", "--start", "Mains"], "Mainz"),
        (["--example", "shed"], "warehouse"),
    ],
)
def test_bad_input_exits_with_2(run, arguments, mention):
    code, out, err = run(*arguments)
    assert (code, out) == (2, "")
    assert mention in err
    assert "Traceback" not in err


def test_names_stay_text(run, saved):
    name = "[red]:smile: \x1b[2J"
    out = run(saved(fcnp.Problem(**LINE, families=[[0]], family_ids=[name], name=name)))[1]
    assert out.count("[red]:smile: \\x1b[2J") == 2
    assert "\x1b" not in out


@pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")
@pytest.mark.parametrize("method", ["bnb", "highs", "mote1"])
def test_a_terminal_shows_progress_and_ctrl_c_returns_the_plan(method, saved):
    screen, terminal = os.openpty()
    with subprocess.Popen(
        [*COMMAND, saved(long_search()), "--json", "--method", method, "--time-limit", "60"],
        stdout=subprocess.PIPE,
        stderr=terminal,
        env=os.environ | {"TERM": "xterm", "COLUMNS": "120"},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        os.close(terminal)
        shown = b""
        while b"%" not in shown:
            shown += os.read(screen, 1000)
        process.send_signal(signal.SIGINT)
        document = json.loads(process.communicate()[0])
    os.close(screen)
    assert b"subproblems" in shown
    assert (process.returncode, document["status"]) == (3, "interrupted")
    assert document["bound"] < document["objective"]


def test_files_are_written_even_if_nobody_reads_the_summary(tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    out = tmp_path / "result.json"
    subprocess.run([*COMMAND, "--example", "warehouse", "--out", out], stdout=writer, check=False)
    os.close(writer)
    assert json.loads(out.read_text())["objective"] == 192772
