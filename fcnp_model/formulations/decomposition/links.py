"""Finds the rows that tie flows to a binary: `sum(a * x) <= M * y`, with every a and x positive."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fcnp_model.core.columns import Floats, Indices
from fcnp_model.core.matrix import Matrix
from fcnp_model.formulations.decomposition.simplify import is_binary, unlimited_if_huge


class Links(NamedTuple):
    """A link says that its flows are members, and that `sum(a * x) <= M`.

    Attributes:
        is_switch: By column, whether it is a family's binary.
        switch: By row, the column of that binary, or -1 if the row is no link.
        big_m: By row, a link's M.
    """

    is_switch: NDArray[np.bool_]
    switch: Indices
    big_m: Floats


def readings(matrix: Matrix) -> Iterator[Links]:
    """First only binaries that do nothing but switch, and then all that could.

    A binary that also stands in other rows may be a family under further rules, or a flow of at
    most 1 that leaves a node with a `<=` row.
    """
    row, column, value = matrix.entry_row, matrix.entry_column, matrix.entry_value
    negative = (value < 0) | (matrix.lower[column] < 0)
    shaped = (matrix.row_lower == -math.inf) & (matrix.row_upper == 0)
    shaped &= (matrix.row_sums(negative) == 1) & (matrix.row_sums(~negative) > 0)
    switching = shaped[row] & negative & (is_binary(matrix) & (matrix.cost >= 0))[column]
    possible = np.zeros(len(matrix.cost), bool)
    possible[column[switching]] = True
    certain = possible.copy()
    certain[column[~switching]] = False
    yield _links(matrix, switching, certain)
    if (possible != certain).any():
        yield _links(matrix, switching, possible)


def _links(matrix: Matrix, switching: NDArray[np.bool_], is_switch: NDArray[np.bool_]) -> Links:
    row, on_switch = matrix.entry_row, is_switch[matrix.entry_column]
    # A row with two families in it is a rule between them.
    chosen = switching & on_switch & (matrix.row_sums(on_switch) == 1)[row]
    switch, big_m = np.full(len(matrix.row_lower), -1), np.zeros(len(matrix.row_lower))
    switch[row[chosen]] = matrix.entry_column[chosen]
    big_m[row[chosen]] = -matrix.entry_value[chosen]
    return Links(is_switch, switch, unlimited_if_huge(big_m))
