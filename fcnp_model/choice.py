"""Decides which method and relaxation run."""

from dataclasses import replace

from fcnp_model.errors import InputError
from fcnp_model.highs.range import TRUSTED, WIDEST, span
from fcnp_model.options import Options
from fcnp_model.problem import Problem, describe_extensions

# The engine's bound comes from sharing a charge among members. With many small families it is
# weak and the tree is large, and there HiGHS's cuts do better.
_FEW_FAMILIES = 32
_LARGE_FAMILY = 4
_LARGE_FAMILY_IN_LP = 8
_TRIAL = "many small families, so HiGHS takes over if the gap stays wide"


def choose(problem: Problem, options: Options) -> tuple[Options, str]:
    """The options with a definite method and relaxation, and why `auto` took that method."""
    method, why = options.method, ""
    if method == "auto":
        method, why = _choose_method(problem, options)
        options = replace(options, on_trial=why == _TRIAL)
    if not problem.is_pure_network and span(problem).flow > WIDEST.flow:
        raise InputError(
            "The quantities lie further apart than the limit for problems that need "
            "floating-point LPs. Round the smallest, or leave out bounds that only mean no limit."
        )
    if method == "highs":
        return replace(options, method=method), why
    network = "compiled" if method == "bnb" else "networkx"
    relaxation = options.relaxation or (network if problem.is_pure_network else "lp")
    if relaxation != "lp" and not problem.is_pure_network:
        raise InputError(
            f"The relaxation {relaxation} solves pure networks, and this problem has "
            f"{describe_extensions(problem)}. Use the relaxation lp, or leave it unset."
        )
    return replace(options, method=method, relaxation=relaxation), why


def after_trial(options: Options) -> tuple[Options, str]:
    why = "many small families, on which the engine's gap stayed wide"
    return replace(options, method="highs", relaxation=None, on_trial=False), why


def _choose_method(problem: Problem, options: Options) -> tuple[str, str]:
    families = len(problem.family_ids)
    if options.relaxation is not None:
        return "bnb", "a relaxation was asked for"
    if not problem.is_pure_network:
        return _choose_for_extensions(problem)
    if families <= _FEW_FAMILIES:
        return "bnb", "a network with few families"
    if len(problem.member_arc) >= _LARGE_FAMILY * families:
        return "bnb", "a network whose families have several arcs each"
    if span(problem).exceeds(TRUSTED):
        return "bnb", "the numbers span more digits than HiGHS can be trusted with"
    return "bnb", _TRIAL


def _choose_for_extensions(problem: Problem) -> tuple[str, str]:
    families = len(problem.family_ids)
    if problem.variables:
        return "highs", "further variables, for which the engine has no cuts or heuristics"
    if problem.integer_flows and any(row.flows for row in problem.constraints):
        return "highs", "further rows on whole flows, which the engine could only branch on"
    if families > _FEW_FAMILIES and len(problem.member_arc) < _LARGE_FAMILY_IN_LP * families:
        return "highs", f"many small families, and {describe_extensions(problem)}"
    return "bnb", f"a network with {describe_extensions(problem)}"
