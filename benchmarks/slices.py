"""A search cut into five by time limits and a checkpoint, beside the same search in one run.

Takes a file whose search needs a minute or more. Each run is a whole `fcnp solve`, with its start
and its last save. Fails above 1.3 times the time.
"""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

_SLICES = 5


def run(*arguments: object) -> tuple[dict, float]:
    line = [sys.executable, "-m", "fcnp_model", "solve", "--json", *map(str, arguments)]
    started = time.perf_counter()
    printed = subprocess.run(line, stdout=subprocess.PIPE).stdout
    return json.loads(printed), time.perf_counter() - started


def slowdown(problem: str, checkpoint: Path) -> float:
    whole, seconds = run(problem)
    print(f"One run: {seconds:.1f} s, {whole['subproblems']} subproblems", flush=True)
    total = 0.0
    for limit in [["--time-limit", seconds / _SLICES]] * (_SLICES - 1) + [[]]:
        part, taken = run(problem, "--checkpoint", checkpoint, *limit)
        total += taken
        size = checkpoint.stat().st_size / 1e6
        print(f"{taken:.1f} s, {part['subproblems']} subproblems, {size:.0f} MB", flush=True)
    if abs(part["objective"] - whole["objective"]) > 1e-9 * abs(whole["objective"]):
        raise SystemExit(f"The optima differ: {whole['objective']} and {part['objective']}")
    return total / seconds


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        ratio = slowdown(sys.argv[1], Path(folder) / "search")
    print(f"In slices: {ratio:.2f} times as long")
    sys.exit(ratio > 1.3)
