"""Neither cuts nor presolve lose a plan that enumeration finds."""

import math

import numpy as np
import pytest

import fcnp_model as fcnp
from fcnp_model.bnb.relaxations import ascent, cut_pool
from fcnp_model.bnb.relaxations.charges import strong_charges
from fcnp_model.bnb.relaxations.presolve import implied_members
from fcnp_model.bnb.relaxations.reach_cuts import Point
from fcnp_model.exact.costs import Costs
from fcnp_model.exact.whole_network import make_whole
from fcnp_model.network.simplex import Simplex, make_network

import oracle
from samples import small_problem, transshipment


def bounded_problems(count):
    for seed in range(count):
        problem = small_problem(seed) if seed % 3 else transshipment(seed, 8, 24, 4, 5)
        if fcnp.solve(problem).status == "optimal":
            whole = make_whole(problem)
            yield whole, make_network(whole.tail, whole.head, whole.tight_capacity, whole.demand)


def test_implied_members_change_the_cost_of_no_choice_of_families():
    added = 0
    for whole, network in bounded_problems(150):
        problem = whole.problem
        family, arc = implied_members(whole, network)
        # Presolve sees flows above their lower bounds, and the slack arcs too.
        own = (arc < len(problem.cost)) & np.isin(arc, np.flatnonzero(problem.lower == 0))
        lists = [
            sorted({*arc[own & (family == h)], *problem.members(h)})
            for h in range(len(problem.family_ids))
        ]
        larger = problem.replace(families=lists)
        if len(larger.member_arc) > len(problem.member_arc):
            added += 1
            assert oracle.costs_by_choice(larger) == oracle.costs_by_choice(problem)
    assert added > 20


def test_a_warehouses_deliveries_join_its_family():
    problem = fcnp.Problem(
        demand=[-5, 0, 5], tail=[0, 1, 0], head=[1, 2, 2], families=[[0]], fixed_cost=1
    )
    whole = make_whole(problem)
    network = make_network(whole.tail, whole.head, whole.capacity, whole.demand)
    assert implied_members(whole, network)[1].tolist() == [0, 1]


def test_every_cut_holds_for_every_flow_and_cuts_off_its_point():
    rng, found = np.random.default_rng(0), 0
    for whole, network in bounded_problems(200):
        problem, solver = whole.problem, Simplex(network)
        members = implied_members(whole, network)
        charges = strong_charges(whole, Costs(problem, whole.scale), members)[0]
        flows = []
        for _ in range(3):
            network.cost[:] = rng.integers(-5, 20, len(network.cost))
            solver.solve()
            flows.append(solver.flow.copy())
        families = np.arange(len(problem.family_ids))
        point = Point(np.mean(flows, axis=0), rng.random(len(families)))
        cuts, _ = cut_pool.find_cuts(network, charges, point, families, lambda: None)
        for row in range(cuts.found[0]):
            terms = slice(cuts.first_term[row], cuts.first_term[row + 1])
            arcs, coefficient, family = cuts.arc[terms], cuts.coefficient[terms], cuts.family[row]
            assert coefficient @ point.flow[arcs] > point.opening[family] - 1e-12
            # Closed, the row holds because only members count for it. Open, no flow passes 1.
            assert set(arcs[coefficient > 0]) <= set(members[1][members[0] == family])
            cost = np.zeros(len(network.cost), int)
            cost[arcs] = -np.sign(coefficient)
            columns = network.tail, network.head, cost, 0 * cost, network.capacity
            rows = list(zip(*(each.tolist() for each in columns), strict=True))
            highest = -oracle.least_cost_flow(network.demand.tolist(), rows)
            assert highest <= round(1 / abs(coefficient[0]))
            found += 1
    assert found > 300


@pytest.mark.parametrize("relaxation", ["compiled", "networkx"])
def test_the_search_with_cuts_agrees_with_enumeration(relaxation, monkeypatch):
    monkeypatch.setattr(ascent, "QUICK_ROOT", ascent.QUICK_ROOT._replace(fractional=1))
    monkeypatch.setattr(ascent, "_CUT_EVERY", 1)
    for seed in range(200 if relaxation == "compiled" else 30):
        problem = small_problem(seed, *[(1, 1), (7, 6)][seed % 2])
        oracle.assert_solves(
            fcnp.solve(problem, "bnb", relaxation=relaxation), oracle.optimum(problem)
        )


def test_cuts_lift_the_root_and_leave_the_optimum(monkeypatch):
    def roots_and_optima():
        problems = [transshipment(seed, 60, 300, 14, 12) for seed in range(12)]
        roots = [fcnp.solve(each, "bnb", subproblem_limit=1).bound for each in problems]
        return sum(roots), [fcnp.solve(each, "bnb").objective for each in problems]

    with_cuts = roots_and_optima()
    monkeypatch.setattr(ascent, "QUICK_ROOT", ascent.QUICK_ROOT._replace(fractional=math.inf))
    without = roots_and_optima()
    assert with_cuts[1] == without[1]
    assert sum(without[1]) - with_cuts[0] < 0.8 * (sum(without[1]) - without[0])
