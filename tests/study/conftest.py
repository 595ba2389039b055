"""A small study, once undisturbed, and stored studies that are made up without running."""

import json
import shutil
import sys
import time
from pathlib import Path

import pytest

import fcnp_model as fcnp
from fcnp_model import cli, generate, study

STUDY = """
[[instances]]
files = "*.json"

[[methods]]
method = "bnb"

[[methods]]
method = "mote3"
relaxation = "compiled"
grid = { thresholds = [[0.25, 0.75], [0.1, 0.9]] }

[[methods]]
label = "own"
method = "own_rules.py:gated"
relaxation = "compiled"
"""


class Small:
    """The study's files in a folder. While the gate is set, `own` stops once on the problem b."""

    def __init__(self, folder):
        self.folder, self.file, self.out = folder, folder / "small.toml", folder / "out"
        self.gate = folder / "gate"
        self.file.write_text(STUDY)
        shutil.copy(Path(__file__).with_name("own_rules.py"), folder)
        for seed, name in enumerate("abc"):
            problem = generate.network(20, 70, 6, 4, seed=seed).replace(name=name)
            fcnp.write(problem, folder / f"{name}.json")

    def wait_at_gate(self):
        """The ids of the process that has stopped, and of its parent."""
        reached, patience = self.gate.with_suffix(".reached"), time.monotonic() + 120
        while not (reached.exists() and reached.read_text()):
            assert time.monotonic() < patience
            time.sleep(0.02)
        return map(int, reached.read_text().split())

    @staticmethod
    def answers(comparison):
        return [
            (r.instance, r.method, r.status, r.objective, r.subproblems) for r in comparison.runs
        ]


@pytest.fixture
def small(tmp_path):
    return Small(tmp_path)


@pytest.fixture(scope="session")
def undisturbed(tmp_path_factory):
    small = Small(tmp_path_factory.mktemp("undisturbed"))
    return study.compare(small.file, out=small.out, report=False)


@pytest.fixture
def stored(tmp_path):
    """Writes a folder in format version 1, as every later release must be able to read it."""

    def stored(*runs, maximize=False, gap=0.0, name="Stored", repeats=1):
        instances = list(dict.fromkeys(run["instance"] for run in runs))
        methods = list(dict.fromkeys(run["method"] for run in runs))
        sizes = {"group": "", "source": "", "nodes": 2, "arcs": 1, "families": 1}
        options = {"time_limit": 10.0, "gap": gap}
        manifest = {
            "format": "fcnp-study",
            "version": 1,
            "name": name,
            "repeats": repeats,
            "memory_limit": None,
            "instances": [
                {"name": each, "sha256": str(position), "maximize": maximize, **sizes}
                for position, each in enumerate(instances)
            ],
            "methods": [
                {"label": each, "method": "bnb", "options": options, "sha256": str(position)}
                for position, each in enumerate(methods)
            ],
        }
        folder = tmp_path / "stored"
        folder.mkdir(exist_ok=True)
        (folder / "study.json").write_text(json.dumps(manifest))
        with (folder / "runs.jsonl").open("w") as journal:
            for run in runs:
                key = f"{instances.index(run['instance'])}-{methods.index(run['method'])}"
                print(json.dumps({"status": "optimal", "key": key, **run}), file=journal)
        return study.load(folder)

    return stored


@pytest.fixture
def command(monkeypatch, capsys):
    def command(*arguments):
        monkeypatch.setattr(sys, "argv", ["fcnp", *map(str, arguments)])
        return cli._run(), *capsys.readouterr()

    return command
