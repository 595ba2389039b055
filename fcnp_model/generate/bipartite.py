"""Fixed-charge transportation: every arc is a family of its own."""

import math

from fcnp_model.core import limits
from fcnp_model.core.problem import Problem
from fcnp_model.generate.draws import Draws, check_range, check_whole

_AVERAGE_COST = 10
_AVERAGE_DEMAND = 30


def transportation(
    sources: int = 8,
    sinks: int = 12,
    *,
    charge_weight: float = 1.0,
    tightness: float = 0.9,
    seed: int = 0,
) -> Problem:
    """A feasible fixed-charge transportation problem with an arc from each source to each sink.

    Args:
        charge_weight: The average charge, as a multiple of what it costs to carry an average
            sink's demand on an average arc.
        tightness: Total demand as a share of total supply.
    """
    check_whole(1, sources=sources, sinks=sinks)
    check_range(0, 1000, charge_weight=charge_weight)
    check_range(0.01, 1, tightness=tightness)
    limits.check_count("arcs", sources * sinks)

    draws = Draws(f"transportation {sources} {sinks}", seed)
    demand = [draws.whole(10, 2 * _AVERAGE_DEMAND - 10) for _ in range(sinks)]
    supply = draws.split(max(math.ceil(sum(demand) / tightness), sources), sources)
    routes = [(source, sink) for source in range(sources) for sink in range(sinks)]
    ids = [f"s{source + 1}_d{sink + 1}" for source, sink in routes]
    charge = charge_weight * _AVERAGE_COST * _AVERAGE_DEMAND
    return Problem(
        name=f"transportation-{sources}-{sinks}",
        allow_surplus=True,
        demand=[-each for each in supply] + demand,
        tail=[source for source, _ in routes],
        head=[sources + sink for _, sink in routes],
        cost=[draws.whole(1, 2 * _AVERAGE_COST - 1) for _ in routes],
        capacity=[min(supply[source], demand[sink]) for source, sink in routes],
        families=[[arc] for arc in range(len(routes))],
        fixed_cost=[round(charge * draws.share(0.5, 1.5)) for _ in routes],
        node_ids=[f"s{source + 1}" for source in range(sources)]
        + [f"d{sink + 1}" for sink in range(sinks)],
        arc_ids=ids,
        family_ids=ids,
    )
