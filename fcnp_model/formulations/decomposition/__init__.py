"""Finds the network and the families in a matrix. It looks at numbers only, never at names.

`simplify` settles what is fixed, `links` finds the families, `nodes` the node rows, `network` lays
out the arcs, and `leftovers` makes what it can of the other rows. docs/pyomo.md has an outline.
"""

from collections.abc import Callable, Sequence

import numpy as np

from fcnp_model.errors import InputError, quote
from fcnp_model.formulations.decomposition.assembly import Decomposition, assemble
from fcnp_model.formulations.decomposition.links import readings
from fcnp_model.formulations.decomposition.nodes import find_nodes
from fcnp_model.formulations.decomposition.simplify import simplify, unlimited_if_huge
from fcnp_model.formulations.matrix import Label, Matrix

__all__ = ["Decomposition", "decompose_matrix"]


def decompose_matrix(
    matrix: Matrix,
    columns: Sequence[Label],
    rows: Sequence[Label],
    name: str,
    pause: Callable[[], None] = lambda: None,
) -> Decomposition:
    """A problem with the matrix's optimum, and the way back. The labels only supply ids."""
    _check_numbers(matrix, columns, rows)
    matrix = matrix._replace(
        lower=-unlimited_if_huge(-matrix.lower),
        upper=unlimited_if_huge(matrix.upper),
        row_lower=-unlimited_if_huge(-matrix.row_lower),
        row_upper=unlimited_if_huge(matrix.row_upper),
    )
    simplified, found = simplify(matrix), []
    for links in readings(simplified.matrix):
        pause()
        nodes = find_nodes(simplified.matrix, links)
        pause()
        found.append(assemble(simplified, links, nodes, columns, rows, name))
        if found[-1].problem.is_pure_network:
            break
    return min(found, key=lambda each: len(each.problem.constraints) + len(each.problem.variables))


def _check_numbers(matrix: Matrix, columns: Sequence[Label], rows: Sequence[Label]) -> None:
    wrong_column = ~np.isfinite(matrix.cost) | ~((matrix.lower < np.inf) & (matrix.upper > -np.inf))
    wrong_row = ~((matrix.row_lower < np.inf) & (matrix.row_upper > -np.inf))
    wrong_row[matrix.entry_row[~np.isfinite(matrix.entry_value)]] = True
    for wrong, labels in ((wrong_column, columns), (wrong_row, rows)):
        if wrong.any():
            raise InputError(
                f"{quote(labels[int(wrong.argmax())].full_name)} has a coefficient or bound that "
                "is NaN or infinite. Give a number."
            )
