"""The Pyomo formulation, and the way from other models to a problem."""

FORMULATIONS = ("paper", "strong")
