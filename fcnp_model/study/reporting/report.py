"""Writes a study's tables, figures and page."""

import base64
from importlib import resources
from pathlib import Path

from fcnp_model.core.optional import require
from fcnp_model.io.files import naming, write_text
from fcnp_model.study.findings import Findings
from fcnp_model.study.outputs import REPORT, check_replaceable
from fcnp_model.study.reporting import markup
from fcnp_model.study.reporting.tables import instance_table, make_tables


def write_tables(comparison: Findings) -> None:
    tables = [*make_tables(comparison), instance_table(comparison)]
    with naming(comparison.folder):
        check_replaceable(comparison.folder, REPORT)
        write_text(comparison.folder / "tables.md", [markup.markdown(tables)])
        write_text(comparison.folder / "tables.tex", [markup.latex(tables)])


def write_page(comparison: Findings) -> Path:
    """report.html, and its figures as PDF."""
    require("report.html, with its figures,", "jinja2", "matplotlib")
    import jinja2

    from fcnp_model.study.reporting.figures import make_pictures

    pictures, folder = make_pictures(comparison), comparison.folder
    templates = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    templates.filters["base64"] = lambda data: base64.b64encode(data).decode()
    template = resources.files(__package__).joinpath("report.html.jinja").read_text("utf-8")
    page = templates.from_string(template).render(
        comparison=comparison,
        manifest=comparison.manifest,
        tables=[*make_tables(comparison), instance_table(comparison)],
        pictures=pictures,
        spans=markup.spans,
    )
    with naming(folder):
        (folder / "figures").mkdir(exist_ok=True)
        # A study with one instance draws none, and must not keep that of an earlier study.
        (folder / "figures" / "gap-by-instance.pdf").unlink(missing_ok=True)
        for picture in pictures:
            (folder / "figures" / f"{picture.name}.pdf").write_bytes(picture.pdf)
        write_text(folder / "report.html", [page])
    return folder / "report.html"
