"""Pictures of a result. Each function draws on a Matplotlib `ax`, or a new one, and returns it."""

from typing import Any

from fcnp_model.core.outcome import Outcome
from fcnp_model.planning.operations import Operations, is_planning
from fcnp_model.report import charts, style
from fcnp_model.report import network as networks
from fcnp_model.report.charts import progress
from fcnp_model.report.planning import charts as plan_charts
from fcnp_model.report.planning.map import places
from fcnp_model.report.tree import tree

__all__ = ["costs", "families", "network", "progress", "tree"]


def network(result: Outcome, ax: Any = None) -> Any:
    """The plan on its network, or a planner's on a map. Without a plan, the cause is in red."""
    if is_planning(result):
        return places(Operations(result), style.axes(ax, (11, 7.4)))
    return networks.network(result, ax)


def costs(result: Outcome, ax: Any = None) -> Any:
    """The flow cost and the largest fixed charges, or a planner's costs by kind."""
    if is_planning(result):
        return plan_charts.costs(Operations(result), style.axes(ax))
    return charts.costs(result, ax)


def families(result: Outcome, ax: Any = None) -> Any:
    """The flow on each family's arcs, or what a planner's warehouses send out by period."""
    if is_planning(result):
        return plan_charts.use(Operations(result), style.axes(ax))
    return charts.families(result, ax)
