import signal

import pytest

import fcnp_model as fcnp


def pytest_addoption(parser):
    parser.addoption("--soak", action="store_true", help="give seeded tests all their seeds")
    parser.addoption("--first-seed", type=int, default=0, help="try seeds that were not tried yet")


def pytest_generate_tests(metafunc):
    if marker := metafunc.definition.get_closest_marker("seeds"):
        first, is_soak = (metafunc.config.getoption(name) for name in ("first_seed", "soak"))
        count = marker.kwargs["soak" if is_soak else "usual"]
        metafunc.parametrize("seed", range(first, first + count))


def pytest_sessionstart():
    """Compile once before the workers start, so that no test sees the announcement by accident."""
    fcnp.solve(fcnp.example(), "bnb")
    fcnp.solve(fcnp.example(), "bnb", relaxation="lp")


@pytest.fixture(autouse=True)
def _ctrl_c_works():
    """A shell that starts the tests in the background has them ignore Ctrl-C."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)
