"""The libraries that only an extra installs."""

from importlib import import_module
from importlib.util import find_spec
from typing import Any

from fcnp_model.core.errors import InputError

_EXTRAS = {
    **dict.fromkeys(["openpyxl", "pandas"], "tables"),
    **dict.fromkeys(["jinja2", "matplotlib"], "report"),
    "pyscipopt": "scip",
    "distributed": "cluster",
}


class MissingLibraryError(InputError):
    pass


def _missing(purpose: str, *libraries: str) -> MissingLibraryError:
    return MissingLibraryError(
        f"{purpose} needs {' and '.join(libraries)}. Run 'pip install {' '.join(libraries)}', "
        f"or install fcnp-model with its extra [{_EXTRAS[libraries[0]]}]."
    )


def require(purpose: str, *libraries: str) -> None:
    """Say what to install, without paying for an import."""
    if missing := [library for library in libraries if find_spec(library) is None]:
        raise _missing(purpose, *missing)


def import_optional(module: str, purpose: str) -> Any:
    try:
        return import_module(module)
    except ImportError:
        raise _missing(purpose, module.partition(".")[0]) from None
