import datetime
import gzip
import re
import zipfile
from functools import partial

import openpyxl
import pandas as pd
import pytest
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont
from openpyxl.formatting.rule import FormulaRule
from openpyxl.styles import Font

import fcnp_model as fcnp
from fcnp_model.core import limits
from fcnp_model.io.tables.sheet import to_cell
from fcnp_model.io.tables.xlsx.book import Book

from small_tables import ARCS, NODES, TABLES

COST_OF_A = r'<c r="B2".*?</c>'


@pytest.fixture
def book():
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, text in TABLES.items():
        page = book.create_sheet(name)
        for line in text.splitlines():
            page.append([int(c) if c[-1:].isdigit() else c or None for c in line.split(",")])
    return book


@pytest.fixture
def read(book, tmp_path):
    """Reads the book. `edits` has a pattern and its replacement for the XML of some parts."""

    def read(**edits):
        book.save(first := tmp_path / "first.xlsx")
        with zipfile.ZipFile(first) as old, zipfile.ZipFile(tmp_path / "plan.xlsx", "w") as new:
            for name in old.namelist():
                text = old.read(name).decode()
                if edit := edits.pop(name.rpartition("/")[2].removesuffix(".xml"), None):
                    text, count = re.subn(*edit, text)
                    assert count
                new.writestr(name, text)
            for name, text in edits.items():
                new.writestr(f"xl/{name}.xml", text)
        return fcnp.read(tmp_path / "plan.xlsx")

    return read


def test_cells_have_the_values_that_openpyxl_gives(book, tmp_path):
    values = [1, -2, 0.1, 1e22, 2**53, True, " a\n<b> ", "東京", datetime.datetime(2031, 3, 4, 5)]
    book.create_sheet("all").append(values)
    book.save(path := tmp_path / "plan.xlsx")
    expected = [to_cell(cell.value) for cell in openpyxl.load_workbook(path)["all"][1]]
    assert Book(path.read_bytes(), "").first_row("all") == expected


@pytest.mark.parametrize(
    "edit",
    [
        (r' r="\d+"| r="[A-C]\d+"', ""),
        (r"<(/?)(?=[a-zA-Z])| xmlns(?==)", lambda m: " xmlns:x" if m[1] is None else f"<{m[1]}x:"),
        ("schemas.openxmlformats.org/spreadsheetml/2006", "purl.oclc.org/ooxml/spreadsheetml"),
        ("><", ">\n <"),
    ],
)
def test_other_programs_write_the_same_sheet_in_other_ways(read, edit):
    assert read(sheet2=edit) == read()


def test_shared_text_is_read_without_its_phonetic_guide(read):
    link = '<Relationship Id="t" Type="x/sharedStrings" Target="texts.xml"/></Relationships>'
    texts = (
        "<sst><si><t>x</t></si><si><r><t>Pl</t></r><r><t>ant</t></r><rPh><t>y</t></rPh></si></sst>"
    )
    edits = {"workbook.xml.rels": ("</Relationships>", link), "texts": texts}
    assert read(sheet1=(r'<c r="A2".*?</c>', '<c r="A2" t="s"><v>1</v></c>'), **edits) == read()


@pytest.mark.parametrize(
    ("sheet", "cell", "column"),
    [
        ("arcs", "B3", "to"),
        ("arcs", "D3", "capacity"),
        ("arcs", "E3", "family"),
        ("nodes", "A3", "id"),
    ],
)
@pytest.mark.parametrize("error", ["#N/A", "#REF!"])
def test_an_error_is_no_name_and_no_number(book, read, sheet, cell, column, error):
    book[sheet][cell] = error
    with pytest.raises(fcnp.InputError, match=f"'{sheet}', row 3, column '{column}': '{error}' is"):
        read()


@pytest.mark.parametrize("error", ["#N/A", "#NV", "#¡REF!", "#NAME?", "Err:502", "#####"])
def test_an_error_that_was_saved_as_text(read_csv, error):
    with pytest.raises(fcnp.InputError, match=r"row 3, column 'capacity'.*error of a formula"):
        read_csv(arcs=ARCS.replace("150", error))
    arcs = f"{ARCS}Plant,{error},1,,\n{error},Shop,1,,\n"
    warning = partial(pytest.warns, fcnp.InputWarning, match="looks like a formula or its error")
    with warning(), pytest.raises(fcnp.InputError, match=r"row 7, column 'from'.*error of a"):
        read_csv(arcs=arcs)
    with warning():
        assert error in read_csv(arcs=arcs, nodes=f"{NODES}{error},0\n").node_ids


def test_a_formula_in_a_row_of_totals_does_no_harm(book, read):
    expected = read()
    book["families"].append(["Total", "=SUM(B2:B3)"])
    with pytest.warns(fcnp.InputWarning, match="as a sum"):
        assert read() == expected


def formula(result):
    return COST_OF_A, f'<c r="B2"><f>250*2</f><v>{result}</v></c>'


def test_a_saved_result_is_read_but_a_placeholder_is_not(book, read):
    assert read(sheet3=formula(500)) == read()
    with pytest.raises(fcnp.InputError, match=r"row 2, column 'fixed_cost'.*never calculated"):
        read(sheet3=formula(0))
    book.calculation.fullCalcOnLoad = False
    assert read(sheet3=formula(0)).fixed_cost[0] == 0


def test_results_that_may_be_old_get_a_warning(book, read):
    with pytest.warns(fcnp.InputWarning, match="row 3.*without being calculated"):
        read(sheet3=(r"<v>(500|100)</v>", lambda m: f"<f>A1</f><v>{int(m[1]) - 100}</v>"))
    book.calculation.calcMode, book.calculation.calcOnSave = "manual", False
    with pytest.warns(fcnp.InputWarning, match="row 2.*without being calculated"):
        read(sheet3=formula(500))


def filter_out(page):
    page.auto_filter.ref = "A1:E5"
    page.auto_filter.add_filter_column(0, ["Plant"])
    page.row_dimensions.group(4, 5, hidden=True)


def strike_in_part(page):
    if openpyxl.__version__ == "3.1.0":
        pytest.skip("This openpyxl cannot write the cell")
    page["A3"] = CellRichText("Pl", TextBlock(InlineFont(strike=True), "ant"))


def strike_by_rule(page):
    page.conditional_formatting.add("A2:E5", FormulaRule(["$C2>1"], font=Font(strike=True)))


def show_as(*formats):
    def change(page):
        for row, format in enumerate(formats, 2):
            page.cell(row, 3).number_format = format

    return change


@pytest.mark.parametrize(
    ("change", "mention"),
    [
        (lambda page: setattr(page.row_dimensions[3], "hidden", True), "row 3: What is hidden"),
        (filter_out, "rows 4, 5: What is hidden or filtered out"),
        (lambda page: page.column_dimensions.group("C", "C", hidden=True), "'cost' is hidden"),
        (lambda page: setattr(page, "sheet_state", "hidden"), "sheet is hidden"),
        (lambda page: setattr(page["D3"], "font", Font(strike=True)), "row 3.*'capacity'.*struck"),
        (strike_in_part, "row 3, column 'from'.*struck out"),
        (strike_by_rule, "conditional format"),
        (show_as('"$"0.00', "0.00 [$€-407]"), r"row 3, column 'cost'.*EUR, but \$"),
        (show_as('0 "€/t"', '0 "€/kg"'), "row 3, column 'cost'.*another unit"),
        (show_as('0.0"k"'), "row 2, column 'cost'.*another unit"),
        (lambda page: setattr(page["D3"], "number_format", "0%"), "most that may flow"),
        (lambda page: page.cell(1_048_576, 16_384, "x"), "column XFD.*'x' in row 1048576"),
        (lambda page: page.cell(1, 16_384, "x"), "column 'x' is ignored"),
    ],
)
def test_what_looks_other_than_it_is_read_gets_a_warning(book, read, change, mention):
    expected = read()
    change(book["arcs"])
    with pytest.warns(fcnp.InputWarning, match=f"sheet 'arcs'.*{mention}"):
        assert read() == expected


def test_looks_that_mislead_nobody_pass_in_silence(book, read):
    expected, page = read(), book["arcs"]
    page.auto_filter.ref = "A1:E5"
    page.row_dimensions[9].hidden = page.column_dimensions["H"].hidden = True
    page["A2"].font, page["D2"].font = Font(strike=False, bold=True), Font(strike=True)
    show_as('#,##0,"k"', '_("$"* #,##0.00_);_("$"* \\(#,##0.00\\)', "[Red][$$-409]0.00")(page)
    assert read() == expected


@pytest.mark.parametrize("area", ["G1:XFD1048576", "E5:E1048576", "A7:XFD1048576"])
def test_a_huge_merged_range_makes_no_cells(read, area):
    merged = f'</sheetData><mergeCells><mergeCell ref="{area}"/></mergeCells>'
    assert read(sheet2=("</sheetData>", merged)) == read()


def test_an_empty_cell_still_places_those_after_it(read):
    edit = '<c r="E2"', '<c r="D2" s="0"/><c'
    assert read(sheet2=edit) == read()


def test_a_row_with_too_many_cells_is_refused(read):
    with pytest.raises(fcnp.InputError, match="Row 1 is past the limit of 16,384 columns"):
        read(sheet2=('<row r="1">', '<row r="1">' + "<c><v>1</v></c>" * 20_000))


@pytest.mark.parametrize("edit", [("<v>150", "<v>x"), ("</row>", ""), ('r="A2"', 'r="ZZZZ2"')])
def test_a_broken_sheet_is_refused(read, edit):
    with pytest.raises(fcnp.InputError, match=r"plan\.xlsx: The workbook cannot be opened"):
        read(sheet2=edit)


@pytest.mark.parametrize(
    ("limit", "most", "mention"),
    [
        ("MAX_TABLE_BYTES", 999, "999 bytes, unpacked"),
        ("MAX_SHEET_ROWS", 4, "4 rows"),
        ("MAX_WORKBOOK_CELLS", 30, "30 cells"),
    ],
)
def test_a_workbook_past_a_limit_is_refused_unparsed(read, monkeypatch, limit, most, mention):
    monkeypatch.setattr(limits, limit, most)
    with pytest.raises(fcnp.InputError, match=f"limit of {mention}"):
        read(sheet1=("</row>", ""))


@pytest.mark.parametrize("name", ["arcs.csv.gz", "arcs.gz"])
@pytest.mark.parametrize(
    ("limit", "enough", "noun"),
    [
        ("MAX_TABLE_BYTES", len(ARCS), "bytes"),
        ("MAX_TABLE_ROWS", 4, "rows"),
        ("MAX_TABLE_CELLS", 25, "cells"),
        ("MAX_COLUMNS", 5, "columns"),
    ],
)
def test_a_packed_table_past_a_limit(read_csv, tmp_path, monkeypatch, name, limit, enough, noun):
    expected = read_csv().replace(name="")
    (tmp_path / name).write_bytes(gzip.compress(ARCS.encode()))
    paths = [pd.read_csv(tmp_path / "nodes.csv"), tmp_path / name, tmp_path / "families.csv"]
    monkeypatch.setattr(limits, limit, enough)
    assert fcnp.from_tables(*paths) == expected
    monkeypatch.setattr(limits, limit, enough - 1)
    with pytest.raises(fcnp.InputError, match=f"{name}: .*limit of {enough - 1} {noun}"):
        fcnp.from_tables(*paths)
