"""The report: one HTML page that needs nothing else, and has no scripts."""

import io
import re
import warnings
from collections.abc import Callable
from importlib.resources import files
from typing import Any

from fcnp_model.core.found import own_ids
from fcnp_model.core.optional import import_optional
from fcnp_model.core.outcome import Outcome
from fcnp_model.core.plan import Status
from fcnp_model.core.problem import describe_size
from fcnp_model.core.text import label, printable
from fcnp_model.report import charts, listings, network, style

_MOST_ROWS = 200
_VERDICTS = {
    Status.OPTIMAL: ("Optimal", "good"),
    Status.INFEASIBLE: ("Infeasible", "bad"),
    Status.UNBOUNDED: ("Unbounded", "bad"),
    Status.TIME_LIMIT: ("Stopped at the time limit", "open"),
    Status.SUBPROBLEM_LIMIT: ("Stopped at the subproblem limit", "open"),
    Status.INTERRUPTED: ("Interrupted", "open"),
}
# Text stays text, so the browser's fonts set it, in any script, and it can be searched.
_DRAWING = {
    "svg.fonttype": "none",
    "font.size": 9,
    "font.sans-serif": ["Liberation Sans", "Arial", "Helvetica", "DejaVu Sans"],
    "text.color": style.INK,
}


def render(result: Outcome) -> str:
    jinja2 = import_optional("jinja2", "A report")
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    source = files("fcnp_model.report").joinpath("page.html").read_text("utf-8")
    problem, cause = result.problem, result.cause
    at_fault = {
        kind.capitalize(): [label(id) for id in getattr(cause, kind, ())]
        for kind in ("nodes", "arcs", "families", "rows")
    }
    if cause is not None and (own := own_ids(problem, cause.arcs)) != tuple(cause.arcs):
        at_fault |= {"Arcs": [], "Limits": list(map(label, own))}
    page: str = environment.from_string(source).render(
        result=result,
        title=label(problem.name) or "Network plan",
        size=describe_size(problem),
        verdict=_VERDICTS[result.status],
        reason=printable(result.reason),
        at_fault=at_fault,
        facts=listings.facts(result),
        families=listings.families(result, _MOST_ROWS),
        flows=listings.flows(result, _MOST_ROWS),
        reversals=listings.reversals(result, _MOST_ROWS),
        alternatives=listings.alternatives(result, _MOST_ROWS),
        prices=listings.prices(result, _MOST_ROWS),
        colours=style.family_colours(result),
        picture=lambda name, *size: _svg(
            getattr(network if name == "network" else charts, name), result, size
        ),
        most=_MOST_ROWS,
    )
    return page


def _svg(draw: Callable[[Outcome, Any], Any], result: Outcome, size: tuple[float, ...]) -> str:
    styles, text = import_optional("matplotlib.style", "A report"), io.StringIO()
    settings = _DRAWING | {"svg.hashsalt": draw.__name__}
    with styles.context(["default", settings]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure = import_optional("matplotlib.figure", "A report").Figure(size, layout="constrained")
        draw(result, figure.subplots())
        figure.savefig(
            text, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type"))
        )
    svg = text.getvalue()
    # Each picture numbers its groups from 1, and a page must not have an id twice.
    return re.sub(r'<g id="[^"]*"', "<g", svg[svg.index("<svg") :])
