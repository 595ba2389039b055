"""The studies that the docs quote, and the script that pastes their tables."""

import math
import re
import runpy
from importlib.util import find_spec
from pathlib import Path

import pytest

import fcnp_model as fcnp
from fcnp_model.study.design import settle
from fcnp_model.study.reporting.report import write_tables
from fcnp_model.study.toml_format import read_study

from samples import SHARED, needs_shared

ROOT = Path(__file__).parent.parent.parent
PAGE = (ROOT / "docs" / "paper.md").read_text("utf-8")
paste = runpy.run_path(str(ROOT / "studies" / "paste.py"))["paste"]


def cells(text):
    lines = [line for line in text.splitlines() if line.startswith("|")]
    return [[cell.strip() for cell in line.split("|")[1:-1]] for line in lines]


def counts(group, heading):
    """A column of the page's results, with infinity for a run that reached the limit."""
    headings, _, *rows = cells(PAGE.split(f"study: results-{group} -->")[1].split("<!--")[0])
    column = [row[headings.index(heading)].strip("*") for row in rows]
    return [math.inf if "<sup>" in cell else int(cell) for cell in column]


@pytest.fixture(scope="module")
def paper():
    return settle(read_study(ROOT / "studies" / "paper.toml"))


def test_the_page_shows_what_the_strategies_give_today(paper):
    for position in (0, 3, 5, 16, 19, 28):
        group = paper.manifest.instances[position].group
        for entrant in paper.entrants[:4]:
            result = fcnp.solve(paper.problems[position], entrant.method, **entrant.options)
            count = result.subproblems if result.status == "optimal" else math.inf
            assert count == counts(group, f"{entrant.label} subproblems")[position % 16]


@pytest.mark.parametrize(
    ("column", "group", "heading"),
    [
        (1, "light", "published {}"),
        (2, "light", "mote{} subproblems"),
        (3, "heavy", "mote{} subproblems"),
    ],
)
def test_the_conclusions_follow_from_the_tables(column, group, heading):
    rows = list(zip(*(counts(group, heading.format(n)) for n in (1, 2, 3)), strict=True))
    expected = [sum(row[n] < math.inf for row in rows) for n in range(3)]
    for n in (1, 2):
        expected += [sum(row[n] < row[0] for row in rows), sum(row[n] > row[0] for row in rows)]
    expected += [sum(row[n] == min(row) < math.inf for row in rows) for n in (1, 2)]
    stated = cells(PAGE.split("## Which conclusions hold")[1].split("\n## ")[0])[2:]
    assert [int(row[column]) for row in stated[:9]] == expected


@needs_shared
def test_the_published_counts_and_the_sizes_are_the_papers(paper):
    text = (SHARED / "mote-1986.md").read_text("utf-8")
    rows = [line.split("\t") for line in re.findall(r"^\d+\t.*", text, re.M)]
    for size, problem in zip(rows[:16], paper.problems, strict=False):
        found = len(problem.node_ids), len(problem.arc_ids), len(problem.family_ids)
        assert [*found, len(problem.member_arc) / found[2]] == list(map(float, size[1:]))
    for published, column in zip(paper.manifest.published, (1, 3, 5), strict=True):
        assert published.subproblems == [int(row[column].split()[0]) for row in rows[16:]]
        assert published.stopped == [int(row[0]) for row in rows[16:] if "sup" in row[column]]


@pytest.mark.skipif(not find_spec("pyscipopt"), reason="SCIP is not installed")
def test_the_performance_study_covers_every_kind():
    manifest = settle(read_study(ROOT / "studies" / "performance.toml")).manifest
    groups = {instance.group for instance in manifest.instances}
    assert groups == {"table1", "warehouse", "transportation", "capacity"}


def test_pasting_replaces_only_what_is_between_the_markers(stored, tmp_path):
    comparison = stored({"instance": "p", "method": "A", "seconds": 2.0, "subproblems": 7})
    write_tables(comparison)
    page = tmp_path / "page.md"
    page.write_text("before\n<!-- study: results -->\nold\n<!-- end -->\nafter\n")
    assert paste(comparison.folder, page) == 1
    text = page.read_text()
    assert text.startswith("before\n<!-- study: results -->\n\n| Problem |")
    assert text.endswith("\n<!-- end -->\nafter\n")
    assert cells(text)[2] == ["p", "**7**", "**2.000**"]
    assert "\nold\n" not in text

    page.write_text("<!-- study: results -->\nmine\n<!-- study: summary -->\n<!-- end -->\n")
    with pytest.raises(fcnp.InputError, match="around each table"):
        paste(comparison.folder, page)
    assert "mine" in page.read_text()
