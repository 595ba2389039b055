import math
import re

import pandas as pd
import pytest

import fcnp_model as fcnp

from small_tables import ARCS, FAMILIES, NODES


def charges(unit, first="1.1", second="0.25"):
    return f'id,"Fixed cost {unit}"\nA,{first}\nB,{second}\n'


def with_units(demand="", cost="", capacity=""):
    arcs = ARCS.replace("cost", f"cost {cost}").replace("capacity", f"capacity {capacity}")
    return {"nodes": NODES.replace("demand", f"demand {demand}"), "arcs": arcs}


@pytest.mark.parametrize(
    ("units", "expected"),
    [
        ("($000)|($'000)|(£000s)|(000 EUR)|['000]|(k€)|(€k)|($K)|(kEUR)|(TEUR)|(T€)", 1100),
        ("(in thousands)|(Tsd. €)|(x1000)|(\xd7 1,000 USD)|(k)|(k€/year)|(10^3 $)", 1100),
        ("($m)|(M€)|(MEUR)|(Mio. €)|(USD millions)|($MM)|(EUR mn)|($000,000)", 1_100_000),
        ("(€ per year, in thousands)|($/yr, 000s)|(per year, k€)", 1100),
        ("(cents)", 0.011),
    ],
)
def test_a_scale_in_a_header_is_applied_aloud(read_csv, units, expected):
    for unit in units.split("|"):
        with pytest.warns(fcnp.InputWarning, match=re.escape(unit) + ".*multiplied"):
            assert read_csv(families=charges(unit)).fixed_cost[0] == expected


@pytest.mark.parametrize(
    "unit", ["(€)", "$", "(2030)", "(FY2000)", "(EUR p.a.)", "(net)", "(annual, USD)", "(100%, €)"]
)
def test_other_brackets_change_nothing(read_csv, unit):
    assert read_csv(families=charges(unit)).fixed_cost.tolist() == [1.1, 0.25]


@pytest.mark.parametrize(
    "units",
    [
        ("(t)", "(€/t)", "(tonnes)"),
        ("(t/week)", "(EUR per tonne)", "(t per wk)"),
        ("(pallets)", "($/unit)", "(pallets)"),
        ("(units)", "(per unit)", "(max)"),
        ("(m³)", "(€/m3)", "(cbm)"),
    ],
)
def test_units_that_agree_pass_in_silence(read_csv, units):
    assert read_csv(**with_units(*units)) == read_csv()


@pytest.mark.parametrize(
    ("units", "cost", "capacity"),
    [
        (("(t)", "(€/t)", "(kg)"), 2, 0.15),
        (("(t)", "(€/kg)", "(t)"), 2000, 150),
        (("(kg)", "(€/100 kg)", ""), 0.02, 150),
        (("(kg)", "(€ per 50 kg)", ""), 0.04, 150),
        (("(t)", "(ct/kg)", ""), 20, 150),
        (("", "($ per 1000 units)", "(000s)"), 0.002, 150_000),
    ],
)
def test_goods_are_brought_to_the_measure_of_the_demand(read_csv, units, cost, capacity):
    with pytest.warns(fcnp.InputWarning, match="multiplied"):
        problem = read_csv(**with_units(*units))
    assert (problem.cost[1], *problem.capacity[:2]) == (cost, math.inf, capacity)
    assert problem.demand[-1] == 100


def test_a_row_of_units_counts_like_the_header(read_csv):
    with pytest.warns(fcnp.InputWarning, match="one of units|multiplied"):
        problem = read_csv(families="id,fixed_cost\n,$000\nA,0.5\nB,0.1\n")
    assert problem == read_csv()


def test_a_scale_in_a_frame_is_applied():
    nodes = pd.DataFrame({"id": ["a", "b"], "demand (thousands)": [-1.5, 1.5]})
    with pytest.warns(fcnp.InputWarning, match="multiplied by 1,000"):
        problem = fcnp.from_tables(nodes, pd.DataFrame({"from": ["a"], "to": "b", "cost": 1}))
    assert problem.demand.tolist() == [-1500, 1500]


@pytest.mark.parametrize(
    ("changes", "mention"),
    [
        (with_units("(t)", "", "(pallets)"), r"'capacity \(pallets\)'.* but t in .*nodes.csv"),
        (with_units("(t)", "(€/pallet)"), "pallets, but t"),
        (with_units("(t/week)", "", "(t/day)"), "per week, but per day"),
        (with_units(cost="($)") | {"families": charges("(€)", 500, 100)}, r"EUR, but \$"),
        (with_units(cost="(GBP)") | {"families": FAMILIES.replace("500", "$500")}, "row 2.*GBP"),
        *((with_units(cost=u), "cost of one unit") for u in ("(kg)", "(km)", "(%)", "(€/t/km)")),
        (with_units(cost="(€/year)"), "cost of one unit"),
        (with_units(capacity="(€)"), "the most that may flow"),
        (with_units(demand="(ct)"), "an amount of flow"),
        (with_units("(t)", "(kg)"), "cost of one unit"),
        ({"families": charges("(grade K)", 500, 100)}, "may be a scale"),
        (with_units(demand="(%)"), "an amount of flow"),
        ({"families": charges("(€/unit)", 500, 100)}, "paid once"),
        ({"families": charges("(M)", 500, 100)}, "may be a scale"),
        ({"families": "All figures in $000\n" + FAMILIES}, "row 1.*gives a scale"),
        ({"families": "Leases (k€)\n\n" + FAMILIES}, "row 1.*gives a scale"),
        ({"families": "id,fixed_cost,Currency\nA,500,EUR\nB,100,USD\n"}, "mixed.*row 3 'USD'"),
    ],
)
def test_what_is_not_certain_is_read_as_it_stands_aloud(read_csv, changes, mention):
    with pytest.warns(fcnp.InputWarning, match=mention):
        problem = read_csv(**changes)
    assert problem == read_csv()


@pytest.mark.parametrize("title", ["Budget: $5,000", "A 5 M€ plan", "Plan for 2000", "Market $"])
def test_an_amount_in_a_title_is_no_scale(read_csv, title):
    assert read_csv(families=f'"{title}"\n{FAMILIES}') == read_csv()


def test_two_currencies_in_a_column_are_refused(read_csv):
    with pytest.raises(fcnp.InputError, match=r"row 3, column 'fixed_cost'.*another currency"):
        read_csv(families="id,fixed_cost\nA,$500\nB,100 €\n")
    assert read_csv(families="id,fixed_cost\nA,$500\nB,100 USD\n") == read_csv()


def test_a_weight_gives_way_to_a_column_of_money(read_csv):
    arcs = "from,to,Weight (kg),{},family\nPlant,Shop,900,2,A\n"
    for title in ("Freight", "Price (€)"):
        with pytest.warns(fcnp.InputWarning, match=r"'Weight \(kg\)' is ignored"):
            assert read_csv(arcs=arcs.format(title)).cost.tolist() == [2]


def test_a_charge_in_euros_has_a_thousands_mark(read_csv):
    families = "id,fixed_cost\nA,12.500 €\nB,900 €\n"
    with pytest.warns(fcnp.InputWarning, match="row 2.*read as 12500"):
        assert read_csv(families=families).fixed_cost.tolist() == [12500, 900]
    assert read_csv(families=families, decimal=".").fixed_cost.tolist() == [12.5, 900]


@pytest.mark.parametrize(
    "changes",
    [
        {"families": "id,fixed_cost\nA,12.500\nB,900\n"},
        {"families": charges("(€)", "12.345", "900"), "arcs": ARCS.replace(",2,", ",2.5,")},
        {"nodes": NODES.replace("100", "2.000")},
        {"arcs": ARCS.replace(",2,", ",1.250 €,")},
    ],
)
def test_three_decimals_that_may_be_thousands_get_a_warning(read_csv, changes):
    with pytest.warns(fcnp.InputWarning, match="row .*If it has a thousands mark"):
        read_csv(**changes)


def test_three_decimals_pass_where_the_column_shows_the_mark(read_csv):
    assert read_csv(families=charges("(€)", "12.500", "0.125")).fixed_cost[0] == 12.5
