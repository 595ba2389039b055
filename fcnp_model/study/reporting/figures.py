"""Performance profiles, and the gap over time."""

import io
import math
import warnings
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any, NamedTuple

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, NullFormatter

from fcnp_model.study.findings import Findings
from fcnp_model.study.reporting import statistics as stats
from fcnp_model.study.reporting.statistics import Measure, Row

# Okabe and Ito's colours, which the colour-blind can tell apart. The dashes are for print.
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
_DASHES = ("-", "--", "-.", ":")
_MOST_PANELS = 6
_STYLE: Any = {
    "axes.grid": True,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "font.size": 10,
    "grid.color": "#e6e6e6",
    "pdf.fonttype": 42,
    "svg.hashsalt": "fcnp",
    "text.parse_math": False,
    "text.usetex": False,
}


class Picture(NamedTuple):
    name: str
    caption: str
    svg: bytes
    pdf: bytes
    is_wide: bool


def make_pictures(comparison: Findings) -> list[Picture]:
    methods = [method.label for method in comparison.manifest.methods]
    typical = stats.typical_runs(comparison.runs)
    rows: list[Row] = [row for row in typical.values() if len(row) == len(methods)]
    with mpl.rc_context(_STYLE), warnings.catch_warnings():
        # A name in a script that the font lacks is no reason for noise.
        warnings.filterwarnings("ignore", "Glyph .* missing|.*constrained_layout not applied")
        return list(_pictures(rows, methods)) if rows else []


def _pictures(rows: list[Row], methods: list[str]) -> Iterator[Picture]:
    for name, measure in (("seconds", stats.seconds), ("subproblems", stats.subproblems)):
        caption = (
            f"Performance profile of {name}: the share of instances that a method solves within "
            "a factor of the best method on each. Higher is better."
        )
        draw = partial(_draw_profile, rows, methods, measure, name)
        yield _picture(f"profile-{name}", caption, methods, [draw])
    caption = (
        "Gap over time, averaged over the instances. It counts as 100% until there are a plan "
        "and a bound. Lower is better."
    )
    yield _picture("gap-over-time", caption, methods, [partial(_draw_gaps, rows, methods)], True)
    slowest = sorted(rows, key=lambda row: -sum(run.seconds or 0 for run in row.values()))
    if len(rows) > 1:
        panels = [partial(_draw_gaps, [row], methods) for row in slowest[:_MOST_PANELS]]
        caption = "Gap over time on the instances that took longest."
        yield _picture("gap-by-instance", caption, methods, panels, True)


def _picture(
    name: str,
    caption: str,
    methods: list[str],
    panels: Sequence[Callable[[Axes], None]],
    is_wide: bool = False,
) -> Picture:
    across, width = min(len(panels), 3), 10.4 if is_wide else 5.2
    down = math.ceil(len(panels) / across)
    labels = [_shortened(method, 56) for method in methods]
    per_line = max(min(int(11 * width / (max(map(len, labels)) + 8)), len(labels)), 1)
    height = 2.4 * down + 0.9 + 0.22 * math.ceil(len(labels) / per_line)
    figure = Figure((width, height), layout="constrained")
    for position, draw in enumerate(panels, 1):
        draw(figure.add_subplot(down, across, position))
    lines = figure.axes[0].get_lines()
    # A label that starts with an underscore would be hidden, so the texts are set afterwards.
    legend = figure.legend(
        lines, ["x"] * len(lines), loc="outside lower center", ncols=per_line, frameon=False
    )
    for text, label in zip(legend.get_texts(), labels, strict=True):
        text.set_text(label)
    svg, pdf = io.BytesIO(), io.BytesIO()
    figure.savefig(svg, format="svg", metadata={"Date": None})
    figure.set_layout_engine("none")
    figure.savefig(pdf, format="pdf", metadata={"CreationDate": None})
    return Picture(name, caption, svg.getvalue(), pdf.getvalue(), is_wide)


def _draw_profile(
    rows: list[Row], methods: list[str], measure: Measure, name: str, axes: Axes
) -> None:
    curves = [stats.performance_profile(rows, method, measure) for method in methods]
    end = max(1.25 * max(curve[-1][0] for curve in curves), 2)
    for position, curve in enumerate(curves):
        ratios, shares = zip(*curve, (end, curve[-1][1]), strict=True)
        axes.step(ratios, shares, where="post", **_line(position))
    axes.set_xscale("log", base=2)
    axes.set(xlim=(1, end), ylim=(-0.02, 1.02))
    axes.set(xlabel=f"Factor of the best method's {name}", ylabel="Instances solved")
    _label_ticks(axes)


def _draw_gaps(rows: list[Row], methods: list[str], axes: Axes) -> None:
    moments = [point[0] for row in rows for run in row.values() for point in run.trace]
    first = max(min(moments, default=1e-3), 1e-5) / 1.5
    times = np.geomspace(first, max(1.3 * max(moments, default=0), 20 * first), 300)
    for position, method in enumerate(methods):
        gaps = np.mean([stats.gaps_at(row[method], times) for row in rows], axis=0)
        axes.step(times, gaps, where="post", **_line(position))
    axes.set_xscale("log")
    # Linear near 0, so that a proof has a place, and logarithmic above, where gaps differ most.
    axes.set_yscale("symlog", linthresh=0.001, linscale=0.5)
    axes.set(xlim=(times[0], times[-1]), ylim=(-0.0001, 1.3), yticks=[0, 0.001, 0.01, 0.1, 1])
    axes.set(xlabel="Seconds", ylabel="Gap" if len(rows) == 1 else "Mean gap")
    if len(rows) == 1:
        axes.set_title(_shortened(rows[0][methods[0]].instance, 38), fontsize=10)
    _label_ticks(axes)


def _label_ticks(axes: Axes) -> None:
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,g}"))
    axes.xaxis.set_minor_formatter(NullFormatter())
    axes.yaxis.set_major_formatter(FuncFormatter(lambda share, _: f"{100 * share:g}%"))


def _line(position: int) -> dict[str, Any]:
    colour, dashes = _COLOURS[position % len(_COLOURS)], _DASHES[position % len(_DASHES)]
    return {"color": colour, "linestyle": dashes, "linewidth": 1.8}


def _shortened(text: str, most: int) -> str:
    return text if len(text) <= most else f"{text[: most // 3]}...{text[3 + most // 3 - most :]}"
