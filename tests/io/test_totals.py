import pytest

import fcnp_model as fcnp

from small_tables import ARCS, FAMILIES, NODES


@pytest.mark.parametrize(
    "label", ["Total plants", "North Total", "Sub-total", "SUBTOTAL:", "Summe Werke", "Sous-total"]
)
def test_a_sum_is_left_out_wherever_it_stands(read_csv, label):
    nodes = NODES.replace("A,0", f"{label},-100\nA,0") + f"{label},100\n"
    with pytest.warns(fcnp.InputWarning, match=f"row 3, column 'id'.*{label}.*as a sum"):
        problem = read_csv(nodes=nodes)
    assert problem == read_csv()


@pytest.mark.parametrize(
    "row", ["Plant Total,,3,150,", "Plant,Total,3,150,", "Total,Total,3,,", ",,3,150,A Total"]
)
def test_subtotals_of_arcs(read_csv, row):
    with pytest.warns(fcnp.InputWarning, match="row 4.*as a sum"):
        problem = read_csv(arcs=ARCS.replace("A,Shop", f"{row}\nA,Shop"))
    assert problem == read_csv()


def test_sums_in_every_table_do_not_vouch_for_each_other(read_csv):
    tables = {"nodes": NODES + "Total,0", "arcs": ARCS + "Total,,5,,"}
    with pytest.warns(fcnp.InputWarning, match="as a sum"):
        problem = read_csv(**tables, families=FAMILIES.replace("B,", "Total,500\nB,"))
    assert problem == read_csv()


@pytest.mark.parametrize("listed", [NODES, NODES.replace("B,0\n", "")])
def test_a_depot_may_be_called_total(read_csv, listed):
    tables = {"nodes": listed, "arcs": ARCS, "families": FAMILIES}
    problem = read_csv(**{name: text.replace("B", "Total Lyon") for name, text in tables.items()})
    assert fcnp.solve(problem).open_families == ("Total Lyon",)


def test_a_sum_without_such_a_name_gets_a_warning(read_csv):
    nodes = "id,demand\nPlant,-100\nA,30\nShop,70\nNorth,100\n"
    with pytest.warns(fcnp.InputWarning, match="row 5.*'North' has no arcs.*total of the rows"):
        read_csv(nodes=nodes)
    assert "North" in read_csv(nodes=nodes.replace("North,100", "North,99")).node_ids
