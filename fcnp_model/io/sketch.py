"""A model while a reader collects it."""

import math
from collections.abc import Mapping

import numpy as np

from fcnp_model.core import limits
from fcnp_model.core.matrix import Label, Matrix
from fcnp_model.core.written import Curve, Indicator, SpecialSet, Written


class Sketch:
    def __init__(self) -> None:
        self.columns: dict[str, int] = {}
        self.rows: list[str] = []
        self.lower: list[float] = []
        self.upper: list[float] = []
        self.integer: list[bool] = []
        self.sets: list[SpecialSet] = []
        self.semi: list[int] = []
        self.indicators: list[Indicator] = []
        self.curves: list[Curve] = []
        self._sides: list[tuple[float, float]] = []
        self._terms: list[Mapping[int, float]] = []
        self.set_objective({}, 0.0, False)

    def column(self, name: str) -> int:
        """A new one is continuous, and at least 0."""
        column = self.columns.setdefault(name, len(self.lower))
        if column == len(self.lower):
            self.lower.append(0.0)
            self.upper.append(math.inf)
            self.integer.append(False)
        return column

    def set_objective(self, terms: Mapping[int, float], constant: float, maximize: bool) -> None:
        self._objective = terms, constant, maximize

    def add_row(self, name: str, terms: Mapping[int, float], least: float, most: float) -> None:
        self.rows.append(name)
        self._terms.append(terms)
        self._sides.append((least, most))

    def finish(self, name: str) -> Written:
        limits.check_count("arcs", len(self.columns))
        terms, constant, maximize = self._objective
        cost, sign = np.zeros(len(self.columns)), -1.0 if maximize else 1.0
        cost[list(terms)] = list(terms.values())
        # A piecewise cost takes the place of the linear one.
        cost[[each.argument for each in self.curves if each.value is None]] = 0
        row_lower, row_upper = np.array(self._sides, float).reshape(-1, 2).T
        matrix = Matrix(
            cost=sign * cost + 0.0,
            lower=np.array(self.lower, float),
            upper=np.array(self.upper, float),
            integer=np.array(self.integer, bool),
            row_lower=row_lower,
            row_upper=row_upper,
            entry_row=np.repeat(np.arange(len(self.rows)), [len(each) for each in self._terms]),
            entry_column=np.array([column for each in self._terms for column in each], np.intp),
            entry_value=np.array([value for each in self._terms for value in each.values()], float),
            offset=sign * constant + 0.0,
            maximize=maximize,
        )
        columns, rows = ([Label("", each) for each in names] for names in (self.columns, self.rows))
        choices = self.sets, sorted(set(self.semi)), self.indicators, self.curves
        return Written(name, columns, rows, matrix.keeping(matrix.entry_value != 0), *choices)
