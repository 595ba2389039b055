import math
import re
import sys

import openpyxl
import pandas as pd
import pytest

import fcnp_model as fcnp

from samples import SHARED, needs_shared

NODES = "id,demand\nKöln,-1500\nGenève,1500\n"
ARCS = "id,from,to,cost,capacity,family\nrail,Köln,Genève,1.25,1200,lease\nroad,Köln,Genève,3,,\n"
FAMILIES = "id,fixed_cost\nlease,1250.5\n"


@pytest.fixture
def read(tmp_path):
    def read(nodes=NODES, arcs=ARCS, families=FAMILIES, saved_as="utf-8", **options):
        for name, text in {"nodes": nodes, "arcs": arcs, "families": families}.items():
            (tmp_path / f"{name}.csv").write_bytes(text.encode(saved_as))
        return fcnp.read(tmp_path, **options)

    return read


def one_cost(read, cell, separator=";", **options):
    arcs = f'from{separator}to{separator}cost\nKöln{separator}Genève{separator}"{cell}"\n'
    return read(arcs=arcs, families="id,fixed_cost\n", **options).cost[0]


def test_the_columns_mean_what_they_say(read):
    problem = read()
    assert (problem.node_ids, problem.arc_ids) == (("Köln", "Genève"), ("rail", "road"))
    assert problem.capacity.tolist() == [1200, math.inf]
    assert fcnp.solve(problem).objective == 1250.5 + 1200 * 1.25 + 300 * 3


@needs_shared
@pytest.mark.filterwarnings("ignore:.*'Notes' is ignored")
@pytest.mark.parametrize("folder", ["clean", "excel-german", "typed"])
def test_the_reference_folders(folder):
    assert fcnp.solve(fcnp.read(SHARED / "tables" / folder)).objective == 12260.5


@pytest.mark.parametrize(
    "arcs",
    [
        *(ARCS.replace(",", separator) for separator in (";", "\t", "|", ", ", " ,", ",\xa0")),
        *(ARCS.replace("\n", end) for end in ("\r\n", "\r", "\r\r\n", "\n,,,,,\n", ",\n")),
        ARCS.replace(",", ";").replace("1.25", "1,25").replace("1200", "1.200"),
        ARCS.replace("1200", '"1,200"'),
        ARCS.replace("rail", '"rail" ').replace(",,\n", "\n"),
        ARCS.replace(",,", ",unlimited,").replace("lease", "lease | lease"),
        "Plan; 2031, draft\n\n" + ARCS,
        ARCS.replace("ö", "o\u0308"),
        ARCS.replace("1.25", "\uff11\uff0e\uff12\uff15"),
        "sep=;\n" + ARCS.replace(",", ";"),
        "\ufeff\ufeff" + ARCS,
        ARCS.replace("road", ARCS.partition("\n")[0] + "\nroad"),
        ARCS.replace("id,from,to,cost,capacity", "Arc,ORIGIN,Destination,Unit Cost (€/t),Max"),
    ],
)
def test_other_ways_to_save_give_the_same_problem(read, arcs):
    assert read(arcs=arcs) == read()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_unicode_encodings(read, encoding):
    assert read(saved_as=encoding) == read()


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1252", ("Köln", "Genève")),
        ("mac_roman", ("Köln", "Genève")),
        ("cp1250", ("Łódź", "Gdańsk")),
        ("cp1251", ("Москва", "Казань")),
        ("cp932", ("東京", "大阪センター")),
    ],
)
def test_a_code_page_is_guessed_aloud_or_named(read, encoding, names):
    texts = [t.replace("Köln", names[0]).replace("Genève", names[1]) for t in (NODES, ARCS)]
    with pytest.warns(fcnp.InputWarning, match="not UTF-8 and is read as"):
        assert read(*texts, saved_as=encoding).node_ids == names
    assert read(*texts, saved_as=encoding, encoding=encoding).node_ids == names


@pytest.mark.parametrize(
    "cell",
    [
        *("-1234.5", "-1234,5", "-1,234.50", "-1.234,50", "-1 234,5", "-1\u202f234,5"),
        *("-1'234.5", "\u22121234.5", "(1,234.50)", "1234,5-", "-$1,234.50", "-1.234,50 €"),
        "-1,2345E+03",
    ],
)
def test_spellings_of_a_number(read, cell):
    assert one_cost(read, cell) == -1234.5


def test_a_stray_byte_does_not_garble_a_file_in_utf8(read, tmp_path):
    read()
    (tmp_path / "arcs.csv").write_bytes(ARCS.encode().replace(b"road", b"r\xf6ad"))
    with pytest.raises(fcnp.InputError, match=r"arcs\.csv, row 3: This row is not UTF-8"):
        fcnp.read(tmp_path)


def test_a_space_that_does_not_break_is_a_space(read):
    arcs, families = ARCS.replace("lease", "a\xa0 lease"), FAMILIES.replace("lease", "a lease")
    assert read(arcs=arcs, families=families).members(0).tolist() == [0]


def test_a_doubtful_mark_is_not_guessed(read):
    with pytest.raises(fcnp.InputError, match=r"arcs.csv, row 2, column 'cost'.*1\.5 or 1500"):
        one_cost(read, "1.500")
    assert [one_cost(read, "1.500", decimal=mark) for mark in ".,"] == [1.5, 1500]
    assert one_cost(read, "1.500", ",") == 1.5
    with pytest.warns(fcnp.InputWarning, match="thousands marks"):
        assert one_cost(read, "1,500", ",") == 1500


def test_another_table_can_settle_the_mark(read):
    problem = read("id;demand\nKöln;-1.500\nGenève;1.500\n", families="id;fixed_cost\nlease;2,5\n")
    assert problem.demand.tolist() == [-1500, 1500]


@pytest.mark.parametrize(
    ("changes", "mention"),
    [
        ({"arcs": ARCS.replace("1.25", "cheap")}, "arcs.csv, row 2, column 'cost': 'cheap' is not"),
        ({"arcs": ARCS.replace("1.25", "nan")}, "'nan' is not a number"),
        ({"arcs": ARCS.replace("1.25", "5%")}, "'5%' is not a number"),
        ({"arcs": ARCS.replace("1.25", "1.2.5")}, "'1.2.5' is not a number"),
        ({"arcs": ARCS.replace("1.25", "1,25")}, "row 2, column 7: 'lease' stands beyond"),
        ({"arcs": ARCS.replace(",3,", ',"3,5",')}, "row 3, column 'cost': '3,5' has another"),
        ({"arcs": ARCS.replace("1200", "-")}, "column 'capacity': '-' is not a number"),
        ({"arcs": ARCS.replace("1200", "-1")}, "row 2, column 'capacity': -1 is negative"),
        ({"arcs": ARCS.replace("road", "rail")}, "row 3, column 'id': The arc 'rail' is in row 2"),
        ({"arcs": ARCS.replace("road,Köln", "road,")}, "row 3, column 'from': The cell is empty"),
        ({"arcs": ARCS.replace("road", '"road')}, "row 3: A double quote is not closed"),
        ({"arcs": ARCS.replace("lease", "leas")}, "column 'family'.*Did you mean 'lease'"),
        ({"arcs": ARCS.replace("cost", "euro")}, "The column 'cost' is missing"),
        ({"arcs": ARCS.replace("capacity", "Cost")}, "'cost', 'Cost' could each be the cost"),
        ({"nodes": "Köln,-1500\n"}, "nodes.csv: No row at the top names the columns"),
        ({"nodes": NODES.replace("-1500", "-1.5")}, "row 2, column 'demand'.*integer_flows"),
        ({"nodes": "id,demand,supply\nKöln,,-5\nGenève,5,\n"}, "negative supply"),
        ({"families": "id,fixed_cost\nlease,\n"}, "column 'fixed_cost': The cell is empty"),
        ({"nodes": "id,demand,x,y\nKöln,0,,5\nGenève,0"}, "row 2, column 'y': 5 is one coordinate"),
        ({"families": " \n"}, "families.csv: The file is empty"),
        ({"arcs": ARCS.replace("1.25", "1e30")}, "arcs.csv.*arc 'rail'.*limit"),
        ({"saved_as": "cp1252", "encoding": "klingon"}, "no encoding 'klingon'"),
    ],
)
def test_faults_are_placed(read, changes, mention):
    with pytest.raises(fcnp.InputError, match=mention):
        read(**changes)


@pytest.mark.parametrize(
    ("changes", "mention"),
    [
        ({"arcs": ARCS.replace("capacity", "capcity")}, "'capcity' is ignored.*mean 'capacity'"),
        (
            {"arcs": ARCS.replace("road,Köln", "road,köln")},
            "row 3, column 'from'.*read as the node 'Köln'",
        ),
        ({"arcs": ARCS.replace("Genève,3", "Genvèe,3")}, "no arc leaves it.*mean 'Genève'"),
        ({"arcs": ARCS.replace("lease", "LEASE")}, "read as the family 'lease'"),
        ({"arcs": ARCS.replace("rail", ",,,EUR/t,t,\nrail")}, "row 2: .*one of units"),
        ({"arcs": "from,to,cost\nKöln,Genève,1\nKöln,Genève,2"}, "families have no arcs"),
        ({"arcs": ARCS.replace("lease", "")}, "'family' is empty, so the listed families"),
        ({"nodes": "id,demand", "arcs": ARCS.replace("Genève", "Köln")}, "has no rows"),
        ({"arcs": ARCS.replace(",3,", ",,")}, "row 3, column 'cost'.*cost of 0"),
        ({"arcs": ARCS + "Total,,,4.25,1200,\n"}, "row 4.*ignored as a sum"),
        ({"nodes": NODES + "Source: sales\n"}, "row 4.*no arcs and no demand"),
        ({"families": FAMILIES + "Total,1250.5\n"}, "row 3.*ignored as a sum"),
    ],
)
def test_what_looks_like_a_slip_gets_a_warning(read, changes, mention):
    with pytest.warns(fcnp.InputWarning, match=mention):
        problem = read(**changes)
    assert (len(problem.arc_ids), len(problem.family_ids)) == (2, 1)


def test_ids_stay_text_and_what_is_left_out_is_filled_in(read):
    arcs = "from,to,cost,fixed_cost\n007,NA,1,\nNA,7,1,5\nNA,7,2,\n"
    problem = read("id,supply,demand\n007,4,\n7,,4\n", arcs, "id,fixed_cost\n")
    assert (problem.node_ids, problem.demand.tolist()) == (("007", "7", "NA"), [-4, 4, 0])
    assert problem.arc_ids == ("007 to NA", "NA to 7", "NA to 7 (2)")
    assert (problem.family_ids, problem.members(0).tolist()) == (("NA to 7",), [1])


def test_switches_come_from_the_settings_or_the_caller(read, tmp_path):
    (tmp_path / "settings.csv").write_text("setting;value\nAllow surplus;YES\nname;May\n")
    assert (read().allow_surplus, read().name) == (True, "May")
    assert not read(allow_surplus=False).allow_surplus
    assert read(NODES.replace("1500", "1.5"), integer_flows=False).demand[1] == 1.5


def test_files_are_found_by_name(read, tmp_path):
    expected = read()
    (tmp_path / "arcs.csv").rename(tmp_path / "Plan - Arcs.TXT")
    assert fcnp.read(tmp_path) == expected
    (tmp_path / "Plan - Arcs.TXT").rename(tmp_path / "acrs.csv")
    with pytest.raises(fcnp.InputError, match=r"no file 'arcs\.csv' among 'acrs\.csv'"):
        fcnp.read(tmp_path)


def test_data_frames(read, tmp_path):
    expected = read().replace(name="")
    nodes, arcs, families = (
        pd.read_csv(tmp_path / f"{name}.csv") for name in ("nodes", "arcs", "families")
    )
    assert fcnp.from_tables(nodes, arcs, families) == expected
    assert fcnp.from_tables(nodes, arcs.convert_dtypes(), tmp_path / "families.csv") == expected
    indexed = nodes.set_index("id").rename_axis(None), arcs.set_index(["from", "to"])
    assert fcnp.from_tables(*indexed, families) == expected
    with pytest.raises(fcnp.InputError, match="frame of arcs, row 1, column 'cost'"):
        fcnp.from_tables(nodes, arcs.assign(cost=[1.125, "dear"]), families)


def test_numbered_nodes_match_whatever_their_type_in_a_frame():
    nodes = pd.DataFrame({"id": [1, 2], "demand": [-1, 1]})
    problem = fcnp.from_tables(nodes, pd.DataFrame({"from": [1.0], "to": ["2"], "cost": [1.125]}))
    assert (problem.node_ids, problem.cost[0]) == (("1", "2"), 1.125)


@pytest.fixture
def book():
    book = openpyxl.Workbook()
    book.active.title = "Nodes "
    for row in (["Plan"], [], ["ID", "Demand"], [7, -2], ["shop", "2"]):
        book.active.append(row)
    book.active["A4"].number_format = "000"
    for name, rows in {
        "ARCS": (
            ["from", "to", "cost", "family"],
            ["007", "shop", 1.125, "lease"],
            [None, "shop", 2],
        ),
        "families": (["id", "fixed cost"], ["lease", 3]),
    }.items():
        page = book.create_sheet(name)
        for row in rows:
            page.append(row)
    book["ARCS"].merge_cells("A2:A3")
    book["ARCS"].merge_cells("D2:D3")
    return book


def test_a_workbook_is_read_as_it_is_shown(book, tmp_path):
    book.save(path := tmp_path / "plan.xlsx")
    problem = fcnp.read(path)
    assert (problem.node_ids, problem.cost.tolist()) == (("007", "shop"), [1.125, 2])
    assert problem.members(0).tolist() == [0, 1]
    assert fcnp.from_tables(path, path, path, name="plan") == problem


@pytest.mark.parametrize(("cell", "column"), [("C2", "cost"), ("B2", "to")])
def test_a_formula_without_a_result_is_not_taken_for_an_empty_cell(book, tmp_path, cell, column):
    book["ARCS"][cell] = "=1+1"
    book.save(tmp_path / "plan.xlsx")
    with pytest.raises(fcnp.InputError, match=f"sheet 'ARCS', row 2, column '{column}'.*formula"):
        fcnp.read(tmp_path / "plan.xlsx")


def test_a_damaged_workbook_and_a_missing_library(book, tmp_path, monkeypatch):
    book.save(path := tmp_path / "plan.xlsx")
    path.write_bytes(path.read_bytes()[:-300])
    with pytest.raises(fcnp.InputError, match=r"plan\.xlsx: The workbook cannot be opened"):
        fcnp.read(path)
    monkeypatch.setitem(sys.modules, "openpyxl", None)
    with pytest.raises(fcnp.InputError, match=re.escape("extra [tables]")):
        fcnp.read(path)


def test_coordinates_do_not_settle_the_mark_of_amounts(read):
    nodes = "id;demand;lat;lon\nKöln;-2.000;50.9375;6.960\nGenève;2.000;46.2044;6.1432\n"
    problem = read(nodes, families="id;fixed_cost\nlease;2,5\n")
    assert (problem.demand.tolist(), problem.coordinates[0, 0]) == ([-2000, 2000], 6.96)


def test_a_split_number_is_refused_though_only_an_empty_cell_sticks_out(read):
    with pytest.raises(fcnp.InputError, match=r"nodes\.csv, row 3, column 2: .*1,500 may be one"):
        read("id,demand,supply\nKöln,,1500\nGenève,1,500,\n")
    assert read("id,demand,supply\nKöln,0,1500,\nGenève,1500,0,\n") == read()


def test_fixed_in_brackets_is_no_unit(read):
    problem = read(arcs="from,to,Unit cost,Cost (fixed)\nKöln,Genève,1,300\n", families="id,cost")
    assert (problem.cost.tolist(), problem.fixed_cost.tolist()) == ([1], [300])


@pytest.mark.parametrize(
    ("arcs", "mention"),
    [
        (ARCS.replace("capacity", "Capacity (min)"), "read as the most that may flow"),
        (ARCS.replace("cost", "Cost (total)"), "read as the cost of one unit"),
        (ARCS.replace("1200", "1.200"), r"row 2, column 'capacity': '1\.200' is read as 1\.2,"),
        (ARCS + ",Köln,Genève,2,5,\n" * 2, "row 5: The row repeats row 4"),
        ("from,to,cost,family,fixed_cost\nKöln,Genève,1,lease,1250.5", "on top of the family's"),
    ],
)
def test_a_reading_that_may_not_be_meant_is_said_aloud(read, arcs, mention):
    with pytest.warns(fcnp.InputWarning, match=mention):
        read(arcs=arcs)


def test_a_name_that_begins_with_total_does_not_keep_the_sum(read):
    nodes, arcs = (text.replace("Köln", "TotalGas") for text in (NODES, ARCS))
    with pytest.warns(fcnp.InputWarning, match="ignored as a sum"):
        assert read(nodes + "Total,1500\n", arcs).node_ids == ("TotalGas", "Genève")


@pytest.mark.parametrize("cell", ["-", "1-2", "1..", "--1", ","])
def test_digits_and_marks_alone_do_not_make_a_number(read, cell):
    with pytest.raises(fcnp.InputError, match="is not a number"):
        one_cost(read, cell)


def test_rows_keep_their_numbers_in_a_long_file(read):
    arcs = "id,from,to,cost\n" + "".join(f"{arc},Köln,Genève,1\n" for arc in range(1200))
    with pytest.raises(fcnp.InputError, match="row 1202, column 5: 'x' stands beyond"):
        read(arcs=arcs + "last,Köln,Genève,1,x\n")


def test_a_frame_of_arcs_with_names_as_its_index_and_lists_of_families():
    nodes = pd.DataFrame({"id": ["a", "b"], "demand": [-1, 1]})
    columns = {"from": "a", "to": "b", "cost": 1, "family": [["p", "q"], {"q"}, []]}
    families = pd.DataFrame({"id": ["p", "q"], "fixed_cost": 1})
    problem = fcnp.from_tables(nodes, pd.DataFrame(columns, ["rail", "road", "air"]), families)
    assert problem.arc_ids == ("rail", "road", "air")
    assert [problem.members(family).tolist() for family in (0, 1)] == [[0], [0, 1]]


def test_a_merged_amount_gets_a_warning(book, tmp_path):
    book["ARCS"]["E1"], book["ARCS"]["E2"] = "Capacity", 9
    book["ARCS"].merge_cells("E2:E3")
    book.save(path := tmp_path / "plan.xlsx")
    with pytest.warns(fcnp.InputWarning, match="row 2, column 'Capacity': The merged cell"):
        assert fcnp.read(path).capacity.tolist() == [9, 9]


def test_a_format_in_the_far_corner_of_a_sheet_costs_nothing(book, tmp_path):
    book["ARCS"]["XFD1048576"].number_format = "0.00"
    book.save(path := tmp_path / "plan.xlsx")
    assert fcnp.read(path).cost.tolist() == [1.125, 2]
