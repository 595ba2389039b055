"""The machine and the versions that a run was measured with."""

import hashlib
import platform
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path

import psutil

import fcnp_model

_LIBRARIES = ("highspy", "networkx", "numba", "numpy", "pyomo", "pyscipopt", "scipy")


@cache
def describe() -> dict[str, str]:
    facts = {
        "processor": _processor(),
        "cores": str(psutil.cpu_count()),
        "memory": f"{psutil.virtual_memory().total / 2**30:.0f} GiB",
        "system": f"{platform.system()} {platform.machine()}",
        "python": platform.python_version(),
        "fcnp-model": fcnp_model.__version__,
        "fcnp-model source": _source_hash(),
    }
    for library in _LIBRARIES:
        with suppress(metadata.PackageNotFoundError):
            facts[library] = metadata.version(library)
    return facts


def key_of(facts: dict[str, str]) -> str:
    # The letter keeps a spreadsheet from taking it for a number.
    return "m" + hashlib.sha256(repr(sorted(facts.items())).encode()).hexdigest()[:7]


def _processor() -> str:
    with suppress(OSError):
        for line in Path("/proc/cpuinfo").read_text().splitlines():
            if line.startswith("model name"):
                return line.partition(":")[2].strip()
    return platform.processor() or platform.machine()


def _source_hash() -> str:
    """Tells apart two states of a checkout that have the same version number."""
    digest = hashlib.sha256()
    for file in sorted(Path(fcnp_model.__file__).parent.rglob("*.py")):
        digest.update(file.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:12]
