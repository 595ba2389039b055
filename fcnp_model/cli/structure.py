"""Prints what a problem is made of."""

import numpy as np

from fcnp_model.choice import choose
from fcnp_model.cli.text import amount, printable
from fcnp_model.errors import quote_some
from fcnp_model.options import Options
from fcnp_model.problem import Problem, describe_extensions, describe_size


def print_structure(problem: Problem, title: str) -> None:
    print(f"{printable(title)}: {describe_size(problem)}\n")
    for heading, text in _facts(problem):
        print(f"{heading:<19}{printable(text)}", flush=True)
    options, why = choose(problem, Options())
    method = (
        f"{options.method} on the {options.relaxation} relaxation"
        if options.relaxation
        else options.method
    )
    print(f"{'Method of auto':<19}{method} ({why})")


def _facts(problem: Problem) -> list[tuple[str, str]]:
    demand, count = problem.demand, np.count_nonzero
    extensions = describe_extensions(problem)
    objective = "maximise" if problem.maximize else "minimise"
    facts = [
        ("Structure", f"family network with {extensions}" if extensions else "pure family network"),
        (
            "Objective",
            objective
            + f", with the constant {amount(problem.objective(0))}" * bool(problem.offset),
        ),
        (
            "Supply",
            f"{amount(abs(demand[demand < 0].sum()))} at {count(demand < 0):,} of the nodes"
            + ", which may go unused" * problem.allow_surplus,
        ),
        ("Demand", f"{amount(demand[demand > 0].sum())} at {count(demand > 0):,} of the nodes"),
        ("Flows", "whole" if problem.integer_flows else "continuous"),
        (
            "Arcs",
            f"{count(problem.capacity < np.inf):,} with a capacity, {count(problem.lower):,} with a lower bound, {count(problem.cost < 0):,} with a negative cost",
        ),
    ]
    if len(problem.family_ids):
        sizes, memberships = np.diff(problem.member_start), np.bincount(problem.member_arc)
        facts += [
            (
                "Family sizes",
                f"{sizes.min():,} to {sizes.max():,} arcs, {sizes.mean():.1f} on average",
            ),
            (
                "Members",
                f"{count(memberships):,} arcs, {count(memberships > 1):,} in more than one family",
            ),
            (
                "Family limits",
                f"{count(problem.family_capacity < np.inf):,} capacities, {count(problem.family_minimum):,} minimums",
            ),
        ]
    for heading, items in (("rows", problem.constraints), ("variables", problem.variables)):
        if items:
            facts.append((f"Further {heading}", quote_some([item.id for item in items], 3)))
    return facts
