import pytest

from fcnp_model.choice import choose
from fcnp_model.options import Options

from samples import transshipment


def chosen(problem, **options):
    options, _ = choose(problem, Options(**options))
    return options.method, options.relaxation


@pytest.mark.parametrize(
    ("families", "size", "expected"),
    [(10, 5, ("bnb", "compiled")), (80, 50, ("bnb", "compiled")), (200, 1, ("highs", None))],
)
def test_auto_goes_by_the_families(families, size, expected):
    assert chosen(transshipment(0, 30, 300, families, size)) == expected


def test_auto_keeps_from_highs_what_it_cannot_be_trusted_with():
    problem = transshipment(0, 30, 300, 200, 1)
    cost = problem.cost.copy()
    cost[0] = 1e11
    assert chosen(problem.replace(cost=cost)) == ("bnb", "compiled")


def test_default_relaxations():
    problem = transshipment(0, 30, 300, 200, 1)
    assert chosen(problem, method="mote2") == ("mote2", "networkx")
    assert chosen(problem, method="bnb") == ("bnb", "compiled")
    assert chosen(problem, relaxation="networkx") == ("bnb", "networkx")
