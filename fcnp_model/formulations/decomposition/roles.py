"""What each column becomes, and the id that it goes by."""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from fcnp_model.core.matrix import Label, ids_for
from fcnp_model.formulations.decomposition.links import Links
from fcnp_model.formulations.decomposition.nodes import Nodes
from fcnp_model.formulations.decomposition.simplify import Simplified, is_binary

Roles = NDArray[np.int64]


class Role(IntEnum):
    CONSTANT = 0
    ARC = 1
    FAMILY = 2
    VARIABLE = 3


def assign_roles(simplified: Simplified, links: Links, nodes: Nodes) -> Roles:
    matrix = simplified.matrix
    is_member = np.zeros(len(matrix.cost), bool)
    is_member[matrix.entry_column[links.switch[matrix.entry_row] >= 0]] = True
    # Only a column that improves the objective without end is left without rows: a loop.
    in_no_row = np.bincount(matrix.entry_column, minlength=len(matrix.cost)) == 0
    cases = [
        (matrix.lower == matrix.upper, Role.CONSTANT),
        (links.is_switch, Role.FAMILY),
        ((nodes.tail >= 0) | (nodes.head >= 0) | is_member | in_no_row, Role.ARC),
        (is_binary(matrix) & (matrix.cost >= 0), Role.FAMILY),
    ]
    return np.select([mask for mask, _ in cases], [role for _, role in cases], Role.VARIABLE)


def shown_roles(
    roles: Roles, simplified: Simplified, links: Links, labels: Sequence[Label]
) -> Roles:
    """Where a result lists each column.

    A modeller looks for all of `x` among the flows, even those that were fixed. So a Pyomo
    component that has arcs, or else families, is listed whole unless it has both.
    """
    by_component = defaultdict(list)
    for column, label in enumerate(labels):
        by_component[label.component].append(column)
    shown = np.where(roles == Role.CONSTANT, Role.VARIABLE, roles)
    on_or_off = simplified.matrix.integer & np.isin(simplified.shift, (0, 1))
    by_component.pop("", None)
    for columns in by_component.values():
        own = roles[columns]
        if (own == Role.ARC).any():
            if not links.is_switch[columns].any():
                shown[columns] = Role.ARC
        elif ((own == Role.FAMILY) | ((own == Role.CONSTANT) & on_or_off[columns])).all():
            shown[columns] = Role.FAMILY
    return shown


def column_ids(shown: Roles, labels: Sequence[Label]) -> list[Hashable]:
    ids: list[Hashable] = [None] * len(labels)
    for role in Role:
        columns = np.flatnonzero(shown == role).tolist()
        for column, id in zip(columns, ids_for([labels[each] for each in columns]), strict=True):
            ids[column] = id
    return ids
