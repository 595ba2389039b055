"""A study's folder. runs.jsonl only ever grows, and runs.csv shows the runs that count."""

import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO

import msgspec
from msgspec.structs import replace

from fcnp_model.core.errors import InputError, quote
from fcnp_model.io.files import naming, write_text
from fcnp_model.study.comparison import Comparison
from fcnp_model.study.manifest import FORMAT, VERSION, Manifest
from fcnp_model.study.outputs import JOURNAL, MANIFEST, TABLE, WRITTEN, check_replaceable
from fcnp_model.study.runs import Run, csv_text

_LOCK = ".lock"


class _Header(msgspec.Struct):
    format: str = ""
    version: int = 0


def load(folder: str | os.PathLike[str]) -> Comparison:
    """The stored study in a folder, finished or not. Nothing is run or changed."""
    with naming(folder):
        path = Path(folder)
        if not (path / MANIFEST).is_file():
            raise InputError(f"There is no {MANIFEST} here. Name the folder that a study wrote.")
        manifest = _read_manifest(path)
        return Comparison(path, manifest, _current(manifest, _read_journal(path)[0]))


class Folder:
    """Open for one study to write to."""

    def __init__(self, path: Path, manifest: Manifest) -> None:
        self.path = path
        known = _read_manifest(path).environments if (path / MANIFEST).exists() else {}
        self._manifest = replace(manifest, environments=known)
        self._history, whole = _read_journal(path)
        self._write_manifest()
        with (path / JOURNAL).open("ab") as journal:
            journal.truncate(whole)
        self.write_table()

    def comparison(self) -> Comparison:
        return Comparison(self.path, self._manifest, _current(self._manifest, self._history))

    def add(self, run: Run, environment: dict[str, str]) -> None:
        with naming(self.path):
            if run.environment and run.environment not in self._manifest.environments:
                self._manifest.environments[run.environment] = environment
                self._write_manifest()
            with (self.path / JOURNAL).open("ab") as journal:
                journal.write(msgspec.json.encode(run) + b"\n")
                journal.flush()
                os.fsync(journal.fileno())
            self._history.append(run)
            with (self.path / TABLE).open("ab") as table:
                table.write(csv_text([run], header=False).encode())

    def write_table(self) -> None:
        write_text(self.path / TABLE, [csv_text(self.comparison().runs, header=True)])

    def _write_manifest(self) -> None:
        text = msgspec.json.format(msgspec.json.encode(self._manifest)).decode()
        write_text(self.path / MANIFEST, [text, "\n"])


@contextmanager
def opened(folder: str | os.PathLike[str], manifest: Manifest) -> Iterator[Folder]:
    with ExitStack() as stack:
        with naming(folder):
            path = Path(folder)
            path.mkdir(parents=True, exist_ok=True)
            in_the_way = [name for name in WRITTEN if (path / name).exists()]
            if in_the_way and not (path / MANIFEST).exists():
                raise InputError(
                    f"The folder has a {in_the_way[0]} but no {MANIFEST}, and the study would "
                    "overwrite it. Choose another folder."
                )
            check_replaceable(path, [TABLE])
            _lock(stack.enter_context((path / _LOCK).open("ab")))
            store = Folder(path, manifest)
        yield store


def _lock(file: IO[bytes]) -> None:
    """The system lifts the lock when the process ends, however it ends."""
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        raise InputError("A study is running here. Wait for it, or use another folder.") from None
    except OSError:
        pass  # Some network disks have no locks.


def _read_manifest(path: Path) -> Manifest:
    data = (path / MANIFEST).read_bytes()
    try:
        header = msgspec.json.decode(data, type=_Header)
        if header.format != FORMAT:
            raise InputError(f"{MANIFEST} is not a study's. Choose another folder.")
        if header.version > VERSION:
            raise InputError(
                f"The study has the format version {quote(header.version)}, and this release "
                f"reads up to {VERSION}. Upgrade fcnp-model."
            )
        return msgspec.json.decode(data, type=Manifest)
    except (msgspec.DecodeError, UnicodeDecodeError) as error:
        raise InputError(
            f"{MANIFEST} is damaged: {error}. Restore it, or choose another folder."
        ) from None


def _read_journal(path: Path) -> tuple[list[Run], int]:
    """The runs, and the bytes that they fill. A kill may have left half a line after them."""
    data = (path / JOURNAL).read_bytes() if (path / JOURNAL).exists() else b""
    whole, runs = data.rfind(b"\n") + 1, []
    for number, line in enumerate(data[:whole].splitlines(), 1):
        try:
            runs += [msgspec.json.decode(line, type=Run)] if line.strip() else []
        except (msgspec.DecodeError, UnicodeDecodeError) as error:
            raise InputError(
                f"Line {number} of {JOURNAL} is damaged: {error}. "
                "Delete the line, and that run is done again."
            ) from None
    return runs, whole


def _current(manifest: Manifest, history: list[Run]) -> tuple[Run, ...]:
    """The latest run of each experiment in the manifest, under today's labels."""
    by_label = {(run.key, run.repeat, run.instance, run.method): run for run in history}
    by_key = {(run.key, run.repeat): run for run in history}
    runs = []
    for instance in manifest.instances:
        for method in manifest.methods:
            key = manifest.key(instance, method)
            for repeat in range(1, manifest.repeats + 1):
                run = by_label.get((key, repeat, instance.label, method.label))
                if run := run or by_key.get((key, repeat)):
                    runs.append(replace(run, instance=instance.label, method=method.label))
    return tuple(runs)
