import pytest

import fcnp_model as fcnp


@pytest.fixture(scope="session", autouse=True)
def _compiled():
    """Compile before the first test, so that no test sees the announcement by accident."""
    fcnp.solve(fcnp.example(), "bnb")
