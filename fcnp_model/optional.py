"""Imports the libraries that only an extra installs."""

from importlib import import_module
from typing import Any

from fcnp_model.errors import InputError

_EXTRAS = {"openpyxl": "tables", "pandas": "tables", "jinja2": "report", "matplotlib": "report"}


def require(module: str, purpose: str) -> Any:
    """The module, or an error that says how to get it."""
    library = module.partition(".")[0]
    try:
        return import_module(module)
    except ImportError:
        raise InputError(
            f"{purpose} needs {library}, which is not installed. Run 'pip install {library}', "
            f"or install fcnp-model with its extra [{_EXTRAS[library]}]."
        ) from None
