"""Libraries that only some studies need."""

from importlib.util import find_spec

from fcnp_model.errors import InputError


class MissingLibraryError(InputError):
    pass


def require(purpose: str, *packages: str) -> None:
    """Say what to install, without paying for an import."""
    if missing := [package for package in packages if find_spec(package) is None]:
        raise MissingLibraryError(
            f"{purpose} needs {' and '.join(missing)}. Run: pip install {' '.join(missing)}"
        )
