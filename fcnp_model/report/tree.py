"""A picture of a search's tree."""

from typing import Any

from fcnp_model.core.errors import InputError
from fcnp_model.core.optional import import_optional
from fcnp_model.core.outcome import Outcome
from fcnp_model.report import style

# By fate, a colour and a marker. The markers differ too, for those who cannot tell the colours.
_LOOKS = {
    "branched": (style.PLAIN, "o"),
    "fathomed": ("#0b76b8", "v"),
    "pruned": (style.FAINT, "v"),
    "infeasible": (style.ALARM, "X"),
    "plan": ("#0f9470", "s"),
    "waiting": ("#e08a00", "D"),
}


def tree(result: Outcome, ax: Any = None) -> Any:
    """Each subproblem below its parent, marked by its fate. The solve needs `tree=True`."""
    if (graph := result.tree) is None:
        raise InputError("This result has no tree. Solve with tree=True.")
    ax = style.axes(ax)
    if not graph:
        return style.remark(ax, "No search of our own has run.")
    place, size = _places(graph), min(max(6000 / len(graph), 3), 36)
    lines = [(place[parent], place[child]) for parent, child in graph.edges]
    collections = import_optional("matplotlib.collections", "Drawing")
    ax.add_collection(collections.LineCollection(lines, colors=style.FAINT, linewidths=0.8))
    for fate, (colour, marker) in _LOOKS.items():
        if points := [place[node] for node, own in graph.nodes(data="fate") if own == fate]:
            looks = {"c": colour, "marker": marker, "linewidths": 0, "zorder": 2}
            ax.scatter(*zip(*points, strict=True), s=size, label=fate, **looks)
    ax.set_ylim(max(depth for _, depth in place.values()) + 0.6, -0.6)
    ax.yaxis.get_major_locator().set_params(integer=True)
    ax.set_ylabel("Depth")
    ax.set_xticks([])
    ax.spines["bottom"].set_visible(False)
    below = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "ncols": len(_LOOKS)}
    ax.legend(frameon=False, fontsize=8, markerscale=(30 / size) ** 0.5, columnspacing=1, **below)
    return ax


def _places(graph: Any) -> dict[int, tuple[float, int]]:
    """Leaves stand side by side, the preferred child leftmost, and each parent above its own."""
    across: dict[int, float] = {}
    stack = [node for node, parent in graph.nodes(data="parent") if parent is None][::-1]
    while stack:
        if children := [*graph.successors(node := stack.pop())]:
            stack += children
        else:
            across[node] = len(across)
    # A child has a higher number than its parent.
    for node in sorted(graph, reverse=True):
        if below := [across[child] for child in graph.successors(node)]:
            across[node] = (min(below) + max(below)) / 2
    return {node: (across[node], depth) for node, depth in graph.nodes(data="depth")}
