import sys

import fcnp_model as fcnp
from fcnp_model import cli, rules


def inspect(problem, path, monkeypatch, capsys):
    fcnp.write(problem, path)
    monkeypatch.setattr(sys, "argv", ["fcnp", "inspect", str(path)])
    assert cli._run() == 0
    return capsys.readouterr().out


def test_a_pure_network_is_found_in_an_mps_file(tmp_path, monkeypatch, capsys):
    out = inspect(fcnp.example(), tmp_path / "plan.mps.gz", monkeypatch, capsys)
    assert out.startswith("plan: 53 nodes, 231 arcs, 5 families")
    assert all(
        part in out for part in ("pure family network", "35 to 35 arcs", "bnb on the compiled")
    )


def test_further_rows_are_named(tmp_path, monkeypatch, capsys):
    out = inspect(rules.budget(fcnp.example(), 15000), tmp_path / "plan.json", monkeypatch, capsys)
    assert all(part in out for part in ("with further rows", "'budget'"))
