"""Users' methods for the tests: one that can be held up, and some that go wrong."""

import os
import time
from pathlib import Path

from fcnp_model import extend


def _before_solving(name, action):
    def relaxation(problem, usual):
        action(problem)
        return usual

    return extend.Method(name, base="mote2", relaxation=relaxation)


def _stop_at_gate(problem):
    gate = Path(os.environ.get("TEST_GATE", "no gate"))
    if problem.name == "b" and gate.exists():
        gate.unlink()
        gate.with_suffix(".reached").write_text(f"{os.getpid()} {os.getppid()}")
        time.sleep(120)


def _hoard(problem):
    hoard = b"x" * 600_000_000
    time.sleep(120)
    return hoard


def _close_only(relaxed, penalties, search):
    return [extend.Fixing(int(relaxed.candidates[0]), extend.CLOSED)]


def _prune_everything(relaxed, search):
    usual = search.relaxation.penalties(relaxed)
    usual[1] += 1e12
    return usual


def fails(how):
    actions = {
        "raise": lambda _: 1 / 0,
        "print": lambda _: os.write(1, b"\x80 not a pickle\n"),
        "abort": lambda _: os.abort(),
        "hang": lambda _: time.sleep(120),
        "hoard": _hoard,
    }
    return _before_solving(how, actions[how])


gated = _before_solving("gated", _stop_at_gate)
wrong = extend.Method("wrong", base="mote2", branching=_close_only, penalty=_prune_everything)
