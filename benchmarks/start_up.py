"""The whole of `fcnp solve` on a small file. Fails above 30 s the first time, or 2 s after."""

import os
import statistics
import subprocess
import sys
import tempfile
import time

import fcnp_model as fcnp


def seconds(folder: str, method: str) -> float:
    command = [sys.executable, "-m", "fcnp_model", "solve", "small.json", "--method", method]
    environment = os.environ | {"NUMBA_CACHE_DIR": folder}
    started = time.perf_counter()
    subprocess.run(command, cwd=folder, env=environment, capture_output=True, check=True)
    return time.perf_counter() - started


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        fcnp.write(fcnp.example(), f"{folder}/small.json")
        first = seconds(folder, "auto")
        print(f"first run, with compilation: {first:.1f} s")
        later = {
            m: statistics.median(seconds(folder, m) for _ in range(5)) for m in ("auto", "highs")
        }
        for method, median in later.items():
            print(f"later runs, {method}: {median:.2f} s (median of 5)")
    sys.exit(first > 30 or later["auto"] > 2)
