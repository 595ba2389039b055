"""The picture of the network: flow as width, families as colours."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fcnp_model.core.columns import Floats, Indices
from fcnp_model.core.outcome import Outcome
from fcnp_model.core.text import label
from fcnp_model.report import style
from fcnp_model.report.placement import in_layers

# A map can show more than a layout can, and only so many names and arrows can be told apart.
_MOST_NODES, _MOST_ARCS, _MOST_ON_MAP = 120, 300, 5000
_MOST_NAMES, _MOST_IDLE_ARCS, _MOST_BARS = 70, 60, 20
_WIDEST = 7.0


class _View(NamedTuple):
    """The nodes and arcs to draw, and among the arcs and nodes those at fault."""

    nodes: Indices
    arcs: Indices
    faulty_arcs: NDArray[np.bool_]
    faulty_nodes: NDArray[np.bool_]
    is_map: bool

    @property
    def fits(self) -> bool:
        if self.is_map:
            return max(len(self.arcs), len(self.nodes)) <= _MOST_ON_MAP
        return len(self.nodes) <= _MOST_NODES and len(self.arcs) <= _MOST_ARCS


def network(result: Outcome, ax: Any = None) -> Any:
    """The plan on its network, at the nodes' coordinates if they have them.

    Without a plan, the cause is drawn in red. Where there is too much to draw, bars show the
    largest flows, or the largest supplies and demands.
    """
    ax, view = style.axes(ax, (10, 6)), _choose_view(result)
    if not len(view.nodes):
        return style.remark(ax, "There is nothing to draw.")
    if not view.fits:
        return _summarise(result, view, ax)
    points = _points(result, view)
    _draw_arcs(result, view, points, ax)
    _draw_nodes(result, view, points, ax)
    _add_legend(result, view, ax)
    ax.margins(0.07 if view.is_map else 0.14, 0.05)
    if view.is_map:
        ax.set_aspect("equal", adjustable="datalim")
    ax.set_axis_off()
    return ax


def _choose_view(result: Outcome) -> _View:
    problem, cause = result.problem, result.cause
    arcs, nodes = (set(), set()) if cause is None else (set(cause.arcs), set(cause.nodes))
    faulty_arcs = np.array([id in arcs for id in problem.arc_ids], bool)
    faulty_nodes = np.array([id in nodes for id in problem.node_ids], bool)
    for family, id in enumerate(problem.family_ids if cause and cause.families else ()):
        faulty_arcs[problem.members(family)] |= cause is not None and id in cause.families
    wanted = (result.record.flows > 0) | faulty_arcs
    shown = faulty_nodes | (problem.demand != 0)
    if len(wanted) <= (_MOST_IDLE_ARCS if result.objective is not None else _MOST_ARCS):
        wanted[:] = True
        shown |= len(shown) <= _MOST_NAMES
    elif faulty_arcs.any():
        shown = faulty_nodes & (faulty_nodes.sum() <= _MOST_NAMES)
    shown[problem.tail[wanted]] = shown[problem.head[wanted]] = True
    is_map = (
        problem.coordinates is not None and np.isnan(problem.coordinates[shown]).mean() <= 0.5
        if shown.any()
        else False
    )
    return _View(
        np.flatnonzero(shown), np.flatnonzero(wanted), faulty_arcs, faulty_nodes, bool(is_map)
    )


def _points(result: Outcome, view: _View) -> Floats:
    problem = result.problem
    tail, head = problem.tail[view.arcs], problem.head[view.arcs]
    if problem.coordinates is not None and view.is_map:
        points = problem.coordinates.copy()
        known = ~np.isnan(points[:, 0])
        # A node without a place goes among its neighbours.
        for node in view.nodes[~known[view.nodes]]:
            near = np.concatenate([head[tail == node], tail[head == node]])
            spread = (
                np.ptp(points[known], axis=0) * 0.05 * np.array([math.cos(node), math.sin(node)])
            )
            points[node] = (
                points[near[known[near]] if known[near].any() else known].mean(axis=0) + spread
            )
        return points
    points = np.zeros((len(problem.node_ids), 2))
    ends = np.searchsorted(view.nodes, tail), np.searchsorted(view.nodes, head)
    points[view.nodes] = in_layers(len(view.nodes), *ends, problem.demand[view.nodes])
    return points


def _arc_colours(result: Outcome) -> list[str]:
    """An arc in several families takes the colour of the least busy, which is seen least."""
    colours = [style.PLAIN] * len(result.problem.arc_ids)
    by_family = sorted(
        style.family_colours(result).items(), key=lambda item: item[1] != style.OTHER
    )
    for family, colour in by_family:
        for arc in result.problem.members(family).tolist():
            colours[arc] = colour
    return colours


def _draw_arcs(result: Outcome, view: _View, points: Floats, ax: Any) -> None:
    from matplotlib.collections import LineCollection
    from matplotlib.patches import FancyArrowPatch

    problem, flows, colours = result.problem, result.record.flows, _arc_colours(result)
    widths = 0.7 + _WIDEST * flows / (flows.max(initial=0) or 1)
    if len(view.arcs) > _MOST_ARCS:
        lines = points[np.column_stack([problem.tail[view.arcs], problem.head[view.arcs]])]
        shades = [style.ALARM if view.faulty_arcs[arc] else colours[arc] for arc in view.arcs]
        ax.add_collection(
            LineCollection(list(lines), linewidths=widths[view.arcs] / 2, colors=shades)
        )
        return
    seen: dict[tuple[int, int], int] = {}
    for arc in view.arcs[np.argsort(-flows[view.arcs], kind="stable")].tolist():
        ends = int(problem.tail[arc]), int(problem.head[arc])
        seen[ends] = seen.get(ends, -1) + 1
        colour, width, layer = colours[arc], widths[arc], 2
        if view.faulty_arcs[arc]:
            colour, width = style.ALARM, 2.5
        elif not flows[arc]:
            colour, layer = style.FAINT if flows.any() else style.PLAIN, 1
        if ends[0] == ends[1]:
            size = 20 + 8 * seen[ends]
            ax.plot(*points[ends[0]], "o", ms=size, mfc="none", mec=colour, mew=width, zorder=layer)
            continue
        tip = f"head_width={5 + 1.3 * width},head_length={6 + width}"
        # The bend parts parallel and opposite arcs, and keeps long ones clear of the nodes between.
        arrow = FancyArrowPatch(
            *(tuple(points[end]) for end in ends),
            arrowstyle=f"simple,tail_width={width},{tip}",
            connectionstyle=f"arc3,rad={0.06 + 0.16 * seen[ends]}",
            mutation_scale=1,
            shrinkA=4,
            shrinkB=5,
            color=colour,
            linewidth=0,
            alpha=0.85,
            zorder=layer,
        )
        ax.add_patch(arrow)


def _draw_nodes(result: Outcome, view: _View, points: Floats, ax: Any) -> None:
    problem, is_named = result.problem, len(view.nodes) <= _MOST_NAMES
    sign = np.sign(problem.demand[view.nodes])
    for kind, name, marker, fill in (
        (-1, "Supply", "s", style.INK),
        (0, "Transit", "D", "white"),
        (1, "Demand", "o", style.INK),
    ):
        if len(nodes := view.nodes[sign == kind]):
            size = (46 if is_named else 12) * (1 if kind else 0.65)
            ax.scatter(
                *points[nodes].T,
                size,
                fill,
                marker=marker,
                edgecolors=style.INK,
                zorder=3,
                label=name,
            )
    if view.faulty_nodes[view.nodes].any():
        at_fault = points[view.nodes[view.faulty_nodes[view.nodes]]].T
        ax.scatter(
            *at_fault, 260 if is_named else 60, style.ALARM, alpha=0.3, linewidths=0, zorder=2.5
        )
    if is_named:
        _name_nodes(result, view, points, ax)


def _name_nodes(result: Outcome, view: _View, points: Floats, ax: Any) -> None:
    from fcnp_model.report.labels import Name, add_names

    ids, size = result.problem.node_ids, 9 if len(view.nodes) <= 20 else 8
    names = [
        Name(label(ids[node], 24), size, 4, side=_clearest_side(result, view, points, node))
        for node in view.nodes.tolist()
    ]
    add_names(ax, points[view.nodes], names)


def _clearest_side(result: Outcome, view: _View, points: Floats, node: int) -> tuple[int, int]:
    """Where a node's name covers the least flow: above, below, to the right or to the left."""
    if not view.is_map and points[node, 0] in (0, 1) and np.ptp(points[:, 0]):
        return (1 if points[node, 0] else -1), 0
    tail, head = result.problem.tail[view.arcs], result.problem.head[view.arcs]
    touching = (tail == node) != (head == node)
    towards = points[(tail + head - node)[touching]] - points[node]
    towards /= np.linalg.norm(towards, axis=1, keepdims=True).clip(min=1e-12)
    weight = 1 + 20 * (result.record.flows[view.arcs][touching] > 0)
    sides = [(0, 1), (0, -1), *[(1, 0), (-1, 0)] * view.is_map]
    return min(sides, key=lambda side: float(weight @ (towards @ side).clip(min=0) ** 2))


def _add_legend(result: Outcome, view: _View, ax: Any) -> None:
    from matplotlib.lines import Line2D

    problem, flows = result.problem, result.record.flows[view.arcs]
    colours = _arc_colours(result)
    in_use = {colours[arc] for arc in view.arcs[flows > 0].tolist()}
    names = {c: label(problem.family_ids[h], 26) for h, c in style.family_colours(result).items()}
    names |= {style.OTHER: "Other families", style.PLAIN: "No family"}
    entries = [(name, colour) for colour, name in names.items() if colour in in_use]
    if flows.any() and not flows.all():
        entries.append(("Not used", style.FAINT))
    if view.faulty_arcs.any():
        entries.append(("At fault", style.ALARM))
    marks, kinds = ax.get_legend_handles_labels()
    handles = [Line2D([], [], color=colour, linewidth=4) for _, colour in entries] + marks
    title = f"The widest arc carries {style.figure(flows.max())}" if flows.any() else ""
    style.legend_below(ax, handles, [name for name, _ in entries] + kinds, 6, title)


def _summarise(result: Outcome, view: _View, ax: Any) -> Any:
    problem, flows = result.problem, result.record.flows
    if flows.any():
        arcs = np.argsort(-flows, kind="stable")[
            : min(_MOST_BARS, np.count_nonzero(flows))
        ].tolist()
        names = [
            " → ".join(
                label(problem.node_ids[end[arc]], 22) for end in (problem.tail, problem.head)
            )
            for arc in arcs
        ]
        colours = _arc_colours(result)
        style.bars(ax, names, flows[arcs].tolist(), [colours[arc] for arc in arcs])
        share = flows[arcs].sum() / flows.sum()
        what = (
            f"The {len(arcs)} largest of {np.count_nonzero(flows):,} flows, {share:.0%} of all flow"
        )
    else:
        nodes = np.lexsort((-np.abs(problem.demand), ~view.faulty_nodes))[:_MOST_BARS].tolist()
        shades = [style.ALARM if view.faulty_nodes[node] else style.PLAIN for node in nodes]
        names = [label(problem.node_ids[node], 30) for node in nodes]
        style.bars(ax, names, problem.demand[nodes].tolist(), shades)
        what = "The largest demands and supplies, with those at fault first and in red"
    ax.set_xlabel(f"{what}. The network is too large to draw.")
    return ax
