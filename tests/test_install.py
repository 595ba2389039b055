"""The package as a user gets it: from a wheel, read-only, and with nothing compiled yet."""

import json
import os
import subprocess
import sys
import zipfile
from pathlib import Path

from hatchling.builders.wheel import WheelBuilder


def test_a_read_only_install_compiles_once_and_solves_the_example(tmp_path):
    install = tmp_path / "site"
    wheel = next(WheelBuilder(str(Path(__file__).parent.parent)).build(directory=str(tmp_path)))
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(install)
    files = sorted(install.rglob("*"))
    for path in files:
        path.chmod(0o555)
    assert install / "fcnp_model" / "py.typed" in files

    environment = {
        "PYTHONPATH": str(install),
        "PYTHONDONTWRITEBYTECODE": "1",
        "NUMBA_CACHE_DIR": str(tmp_path / "cache"),
    }
    command = [sys.executable, "-m", "fcnp_model", "solve", "--example", "warehouse", "--json"]
    first, second = (
        subprocess.run(command, cwd=tmp_path, env=os.environ | environment, capture_output=True)
        for _ in range(2)
    )
    assert first.stderr.count(b"Compiling") == 1
    assert second.stderr == b""
    assert json.loads(first.stdout)["objective"] == json.loads(second.stdout)["objective"] == 192772
    # Root can write anywhere, so what counts is that nothing was written.
    assert sorted(install.rglob("*")) == files
