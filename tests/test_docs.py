"""The manual's examples run and print what it shows, its links hold, and it leaves out no name."""

import inspect
import re
import runpy
import subprocess
import sys
from pathlib import Path

import pytest

import fcnp_model as fcnp

ROOT = Path(__file__).parent.parent
DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted(DOCS.rglob("*.md"))]
EXAMPLE = re.compile(r"```python\n(.*?)```\n(?:\n```text\n(.*?)```)?", re.S)


def read(page):
    return page.read_text("utf-8")


def name(page):
    return page.relative_to(ROOT).as_posix()


def anchors(page):
    prose = re.sub(r"```.*?```", "", read(page), flags=re.S)
    headings = re.findall(r"^#+ (.*)", prose, re.M)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", [page for page in PAGES if "```python" in read(page)], ids=name)
def test_examples_run(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    names = {}
    for code, shown in EXAMPLE.findall(read(page)):
        exec(compile(code, page.name, "exec"), names)
        assert capsys.readouterr().out == shown


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_links_lead_somewhere(page):
    broken = []
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", read(page)):
        target = page.parent / path if path else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(f"{path}#{anchor}")
    assert broken == []


def test_the_first_commands_print_what_is_shown(tmp_path):
    page = read(DOCS / "getting-started.md")
    for line in re.search(r"```sh\n(fcnp .*?)```", page, re.S)[1].splitlines():
        command = [sys.executable, "-m", "fcnp_model", *line.split()[1:]]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    shown = re.search(r"```text\n(.*?)```", page, re.S)[1]
    assert re.sub(r"Effort.*", "", done.stdout).split() == re.sub(r"Effort.*", "", shown).split()


def test_the_api_reference_has_every_public_name():
    pages = "".join(read(page) for page in (DOCS / "api").glob("*.md"))
    shown = {path.rpartition(".")[2] for path in re.findall(r"^::: (\S+)", pages, re.M)}
    shown |= {"CLOSED", "FREE", "OPEN", "Penalties", "extend"}  # These are described in prose.
    assert {*fcnp.__all__, *fcnp.extend.__all__} - shown == set()


def test_every_option_of_solve_is_described():
    options = list(inspect.signature(fcnp.solve).parameters)[1:]
    assert [each for each in options if f"| `{each}` |" not in read(DOCS / "usage.md")] == []


def test_the_machine_is_printed_once():
    assert [name(page) for page in PAGES if "| processor |" in read(page)] == [
        "docs/performance.md"
    ]


def test_pasting_notices_another_machine(tmp_path):
    unlisted = runpy.run_path(str(ROOT / "studies" / "paste.py"))["unlisted_machine"]
    rows = "| processor | Abacus |\n| cores | 2 |\n| fcnp-model source | 0123 |\n"
    (tmp_path / "tables.md").write_text(f"<!-- table: machine -->\n### Machine\n\n{rows}")
    (tmp_path / "page.md").write_text("| processor | Slide rule |\n| cores | 2 |\n")
    assert unlisted(tmp_path, tmp_path / "page.md") == ["| processor | Abacus |"]
