"""The usual further rows. Each function returns a new problem with one more.

>>> from fcnp_model import example, solve
>>> solve(at_least(example(), 3)).open_families
('Leipzig', 'Mainz', 'Ulm')
"""

import math
from collections.abc import Hashable, Iterable, Mapping
from typing import Any

from fcnp_model.core.columns import positions_of
from fcnp_model.core.extras import Constraint
from fcnp_model.core.problem import Problem

__all__ = ["at_least", "at_most", "budget", "linear", "mutually_exclusive", "requires"]

_Ids = Iterable[Hashable]


def linear(
    problem: Problem,
    id: Hashable,
    *,
    flows: Mapping[Any, float] | None = None,
    open: Mapping[Any, float] | None = None,
    lower: float = -math.inf,
    upper: float = math.inf,
) -> Problem:
    """Any further row. `flows` has coefficients by arc id, and `open` by family id."""
    flows, open, user = flows or {}, open or {}, f"The rule {id!r}"
    arcs = positions_of(flows, problem.arc_ids, "arc", user)
    families = positions_of(open, problem.family_ids, "family", user)
    row = Constraint(
        id,
        dict(zip(arcs, flows.values(), strict=True)),
        dict(zip(families, open.values(), strict=True)),
        lower=lower,
        upper=upper,
    )
    return problem.replace(constraints=[*problem.constraints, row])


def at_most(problem: Problem, count: int, among: _Ids | None = None) -> Problem:
    """At most `count` families are open: of all, or of those in `among`."""
    name = f"at most {count} open"
    return _on_families(problem, name, _ones(problem, among), upper=count)


def at_least(problem: Problem, count: int, among: _Ids | None = None) -> Problem:
    """At least `count` families are open, and paid for even if they carry nothing."""
    name = f"at least {count} open"
    return _on_families(problem, name, _ones(problem, among), lower=count)


def requires(problem: Problem, family: Hashable, required: Hashable) -> Problem:
    """`family` can be open only if `required` is."""
    terms = {family: 1, required: -1} if family != required else {family: 0}
    return _on_families(problem, f"{family} requires {required}", terms, upper=0)


def mutually_exclusive(problem: Problem, families: _Ids) -> Problem:
    """No two of the families are open together."""
    return _on_families(problem, "mutually exclusive", _ones(problem, families), upper=1)


def budget(problem: Problem, amount: float, among: _Ids | None = None) -> Problem:
    """The fixed charges of the open families add up to at most `amount`."""
    charge = dict(zip(problem.family_ids, problem.fixed_cost.tolist(), strict=True))
    terms = {family: charge[family] for family in _ones(problem, among)}
    return _on_families(problem, "budget", terms, upper=amount)


def _ones(problem: Problem, among: _Ids | None) -> dict[Hashable, float]:
    ids = problem.family_ids
    chosen = positions_of(ids if among is None else among, ids, "family", "The rule")
    return {ids[family]: 1 for family in chosen}


def _on_families(
    problem: Problem,
    name: str,
    terms: Mapping[Hashable, float],
    lower: float = -math.inf,
    upper: float = math.inf,
) -> Problem:
    taken, id, copy = {row.id for row in problem.constraints}, name, 1
    while id in taken:
        copy += 1
        id = f"{name} ({copy})"
    return linear(problem, id, open=terms, lower=lower, upper=upper)
