"""Production and distribution in the planner's terms: the data, their network, and a plan."""
