"""`SolverFactory("fcnp")`."""
