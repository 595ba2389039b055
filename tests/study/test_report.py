import csv
import io
import os
import shutil
import subprocess
from html.parser import HTMLParser
from importlib.util import find_spec

import numpy as np
import pytest
from markdown_it import MarkdownIt

import fcnp_model as fcnp
from fcnp_model import study
from fcnp_model.core import optional
from fcnp_model.study.reporting import markup, statistics
from fcnp_model.study.reporting.tables import make_tables
from fcnp_model.study.runs import csv_text

AWKWARD = r"_<script>alert(1)</script> | *a* $\frac$ 100% & [b](c) ~#^{ 倉庫"


def run(instance, method, seconds=1.0, **more):
    found = {"objective": 10.0, "bound": 10.0, "subproblems": 1}
    return {"instance": instance, "method": method, "seconds": seconds, **found, **more}


def texts(comparison, key):
    table = next(each for each in make_tables(comparison) if each.key == key)
    return [[cell.text + cell.mark + "!" * cell.is_best for cell in row] for row in table.rows]


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.texts, self.sources = set(), [], []
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.sources += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.texts.append(data)


@pytest.fixture
def three(stored):
    return stored(
        run("p", "A", 0.99, subproblems=30),
        run("p", "B", 3.99),
        run("q", "A", 3.99, subproblems=80),
        run("q", "B", 0.24, subproblems=250, status="subproblem_limit", bound=5.0),
        run("r", "A", 15.99, subproblems=50),
        run("r", "B", 0.01, status="crashed", objective=None, bound=None, subproblems=None),
    )


def test_the_summary_has_counts_and_shifted_geometric_means(three):
    # (1 * 4 * 16) ** (1 / 3) - 0.01, (40 * 90 * 60) ** (1 / 3) - 10, (4 * 0.25 * 10.01) ** (1 / 3)
    first, second = texts(three, "summary")
    assert first[:6] == ["A", "3 of 3", "3", "3.990!", "1.00", "50.0"]
    assert second[:4] == ["B", "1 of 3", "0", "2.145"]


def test_a_run_that_stopped_is_marked_and_never_the_best(three):
    assert texts(three, "results")[1] == ["q", "80!", "3.990!", "250a", "0.240"]
    assert texts(three, "results")[2][-1] == "crashed"


def test_a_profile_counts_only_solved_instances(three):
    rows = list(statistics.typical_runs(three.runs).values())
    profile = statistics.performance_profile
    assert profile(rows, "A", statistics.subproblems) == [(1, 2 / 3), (30, 1)]
    assert profile(rows, "B", statistics.seconds) == [(1, 0), (3.99 / 0.99, 1 / 3)]


def test_repeats_show_their_median(stored):
    repeats = (run("p", "A", seconds, repeat=n) for n, seconds in enumerate([9.0, 1.0, 2.0], 1))
    assert texts(stored(*repeats, repeats=3), "results") == [["p", "1!", "2.000!"]]


def test_the_gap_is_whole_until_there_are_a_plan_and_a_bound():
    traced = study.Run(status="optimal", objective=8, trace=((1, None, 5), (2, 10, 5), (3, 8, 8)))
    assert statistics.gaps_at(traced, np.array([0.5, 1.5, 2.5, 9])).tolist() == [1, 1, 0.5, 0]


NO_PLAN = {"objective": None, "bound": None}


@pytest.mark.parametrize(
    ("other", "settings", "agrees"),
    [
        ({}, {}, True),
        ({"objective": 10.00001, "bound": 10.00001}, {}, False),
        ({"objective": 11.0, "bound": None}, {}, False),
        ({"objective": 11.0, "bound": 9.5}, {"gap": 0.2}, True),
        ({"status": "time_limit", "objective": 12.0, "bound": 9.0}, {}, True),
        ({"status": "time_limit", "objective": 12.0, "bound": 11.0}, {}, False),
        ({"status": "time_limit", "objective": 9.0, "bound": 8.0}, {}, False),
        ({"status": "time_limit", "objective": 9.0, "bound": 12.0}, {"maximize": True}, True),
        ({"status": "time_limit", "objective": 11.0, "bound": 12.0}, {"maximize": True}, False),
        ({"status": "infeasible", **NO_PLAN}, {}, False),
        ({"status": "unbounded", **NO_PLAN}, {}, False),
        ({"status": "crashed", **NO_PLAN}, {}, True),
    ],
)
def test_runs_must_leave_room_for_one_optimum(stored, other, settings, agrees):
    comparison = stored(run("p", "A"), run("p", "B", **other), **settings)
    assert len(comparison.disagreements) == (not agrees)


@pytest.mark.parametrize(
    ("first", "second"),
    [("infeasible", "infeasible"), ("unbounded", "unbounded"), ("infeasible", "unbounded")],
)
def test_verdicts_without_a_plan_must_be_the_same(stored, first, second):
    runs = run("p", "A", status=first, **NO_PLAN), run("p", "B", status=second, **NO_PLAN)
    assert len(stored(*runs).disagreements) == (first != second)


def test_names_stay_text_in_markdown_latex_and_csv(stored):
    tables = make_tables(stored(run(AWKWARD, AWKWARD)))
    rendered = Page(MarkdownIt().enable(["table", "strikethrough"]).render(markup.markdown(tables)))
    assert rendered.texts.count(AWKWARD) == 3
    assert not rendered.tags & {"script", "em", "a"}
    assert r"{*}a{*} \$\textbackslash{}frac\$ 100\% \& {[}b{]}(c)" in markup.latex(tables)
    formula = study.Run(instance="=1+1", method="@a\x1b", status="optimal", objective=-1.0)
    row = next(csv.reader(io.StringIO(csv_text([formula], header=False))))
    assert row[:5] == ["'=1+1", r"'@a\x1b", "1", "optimal", "-1.0"]


@pytest.mark.skipif(not (find_spec("jinja2") and find_spec("matplotlib")), reason="no libraries")
def test_the_page_is_self_contained_and_shows_a_disagreement(stored, command, tmp_path):
    trace = [[0.1, 12.0, 8.0], [1.0, 10.0, 10.0]]
    runs = run(AWKWARD, AWKWARD, trace=trace), run(AWKWARD, "B", objective=11.0, bound=11.0)
    folder = stored(*runs, name=AWKWARD + "\x1b[2J").folder
    (folder / "figures").mkdir()
    (folder / "figures" / "gap-by-instance.pdf").write_text("of instances that have gone")
    code, out, _ = command("report", folder)
    assert (code, "\x1b" in out) == (1, False)
    page = Page((folder / "report.html").read_text("utf-8"))
    assert "script" not in page.tags
    assert all(source.startswith("data:") for source in page.sources)
    assert any(text.startswith("Methods disagree") for text in page.texts)
    assert [pdf.read_bytes()[:4] for pdf in (folder / "figures").iterdir()] == [b"%PDF"] * 3

    if not (browser := shutil.which("chromium")):
        pytest.skip("chromium is not on the PATH")
    flags = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"]
    flags += ["--disable-background-networking", "--disable-component-update"]
    flags += ["--host-resolver-rules=MAP * ~NOTFOUND", f"--user-data-dir={tmp_path / 'browser'}"]
    flags += ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    line = [browser, *flags, "--dump-dom", (folder / "report.html").as_uri()]
    shown = Page(subprocess.run(line, capture_output=True, timeout=120).stdout.decode())
    assert AWKWARD in shown.texts
    assert sum(source.startswith("data:image/svg") for source in shown.sources) == 3


def test_the_tables_are_written_even_without_the_libraries_for_the_page(three, monkeypatch):
    monkeypatch.setattr(optional, "find_spec", lambda _: None)
    with pytest.raises(fcnp.InputError, match="pip install jinja2 matplotlib"):
        three.write_report()
    assert (
        "| q | **80** | **3.990** | 250<sup>a</sup> |" in (three.folder / "tables.md").read_text()
    )


@pytest.mark.parametrize(
    ("file", "old", "new", "words"),
    [
        ("study.json", '"version": 1', '"version": 2', "Upgrade"),
        ("study.json", '"repeats"', "", "study.json is damaged"),
        ("runs.jsonl", '"crashed"', "", "Line 6 of runs.jsonl"),
    ],
)
def test_a_folder_that_cannot_be_read_says_why(three, file, old, new, words):
    path = three.folder / file
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(fcnp.InputError, match=words):
        study.load(three.folder)


def test_a_long_table_is_split_for_latex(stored):
    latex = markup.latex(make_tables(stored(*(run(f"p{n}x", "A") for n in range(80)))))
    assert latex.count("Results, continued") == 2
    assert all(latex.count(f"p{n}x") == 1 for n in range(80))
