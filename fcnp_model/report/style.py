"""The colours and the axes that all pictures share."""

from collections.abc import Sequence
from typing import Any

from fcnp_model.core.optional import import_optional
from fcnp_model.core.outcome import Outcome
from fcnp_model.report.listings import family_order

INK, PLAIN, FAINT, ALARM, OTHER = "#1d2733", "#7d8896", "#d9dee5", "#c62828", "#4d6a8c"
PALETTE = (
    *("#0b76b8", "#e08a00", "#0f9470", "#c4579b", "#6f52c9"),
    *("#cf4b1e", "#45b2dd", "#8a9a16", "#8c5a3c", "#e0bb00"),
)


def family_colours(result: Outcome) -> dict[int, str]:
    """The busiest open families have a colour each, and any others share one."""
    opened = family_order(result)[: result.record.is_open.sum()]
    return dict.fromkeys(opened, OTHER) | dict(zip(opened, PALETTE, strict=False))


def axes(ax: Any, size: tuple[float, float] = (7, 3.5)) -> Any:
    if ax is None:
        pyplot = import_optional("matplotlib.pyplot", "Drawing")
        ax = pyplot.subplots(figsize=size, layout="constrained")[1]
    ax.spines[["top", "right"]].set_visible(False)
    ax.spines[["left", "bottom"]].set_color(PLAIN)
    ax.tick_params(color=PLAIN, labelsize=9)
    return ax


def figure(value: float, _: object = None) -> str:
    """A number as short as a picture needs it."""
    return f"{value:,.0f}" if 1e4 <= abs(value) < 1e12 else f"{value:,.6g}"


def bars(ax: Any, names: Sequence[str], values: Sequence[float], colours: Sequence[str]) -> None:
    """One bar to a line, the first on top. Names are never read as mathematics."""
    drawn = ax.barh(range(len(names)), values, color=colours, height=0.68)
    ax.bar_label(drawn, [figure(value) for value in values], padding=4, fontsize=9, color=INK)
    ax.set_yticks(range(len(names)), names, parse_math=False)
    ax.set_ylim(max(len(names), 3) - 0.5, -0.5)
    ax.tick_params(left=False)
    ax.locator_params(axis="x", nbins=4)
    ax.xaxis.set_major_formatter(figure)
    ax.margins(x=0.2)


def legend_below(
    ax: Any, handles: list[Any], names: list[str], columns: int, title: str, top: float = 0
) -> None:
    legend = ax.legend(
        handles,
        ["-"] * len(handles),  # Matplotlib would drop a name that begins with an underscore.
        loc="upper center",
        bbox_to_anchor=(0.5, top),
        ncols=min(len(handles), columns),
        frameon=False,
        fontsize=9,
        title=title or None,
        title_fontsize=9,
    )
    for text, name in zip(legend.get_texts(), names, strict=True):
        text.set(text=name, parse_math=False)


def remark(ax: Any, text: str) -> Any:
    """In place of a picture for which there is nothing to draw."""
    ax.text(0.5, 0.5, text, ha="center", va="center", color=PLAIN, transform=ax.transAxes)
    ax.set_axis_off()
    return ax
