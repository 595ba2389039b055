"""Puts a leg's strategy and relaxation together."""

from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from functools import partial

from fcnp_model.analysis.facts import Facts
from fcnp_model.bnb import strategies
from fcnp_model.bnb.rules.frontiers import Ordered
from fcnp_model.bnb.rules.own_heuristic import beside
from fcnp_model.bnb.rules.stalling import HasStalled
from fcnp_model.bnb.search import Relaxation, Search
from fcnp_model.bnb.strategy import Strategy
from fcnp_model.core.monitor import Monitor
from fcnp_model.pipeline.options import Options
from fcnp_model.pipeline.route import Leg, leeway


def assemble(leg: Leg, facts: Facts, options: Options, monitor: Monitor) -> tuple[Search, Strategy]:
    if options.custom is not None and options.custom.relaxation is not None:
        # A caller's own relaxation sees only the subproblems of the search itself.
        options = replace(options, without=options.without | {"neighbourhoods"})
    strategy = make_strategy(leg, facts, options)
    make = _lp_relaxation if leg.rests_on_highs else _network_relaxation
    relaxation = make(leg, facts, options, monitor)
    custom = None if leg.as_written else options.custom
    if custom is not None:
        strategy = replace(
            strategy,
            branching=custom.branching or strategy.branching,
            penalty=custom.penalty or strategy.penalty,
            frontier=Ordered(custom.node_order) if custom.node_order else strategy.frontier,
            policy=strategy.policy._replace(shows_flows=True),
        )
        if custom.heuristic is not None:
            heuristic = beside(strategy.heuristic, custom.heuristic, custom.name)
            strategy = replace(strategy, heuristic=heuristic)
        if custom.relaxation is not None:
            relaxation = custom.relaxation(facts.problem, relaxation)
    search = Search(relaxation, strategy.policy, monitor)
    if options.audit is not None and not leg.as_written:
        strategy = options.audit.of_strategy(strategy)
    if options.recorder is not None and leg.method != "highs":
        strategy = options.recorder.following(f"{leg.method} {leg.relaxation}", search, strategy)
    return search, strategy


def timing(options: Options, stage: str | None) -> AbstractContextManager[None]:
    return options.recorder.timing(stage) if options.recorder and stage else nullcontext()


def make_strategy(leg: Leg, facts: Facts, options: Options) -> Strategy:
    is_lp, trial = leg.relaxation == "lp", HasStalled() if leg.on_trial else None
    makers = {
        "mote1": partial(strategies.mote1, options.fathom_by_bound),
        "mote2": partial(strategies.mote2),
        "mote3": partial(strategies.mote3, *options.thresholds or ()),
        "bnb": partial(
            strategies.tuned, len(facts.problem.family_ids), is_lp, trial, options.without
        ),
        "highs": partial(strategies.stop_leaks),
    }
    return makers[leg.method]()


# Numba, networkx, Pyomo and HiGHS are slow to import, so the relaxations wait until they are used.
def _network_relaxation(leg: Leg, facts: Facts, options: Options, monitor: Monitor) -> Relaxation:
    from fcnp_model.bnb.relaxations.paper.relaxation import PaperRelaxation
    from fcnp_model.bnb.relaxations.priced.relaxation import PricedRelaxation
    from fcnp_model.network.simplex import Simplex

    if not facts.problem.is_pure_network:
        from fcnp_model.bnb.relaxations.lp.relaxation import LpRelaxation
        from fcnp_model.bnb.relaxations.priced.extended import ExtendedRelaxation
        from fcnp_model.formulations.program import Program

        def make_lp() -> LpRelaxation:
            return LpRelaxation(Program(facts, options.formulation or "paper"), monitor)

        return ExtendedRelaxation(facts, make_lp, monitor, options.without)
    solver_class = Simplex
    if leg.relaxation == "networkx":
        from fcnp_model.network.networkx_simplex import NetworkxSimplex

        solver_class = NetworkxSimplex
    monitor.check_time()
    if leg.method == "bnb":
        return PricedRelaxation(facts.whole, solver_class, monitor, options.without)
    return PaperRelaxation(facts.whole, solver_class, monitor)


def _lp_relaxation(leg: Leg, facts: Facts, options: Options, monitor: Monitor) -> Relaxation:
    from fcnp_model.bnb.relaxations.lp.mip import MipRelaxation
    from fcnp_model.bnb.relaxations.lp.relaxation import LpRelaxation
    from fcnp_model.formulations.program import Program

    def program(default: str) -> Program:
        return Program(
            facts, options.formulation or default, leg.cost_cap, leeway(leg, facts), not leg.is_raw
        )

    if leg.is_unrestated:
        from fcnp_model.bnb.relaxations.lp.unrestated import UnrestatedMip

        return UnrestatedMip(facts, monitor)
    if leg.method == "highs":
        return MipRelaxation(
            program("strong"), monitor, options.threads, leg.is_careful, leg.is_partner
        )
    if leg.method != "bnb":
        return LpRelaxation(program("paper"), monitor)
    from fcnp_model.bnb.relaxations.lp.cutting import CuttingLp

    make: Callable[[Program, Monitor, frozenset[str]], CuttingLp] = CuttingLp
    if options.custom and (rule := options.custom.cuts) and not leg.as_written:
        from fcnp_model.bnb.relaxations.lp.own_cuts import OwnCutsLp

        make = partial(OwnCutsLp, rule=options.audit.of_cuts(rule) if options.audit else rule)
    if "cuts" in options.without or not facts.can_take_cuts:
        return make(program("strong"), monitor, options.without | {"cuts"})
    # The rows that make the formulation strong are added as the LP comes to need them.
    return make(program("paper"), monitor, options.without)
