"""Loads the libraries and kernels that a method needs, off the clock and open to Ctrl-C."""

import importlib
import logging
import threading
import time
from typing import Any

from fcnp_model.background import Task
from fcnp_model.monitor import Monitor
from fcnp_model.options import Options
from fcnp_model.problem import Problem

_log = logging.getLogger("fcnp_model")
_loaded: set[str | None] = set()


def load(relaxation: str | None, monitor: Monitor) -> None:
    """Get ready for a search on a relaxation, or for HiGHS if that is None."""
    if relaxation in _loaded:
        return
    started = time.perf_counter()
    try:
        # An import or a compilation that is broken off leaves a mess, so it is left to finish.
        Task(lambda: _load(relaxation)).wait(lambda: None)
    finally:
        monitor.refund(time.perf_counter() - started)
    _loaded.add(relaxation)


def _load(relaxation: str | None) -> None:
    if relaxation in ("compiled", "networkx"):
        _compile_kernels(relaxation)
    else:
        importlib.import_module("fcnp_model.bnb.relaxations.mip")


def _compile_kernels(relaxation: str) -> None:
    """Solve a problem that calls every kernel, and say so if one is not in the cache."""
    from numba.core import event

    from fcnp_model.bnb.engine import run_search
    from fcnp_model.network.jit import cache_folder

    announced = threading.Event()

    class Announcer(event.Listener):  # type: ignore[misc]
        def on_start(self, _: Any) -> None:
            if not announced.is_set():
                announced.set()
                when = (
                    "once" if cache_folder() else "on every run until NUMBA_CACHE_DIR is writable"
                )
                _log.warning("Compiling the solver. This takes about 20 s, %s.", when)

        def on_end(self, _: Any) -> None:
            pass

    problem = Problem(
        demand=[-3, 3],
        tail=[0] * 4,
        head=[1] * 4,
        cost=[1, 2, 3, 4],
        capacity=2,
        families=[[0, 3], [1, 2], [0, 1]],
        fixed_cost=[20, 30, 10],
    )
    options = Options(method="bnb", relaxation=relaxation)
    with event.install_listener("numba:compile", Announcer()):
        run_search(problem, options, Monitor(options), None)
