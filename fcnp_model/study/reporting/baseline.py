"""Sets each method against one of them, also where the instances are too hard for a proof."""

import math
from collections.abc import Mapping, Sequence
from statistics import fmean, geometric_mean
from typing import NamedTuple

from fcnp_model.study.manifest import InstanceRecord, Manifest, MethodRecord
from fcnp_model.study.reporting.statistics import Row
from fcnp_model.study.reporting.table import NOTHING, Cell, Column, Table
from fcnp_model.study.runs import Run

_SHIFT = 0.1
# A method is behind if it is worse by this factor and this much more.
_TIME_FACTOR, _TIME_MARGIN = 2, 0.5
_GAP_FACTOR, _GAP_MARGIN = 1.25, 0.001
_NOTE = (
    f"Speed is the baseline's time over the method's, both shifted by {_SHIFT:g} s, as a geometric "
    "mean over the instances that either proves; a run without a proof counts with the time limit. "
    f"Behind means over {_TIME_FACTOR:g} times the baseline's time plus {_TIME_MARGIN:g} s where "
    f"that has a proof, or, where neither has one, over {_GAP_FACTOR:g} times its gap plus "
    f"{100 * _GAP_MARGIN:g} points. Gaps are means over all instances, and none counts as more "
    "than the whole objective, which is also the gap without a plan."
)


class _Score(NamedTuple):
    is_proved: bool
    seconds: float
    gap: float

    @classmethod
    def of(cls, run: Run, method: MethodRecord) -> "_Score":
        seconds = run.seconds or 0.0
        if not run.solved:
            seconds = method.options.get("time_limit", math.inf if run.failed else seconds)
        is_settled = run.solved and run.objective is None
        return cls(run.solved, seconds, 0.0 if is_settled else min(run.gap, 1.0))

    def is_behind(self, other: "_Score") -> bool:
        if other.is_proved:
            return self.seconds > _TIME_FACTOR * other.seconds + _TIME_MARGIN
        return not self.is_proved and self.gap > _GAP_FACTOR * other.gap + _GAP_MARGIN


def against_baseline(
    manifest: Manifest, groups: Mapping[str, list[InstanceRecord]], rows: Mapping[str, Row]
) -> list[Table]:
    """One table, or none if the study has no baseline."""
    others = {method.label: method for method in manifest.methods}
    if manifest.baseline not in others:
        return []
    baseline, is_grouped, body = others.pop(manifest.baseline), list(groups) != [""], []
    for group, members in groups.items():
        for label, method in others.items():
            pairs = [
                (_Score.of(row[label], method), _Score.of(row[baseline.label], baseline))
                for row in (rows[each.label] for each in members)
                if label in row and baseline.label in row
            ]
            if pairs:
                body.append([Cell(text) for text in (*[group] * is_grouped, label, *_line(pairs))])
    columns = [Column("Group", is_text=True)] * is_grouped + [Column("Method", is_text=True)]
    headings = ("Instances", "Proves", f"{baseline.label} proves", "Speed", "Behind on")
    columns += map(Column, (*headings, "Gap", f"{baseline.label} gap"))
    return [Table("baseline", f"Against {baseline.label}", columns, body, _NOTE)]


def _line(pairs: Sequence[tuple[_Score, _Score]]) -> list[str]:
    speeds = [
        (theirs.seconds + _SHIFT) / (ours.seconds + _SHIFT)
        for ours, theirs in pairs
        # A failed run has no time to count with if it had no limit.
        if (ours.is_proved or theirs.is_proved) and ours.seconds + theirs.seconds < math.inf
    ]
    sides = list(zip(*pairs, strict=True))
    return [
        f"{len(pairs):,}",
        *(f"{sum(score.is_proved for score in side):,}" for side in sides),
        f"{geometric_mean(speeds):,.2f}" if speeds else NOTHING,
        f"{sum(ours.is_behind(theirs) for ours, theirs in pairs):,}",
        *(f"{fmean(score.gap for score in side):.2%}" for side in sides),
    ]
