import pytest

import fcnp_model as fcnp

from small_tables import TABLES


@pytest.fixture
def read_csv(tmp_path):
    """Reads the small problem with some of its tables changed."""

    def read(**changes):
        for name, text in TABLES.items():
            (tmp_path / f"{name}.csv").write_text(changes.pop(name, text), "utf-8")
        return fcnp.read(tmp_path, **changes)

    return read
