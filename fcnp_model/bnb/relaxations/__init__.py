"""The relaxations that bound a subproblem."""
