"""A run's objective and bound over time."""

from fcnp_model.study.runs import Point, finite

# Points of the bound lie this factor apart in time, which keeps them to a few hundred.
_SPACING = 1.05


class Trace:
    def __init__(self) -> None:
        self.points: list[Point] = []

    def note(self, seconds: float, objective: float | None, bound: float | None) -> None:
        point = round(seconds, 6), finite(objective), finite(bound)
        if self.points:
            last = self.points[-1]
            if point[1] == last[1] and (point[2] == last[2] or seconds < _SPACING * last[0]):
                return
        self.points.append(point)

    def ending_at(
        self, seconds: float, objective: float | None, bound: float | None
    ) -> tuple[Point, ...]:
        return (*self.points, (round(seconds, 6), objective, bound))
