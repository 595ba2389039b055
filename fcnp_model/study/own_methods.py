"""Users' own strategies, named by an import path."""

import hashlib
import importlib
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import Any

from fcnp_model.bnb.method import Method
from fcnp_model.errors import InputError, quote, suggest
from fcnp_model.io.files import naming


@dataclass(frozen=True)
class OwnMethod:
    """A file's `source` travels with it, so that workers need no shared disk.

    A module that is not a file in the study's folder must be installed wherever it runs.
    """

    module: str
    attribute: str
    folder: str
    sha256: str
    source: bytes | None

    @classmethod
    def find(cls, path: str, folder: Path) -> "OwnMethod":
        """`path` is `file.py:name` or `package.module:name`."""
        module, _, attribute = path.rpartition(":")
        file = folder / (module if module.endswith(".py") else f"{module}.py")
        if module.endswith(".py") or file.is_file():
            with naming(file):
                source = file.read_bytes()
            return cls(file.stem, attribute, str(file.resolve().parent), _hash(source), source)
        with _blaming(path), _importing_from(str(folder)):
            return cls(module, attribute, str(folder), _hash_of(_import(module)), None)

    def make(self, arguments: Mapping[str, Any]) -> Method:
        """A file is run anew each time, so that no run inherits the state of another."""
        path = f"{self.module}:{self.attribute}"
        with _blaming(path), _importing_from(self.folder):
            names = vars(self._load())
            if self.attribute not in names:
                public = [name for name in names if not name.startswith("_")]
                raise InputError(
                    f"The module {quote(self.module)} has no {quote(self.attribute)}."
                    f"{suggest(self.attribute, public) or ' Correct the name.'}"
                )
            found = names[self.attribute]
            if isinstance(found, Method) and arguments:
                raise InputError(f"{quote(path)} is no function, so leave out its arguments.")
            method = found(**arguments) if callable(found) else found
        if not isinstance(method, Method):
            raise InputError(f"{quote(path)} must be an extend.Method, or a function giving one.")
        return method

    def _load(self) -> ModuleType:
        if self.source is None:
            module = _import(self.module)
            if _hash_of(module) != self.sha256:
                raise InputError(
                    f"The module {quote(self.module)} differs from the one that the study began "
                    "with. Install the same version everywhere."
                )
            return module
        # Dataclasses look their module up by name, and the file's own name may be taken.
        module = sys.modules["_fcnp_own_method"] = ModuleType("_fcnp_own_method")
        module.__file__ = str(Path(self.folder, f"{self.module}.py"))
        exec(compile(self.source, module.__file__, "exec", dont_inherit=True), vars(module))
        return module


def _import(module: str) -> ModuleType:
    importlib.invalidate_caches()
    return importlib.import_module(module)


def _hash(source: bytes) -> str:
    return hashlib.sha256(source.replace(b"\r\n", b"\n")).hexdigest()


def _hash_of(module: ModuleType) -> str:
    file = getattr(module, "__file__", None)
    return _hash(Path(file).read_bytes() if file else b"")


@contextmanager
def _importing_from(folder: str) -> Iterator[None]:
    sys.path.append(folder)
    try:
        yield
    finally:
        sys.path.remove(folder)


@contextmanager
def _blaming(path: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (Exception, SystemExit) as error:
        raise InputError(
            f"Loading {quote(path)} raised {type(error).__name__}: {error}. "
            "Mend the code, the path or the arguments."
        ) from None
