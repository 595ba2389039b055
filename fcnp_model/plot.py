"""Pictures of a result. Each function draws on a Matplotlib `ax`, or a new one, and returns it."""

from fcnp_model.report.charts import costs, families, progress
from fcnp_model.report.network import network

__all__ = ["costs", "families", "network", "progress"]
