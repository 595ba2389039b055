"""The parts that make up each method."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from fcnp_model.bnb.parts import Penalties, Relaxed
from fcnp_model.bnb.rules.frontiers import BestBound, DepthFirst
from fcnp_model.bnb.rules.heuristics import RoundAndImprove
from fcnp_model.bnb.rules.neighbourhoods import Neighbourhoods
from fcnp_model.bnb.rules.paper_branching import NearestBounds, first_fractional, largest_penalty
from fcnp_model.bnb.rules.reliability import ReliabilityBranching
from fcnp_model.bnb.rules.shortlist import ShortlistBranching
from fcnp_model.bnb.search import Policy, Search
from fcnp_model.bnb.strategy import Strategy


def no_penalties(relaxed: Relaxed, search: Search) -> Penalties:
    return np.zeros((2, len(relaxed.fixed)))


def driebeek_penalties(relaxed: Relaxed, search: Search) -> Penalties:
    return search.relaxation.penalties(relaxed)


def mote1(fathom_by_bound: bool = True) -> Strategy:
    return Strategy(
        branching=first_fractional,
        penalty=no_penalties,
        frontier=DepthFirst(),
        policy=Policy(fathom_by_bound),
    )


def mote2() -> Strategy:
    return Strategy(branching=largest_penalty, penalty=driebeek_penalties, frontier=DepthFirst())


def mote3(*thresholds: float) -> Strategy:
    return replace(mote2(), branching=NearestBounds(*thresholds))


def tuned(
    families: int, is_lp: bool, trial: Callable[[Search], bool] | None, without: frozenset[str]
) -> Strategy:
    rule = ShortlistBranching if is_lp else ReliabilityBranching
    branching = rule(families, probing="probing" not in without)
    strategy = Strategy(
        branching=branching,
        history=branching.history,
        penalty=driebeek_penalties,
        frontier=DepthFirst() if "best bound" in without else BestBound(),
        # The LP path finds its plans itself, by diving.
        heuristic=None if is_lp or "heuristic" in without else RoundAndImprove(),
        trial=trial,
        policy=Policy(fix_by_penalties="fixing" not in without, rounding=True),
    )
    if without & {"heuristic", "neighbourhoods"}:
        return strategy
    return replace(strategy, heuristic=Neighbourhoods(strategy))


def stop_leaks() -> Strategy:
    """Around HiGHS, which does the real search."""
    return replace(mote1(), policy=Policy(rounding=True))
