"""What the command, the files and the explanations say of a planner's problem."""

import json
import re

import openpyxl
import pytest
from click.testing import CliRunner
from matplotlib.figure import Figure
from planners import BASE, COST, write_folder

import fcnp_model as fcnp
from fcnp_model.classic import ProductionPlanning
from fcnp_model.cli.app import app

HELPERS = re.compile(r"'(door|send|ship|keep|make|serve|cover)'|production of|one source")


def run(*words):
    return CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False)


def folder(tmp_path, *settings, **sheets):
    own = {"settings": " / ".join([BASE["settings"], *settings])}
    return write_folder(tmp_path / "plan", BASE | own | sheets)


def test_the_summary_and_the_files_have_no_helpers(tmp_path):
    source = folder(
        tmp_path,
        "single_sourcing,yes",
        "shortage_cost,200",
        scenarios="scenario,change / =1+1,close Far",
    )
    outs = [word for name in ("out", "out.json", "out.xlsx") for word in ("--out", tmp_path / name)]
    for _ in range(2):  # An earlier result may be replaced.
        printed = run("solve", source, "--explain", "--plans", 2, *outs).output
    assert "2 of 2 warehouses open" in printed
    assert re.search(r"Near +15 \(33%\) +45 \(100%\)", printed)
    assert re.search(r"Far +Bonn\nNear +Köln", printed)
    assert not re.search("(?i)famil|node|arcs", printed)
    files = [tmp_path / "out.json", *(tmp_path / "out").iterdir()]
    assert not any(
        HELPERS.search(text) for text in (printed, *(f.read_text("utf-8") for f in files))
    )
    document = json.loads(files[0].read_text())
    costs = {row["kind"]: row["cost"] for row in document["cost_by_kind"]}
    assert costs == {
        "lease": 1540,
        "inbound transport": 225,
        "outbound transport": 720,
        "holding": 20,
        "shortage": 0,
    }
    assert document["service"][1] == {"customer": "Bonn", "served_by": "Far", "delivered": 15}
    (scenario,) = document["scenarios"]
    assert (scenario["open_warehouses"], scenario["unmet_demand"][0]["unmet"]) == (["Near"], 15)
    cell = openpyxl.load_workbook(tmp_path / "out.xlsx")["comparison"]["A3"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")


def test_prices_are_those_of_one_more_unit_even_where_few_warehouses_may_open(tmp_path):
    plan = ProductionPlanning.read(folder(tmp_path, "most_warehouses,1", "shortage_cost,500"))
    result = plan.solve().result.explain()
    assert set(result.explanation.reversals) == {"Near", "Far"}
    assert len(result.explanation.prices) == 5
    more = plan.replace(demand={("Köln", "Rice", "Q2"): 21}).solve().cost - result.objective
    assert result.explanation.prices["Köln", "Rice", "Q2"] == pytest.approx(more)


@pytest.mark.parametrize(
    ("settings", "sheets", "words"),
    [
        ("most_warehouses,1", {}, "15 short: .* in Q2 by .*at most 45 in Q2, and 60 are needed"),
        ("storage,2", {}, "6 short: Tea in Q2 by 6. The limit lies among .*storage"),
        (
            "closed,Far",
            {"lanes": "from,to / Near,Köln / Far,Bonn"},
            "Tea in Q2 by 15.*leads to 'Bonn'",
        ),
        (
            'most_warehouses,1 / open,"Near, Far"',
            {},
            "forced open, 2, than most_warehouses allows, 1",
        ),
        (
            "name,x",
            {"plants": "plant,x,y,Tea,Rice / Mill,0,0,99,4"},
            "Rice in Q2 by 16, Rice in Q1 by 1",
        ),
    ],
)
def test_an_infeasible_plan_says_what_is_short(tmp_path, settings, sheets, words):
    done = run("solve", folder(tmp_path, settings, **sheets), "--json")
    document = json.loads(done.stdout)
    assert (done.exit_code, document["flows"], document["shipments"]) == (1, {}, [])
    assert re.search(words, document["reason"])
    assert sum(row["short"] for row in document["short"]) == (document["cause"]["shortfall"] or 0)


@pytest.mark.parametrize("target", [None, "sheets"])
def test_the_example_is_written_as_a_planners_sheets(tmp_path, monkeypatch, target):
    monkeypatch.chdir(tmp_path)
    run("example", "planning", *filter(None, [target]))
    written = fcnp.read(target or "planning.xlsx")
    assert written == fcnp.example("planning")
    assert written.planning.scenarios == fcnp.example("planning").planning.scenarios
    assert re.search(
        "Periods, in order +'Q1', 'Q2'", run("inspect", target or "planning.xlsx").output
    )


@pytest.mark.parametrize("points", ["", "customer,x,y / Köln,3,0 / Bonn,,"])
def test_places_without_coordinates_are_named_on_the_map_too(tmp_path, points):
    sheets = {"customers": points or None, "settings": None}
    if not points:
        sheets["warehouses"] = "warehouse,lease / Near,1 / Far,2"
    sheets["lanes"] = "from,to,cost / Mill,Near,1 / Mill,Far,1 / Near,Köln,1 / Far,Bonn,1"
    figure = Figure()
    ax = fcnp.plot.network(fcnp.solve(fcnp.read(folder(tmp_path, **sheets))), figure.subplots())
    figure.draw_without_rendering()
    shown = {text.get_text() for text in ax.texts if text.get_visible()} - {""}
    assert shown == {"Mill", "Near", "Far", "Köln", "Bonn"}


def test_programs_may_still_ask_for_the_networks_frames(tmp_path):
    result = fcnp.solve(fcnp.read(folder(tmp_path)))
    frames = result.to_frames()
    assert "families" not in list(frames)
    assert frames["families"]["id"].tolist() == ["Near", "Far"]
    assert frames["flows"]["cost"].sum() + 1540 + 20 == pytest.approx(COST)
    assert "Warehouses open: 2 of 2" in result._repr_html_()


def test_the_keys_of_any_result_keep_their_shapes_in_json(tmp_path):
    done = run("solve", folder(tmp_path), "--json", "--explain", "--plans", 2)
    document = json.loads(done.stdout)
    assert document["flows"]["Far to Bonn, Tea, Q2"] == 15
    assert document["alternatives"][0]["flows"] == document["flows"]
    assert list(document["flows"].values()) == [row["flow"] for row in document["shipments"]]
    assert document["prices"]["Köln, Tea, Q1"] == document["demand_prices"][0]["price"]
    assert document["variables"] == {}


def test_a_plan_with_the_first_releases_arguments_keeps_the_networks_tables(tmp_path):
    lanes = {("mill", "shed"): 1, ("shed", "shop"): 2}
    plan = ProductionPlanning(
        [1, 2],
        production_capacity={"mill": 5},
        demand={"shop": [0, 8]},
        lease={"shed": 9},
        shipping_cost=lanes,
    )
    result = plan.solve().result
    frames = result.to_frames()
    assert list(frames)[:4] == ["summary", "flows", "families", "nodes"]
    assert dict(zip(frames["flows"]["id"], frames["flows"]["flow"], strict=True)) == result.flows
    assert (frames["flows"]["cost"].max(), frames["shipments"]["cost"].max()) == (2, 16)
    fcnp.write(result, tmp_path / "out.json")
    flows = json.loads((tmp_path / "out.json").read_text())["flows"]
    assert flows == {str(arc): flow for arc, flow in result.flows.items()}
    assert "nodes" not in list(plan.replace(throughput=9).solve().result.to_frames())


def test_a_network_is_not_written_over_a_planners_settings(tmp_path):
    source, network = folder(tmp_path), tmp_path / "depots.json"
    fcnp.write(fcnp.example("depots"), network)
    with pytest.raises(fcnp.InputError, match=r"overwrite 'settings\.csv'"):
        run("convert", network, source)
    assert "inbound_rate" in (source / "settings.csv").read_text()


@pytest.mark.parametrize("name", ["stock", "output", "leases"])
def test_an_earlier_result_does_not_vouch_for_ones_own_files_beside_it(tmp_path, name):
    source, out = folder(tmp_path), tmp_path / "out"
    run("solve", source, "--out", out)
    (out / f"{name}.csv").write_text("item,count\nTea,5\n")
    with pytest.raises(fcnp.InputError, match=f"overwrite '{name}.csv'"):
        run("solve", source, "--out", out)
    assert "Tea,5" in (out / f"{name}.csv").read_text()


def test_a_plan_with_the_released_arguments_has_prices_at_its_plants_too():
    plan = ProductionPlanning(
        ["May", "June"],
        production_capacity={"mill": 50},
        demand={"shop": [10, 60]},
        lease={"shed": 5},
        shipping_cost={"mill": {"shop": 4, "shed": 1}, "shed": {"shop": 4}},
    )
    result = plan.solve().result.explain()
    assert {("mill", "May"), ("shop", "June")} <= result.explanation.prices.keys()
    assert set(result.to_frames()["prices"]["customer"]) == {"shop"}
