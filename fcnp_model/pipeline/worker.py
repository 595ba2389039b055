"""The program of a worker process that searches subtrees."""

import gc
import pickle

from fcnp_model.analysis.facts import Facts
from fcnp_model.bnb.spreading.shifts import Worker, Workplace
from fcnp_model.core.child import connect_to_parent
from fcnp_model.core.monitor import Monitor
from fcnp_model.pipeline.assembly import assemble
from fcnp_model.pipeline.lasting import Recipe
from fcnp_model.pipeline.libraries import load
from fcnp_model.pipeline.pace import pace_of


def main() -> None:
    receive, send = connect_to_parent()
    worker = Worker(_set_up)
    while True:
        send(worker.answer(receive()))


def _set_up(pickled: bytes) -> Workplace:
    # Loading makes many objects and no garbage, so the collector would only slow it down.
    gc.disable()
    try:
        return workplace(pickle.loads(pickled))
    finally:
        gc.enable()


def workplace(recipe: Recipe) -> Workplace:
    problem, leg, options = recipe
    facts, pace, looks = Facts(problem), pace_of(leg, problem), 0
    load(leg, problem.is_pure_network, facts.clock)

    def count_look() -> None:
        nonlocal looks
        looks += 1

    facts.clock.on_check = count_look
    monitor = Monitor(problem, facts.clock, options.gap, abs_gap=options.abs_gap)
    monitor.turn_to(facts.costs, problem, lambda plan: plan)
    search, strategy = assemble(leg, facts, options, monitor)
    return Workplace(
        search, strategy, lambda: pace.seconds(search.relaxation.work, search.shared.solved, looks)
    )
