"""How long oversized files take to be refused, with 4 GB of memory. Fails above 10 s."""

import gzip
import resource
import subprocess
import sys
import tempfile
import time
import zipfile
from collections.abc import Iterable, Iterator
from itertools import chain, repeat
from pathlib import Path

import fcnp_model as fcnp

MEMORY = 4 << 30
HEADER = b"from,to,cost\n"
CELL = b'<c t="n"><v>1</v></c>'


def many(piece: bytes, count: int) -> Iterator[bytes]:
    return repeat(piece * 10_000, count // 10_000)


def packed(folder: Path, pieces: Iterable[bytes]) -> Path:
    fcnp.write(fcnp.example("depots"), folder)
    (folder / "arcs.csv").unlink()
    with gzip.open(folder / "arcs.csv.gz", "wb", 1) as file:
        file.writelines(pieces)
    return folder


def workbook(folder: Path, pieces: Iterable[bytes]) -> Path:
    """The pieces go below the arcs."""
    fcnp.write(fcnp.example("depots"), small := folder / "small.xlsx")
    with (
        zipfile.ZipFile(small) as old,
        zipfile.ZipFile(folder / "large.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as new,
    ):
        for name in old.namelist():
            before, end, after = old.read(name).partition(b"</sheetData>")
            with new.open(name, "w", force_zip64=True) as part:
                more = pieces if name.endswith("sheet2.xml") else ()
                part.writelines(chain([before], more, [end, after]))
    return folder / "large.xlsx"


CASES = {
    "CSV, 11 million rows": (packed, chain([HEADER], many(b"Paris,Lyon,1\n", 11_000_000))),
    "CSV, 2.2 GB in long rows": (packed, chain([HEADER], many(b"x" * 999 + b"\n", 2_200_000))),
    "CSV, 400 million cells in a row": (packed, chain([HEADER], many(b",", 400_000_000))),
    "CSV, 90 million cells in a row": (packed, chain([HEADER], many(b",", 90_000_000))),
    "Workbook, 2.2 GB": (workbook, many(b" " * 1000, 2_200_000)),
    "Workbook, 9 million cells in a row": (workbook, chain([b"<row>"], many(CELL, 9_000_000))),
    "Workbook, 2 million rows": (workbook, many(b"<row>" + CELL * 3 + b"</row>", 2_000_000)),
    "Workbook, 20 million cells": (workbook, many(b"<row>" + CELL * 20 + b"</row>", 1_000_000)),
}


def refuse(path: Path) -> tuple[float, bool]:
    started = time.perf_counter()
    done = subprocess.run(
        [sys.executable, "-m", "fcnp_model", "inspect", path],
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (MEMORY, MEMORY)),
    )
    return time.perf_counter() - started, done.returncode == 2 and "limit" in done.stderr


def main() -> bool:
    passed = True
    for name, (write, pieces) in CASES.items():
        with tempfile.TemporaryDirectory() as folder:
            seconds, is_refused = refuse(write(Path(folder), pieces))
        print(f"{name:<36} {seconds:5.1f} s{'' if is_refused else ', not refused'}", flush=True)
        passed &= is_refused and seconds <= 10
    return passed


if __name__ == "__main__":
    sys.exit(not main())
