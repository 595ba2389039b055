"""The numbers with which HiGHS's floating-point tolerances can be trusted."""

from fcnp_model.problem import Problem


def beyond_highs(problem: Problem) -> str | None:
    return None
