"""Users' own strategies, named by an import path."""

import ast
import builtins
import hashlib
import importlib
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType
from typing import Any

from fcnp_model.bnb.method import Method
from fcnp_model.core.errors import InputError, quote, suggest
from fcnp_model.io.files import naming


@dataclass(frozen=True)
class OwnMethod:
    """A file's `sources` travel with it, so that workers need no shared disk.

    They are its own text and that of the files beside it that it imports, by module name.
    A module that is not a file in the study's folder must be installed wherever it runs.
    """

    module: str
    attribute: str
    folder: str
    sha256: str
    sources: dict[str, bytes]

    @classmethod
    def find(cls, path: str, folder: Path) -> "OwnMethod":
        """`path` is `file.py:name` or `package.module:name`."""
        module, _, attribute = path.rpartition(":")
        file = folder / (module if module.endswith(".py") else f"{module}.py")
        if module.endswith(".py") or file.is_file():
            with naming(file):
                home = file.resolve().parent
                sources = _with_neighbours(file.stem, file.read_bytes(), home)
            return cls(
                file.stem, attribute, str(home), _hash(b"\0".join(sources.values())), sources
            )
        with _blaming(path), _importing_from(str(folder)):
            return cls(module, attribute, str(folder), _hash_of(_import(module)), {})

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
        if not self.sources:
            module = _import(self.module)
            if _hash_of(module) != self.sha256:
                raise InputError(
                    f"The module {quote(self.module)} differs from the one that the study began "
                    "with. Install the same version everywhere."
                )
            return module
        return _Files(self.sources, self.folder).load(self.module)


class _Files:
    """Imports files under private names, since two folders may each have a helper.py."""

    def __init__(self, sources: Mapping[str, bytes], folder: str) -> None:
        self._sources, self._folder = sources, folder
        self._loaded: dict[str, ModuleType] = {}

    def load(self, name: str) -> ModuleType:
        if name not in self._loaded:
            module = self._loaded[name] = ModuleType(f"_fcnp_own_{name}")
            # Dataclasses look their module up by name.
            sys.modules[module.__name__] = module
            file = module.__file__ = str(Path(self._folder, f"{name}.py"))
            vars(module)["__builtins__"] = vars(builtins) | {"__import__": self._import}
            exec(compile(self._sources[name], file, "exec", dont_inherit=True), vars(module))
        return self._loaded[name]

    def _import(self, name: str, *others: Any, **named: Any) -> ModuleType:
        # A strategy in random.py may well import random.
        is_ours = name in self._sources and name not in sys.stdlib_module_names
        return self.load(name) if is_ours else __import__(name, *others, **named)


def _with_neighbours(name: str, source: bytes, folder: Path) -> dict[str, bytes]:
    sources, unread = {name: source}, [source]
    while unread:
        for imported in _imports(unread.pop()):
            file = folder / f"{imported}.py"
            if imported not in sources and imported not in sys.stdlib_module_names:
                with suppress(FileNotFoundError):
                    sources[imported] = file.read_bytes()
                    unread.append(sources[imported])
    return sources


def _imports(source: bytes) -> Iterator[str]:
    """Nothing for text that is not Python, which is reported when it is run."""
    with suppress(SyntaxError, ValueError, RecursionError):
        for node in ast.walk(ast.parse(source)):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
                yield node.module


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
