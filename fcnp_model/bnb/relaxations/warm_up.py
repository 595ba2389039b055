"""Loads every kernel from the cache, or compiles it, before a solve's clock starts."""

import logging
import os
import subprocess
import sys
from contextlib import suppress
from typing import Any

import numpy as np
from numba.core import event

from fcnp_model.bnb.relaxations import allocation, penalties, presolve, reach_cuts
from fcnp_model.bnb.relaxations.charges import Charges, paper_charges
from fcnp_model.exact.costs import Costs
from fcnp_model.exact.whole_network import make_whole
from fcnp_model.network.basis import adopt_forest
from fcnp_model.network.jit import cache_folder
from fcnp_model.network.simplex import Simplex, make_network
from fcnp_model.problem import Problem

_log = logging.getLogger("fcnp_model")


def warm_up() -> None:
    listener = _FirstCompilation()
    with event.install_listener("numba:compile", listener):
        _empty_simplex().solve()
        _call_tuned_kernels()
        if listener.helper is not None:
            listener.helper.wait()
        call_family_kernels()


class _FirstCompilation(event.Listener):  # type: ignore[misc]
    """Announces the compilation, and has a second process fill the other half of the cache."""

    started = False
    helper: "subprocess.Popen[bytes] | None" = None

    def on_start(self, _: Any) -> None:
        if self.started:
            return
        self.started = True
        if cache_folder() is None:
            _log.warning(
                "Compiling the solver, which takes about half a minute. "
                "Set NUMBA_CACHE_DIR to a writable folder to do it only once."
            )
            return
        _log.warning("Compiling the solver. This happens once, and takes about 15 seconds.")
        if getattr(sys, "frozen", False) or not sys.executable:
            return
        code = f"import {__name__} as module; module.call_family_kernels()"
        # Should the helper fail, this process compiles its half too.
        with suppress(OSError):
            self.helper = subprocess.Popen(
                [sys.executable, "-P", "-c", code],
                env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
            )

    def on_end(self, _: Any) -> None:
        pass


def _empty_simplex() -> Simplex:
    nothing = np.zeros(0, np.int64)
    return Simplex(make_network(nothing, nothing, nothing, nothing))


def _empty_charges() -> Charges:
    problem = Problem(demand=[], tail=[], head=[])
    return paper_charges(make_whole(problem), Costs(problem, 1.0))[0]


def _call_tuned_kernels() -> None:
    network, floats = _empty_simplex().network, np.zeros(0)
    one_family = _empty_charges()._replace(member_start=np.zeros(2, np.uint32))
    scratch, cuts = reach_cuts.make_scratch(network), reach_cuts.make_room(0, 0)
    reach_cuts.separate(
        network, one_family, reach_cuts.Point(floats, np.zeros(1)), 0, scratch, cuts
    )


def call_family_kernels() -> None:
    """Call the other half of the kernels on an empty problem, with the types that a search uses."""
    charges, simplex = _empty_charges(), _empty_simplex()
    fixed, floats, integers = np.zeros(0, np.int8), np.zeros(0), np.zeros(0, np.int64)
    solution = penalties.Solution(simplex.network, simplex.tree, integers, integers, integers)
    allocation.restrict(charges, fixed, integers)
    allocation.price(charges, fixed, floats, 0, integers)
    allocation.measure(charges, fixed, integers, allocation.Usage(floats, floats), 1.0)
    allocation.peak_by_family(charges, floats, floats)
    allocation.ascend(charges, fixed, floats, floats, 1.0)
    penalties.penalize_closing(charges, solution, fixed, (0, 0), floats, floats, 0)
    penalties.penalize_opening(charges, solution, floats, np.zeros(0, np.intp), floats, True)
    ends, queue = np.zeros((2, 1), bool), np.zeros(1, np.int64)
    members = np.zeros(0, np.intp)
    presolve.list_cut_off(simplex.network, np.zeros(0, bool), members, ends, ends, queue, integers)
    adopt_forest(simplex.network, simplex.tree, np.zeros(1, np.uint32))
