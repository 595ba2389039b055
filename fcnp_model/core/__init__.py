"""The problem, its plans and their check, the clock, and the errors."""
