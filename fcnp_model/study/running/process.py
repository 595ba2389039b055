"""A worker process, as the study sees it from outside."""

import os
import pickle
import queue
import signal
import subprocess
import sys
import tempfile
import threading
from contextlib import suppress
from itertools import pairwise
from typing import IO, Any

import psutil

from fcnp_model.core.background import child_environment
from fcnp_model.study.running.job import Job
from fcnp_model.study.runs import one_line

_WORKER = "from fcnp_model.study.running.worker import main; main()"
_THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
# Finding child processes reads the whole process table, which would disturb the timing.
_SAMPLES_PER_SEARCH = 10


class WorkerProcess:
    """Started as a plain command, so a user's script needs no `__main__` guard."""

    def __init__(self, threads: int) -> None:
        self._log = tempfile.TemporaryFile()  # noqa: SIM115
        variables = dict.fromkeys(_THREAD_VARIABLES, str(threads))
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-c", _WORKER],
            env=child_environment() | variables | {"PYTHONHASHSEED": "0"},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._log,
            # Ctrl-C is for the study. A solve that got it would pass for a finished run.
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
        self._family, self._samples = [psutil.Process(self._process.pid)], 0
        self._messages: queue.SimpleQueue[Any] = queue.SimpleQueue()
        threading.Thread(target=self._listen, args=(self._process.stdout,), daemon=True).start()

    def _listen(self, answers: IO[bytes]) -> None:
        with answers, suppress(EOFError, OSError, pickle.UnpicklingError):
            while True:
                self._messages.put(pickle.load(answers))
        self._messages.put(EOFError)

    def send(self, job: Job) -> None:
        assert self._process.stdin is not None
        with suppress(OSError):
            pickle.dump(job, self._process.stdin)
            self._process.stdin.flush()

    def receive(self, seconds: float) -> Any:
        """None if nothing came, and `EOFError` if nothing will."""
        try:
            return self._messages.get(timeout=seconds)
        except queue.Empty:
            return None

    def has_ended(self) -> bool:
        return self._process.poll() is not None

    def megabytes(self) -> float:
        """With the solvers that it has started as programs."""
        self._samples += 1
        if self._samples % _SAMPLES_PER_SEARCH == 0:
            self._find_children()
        total = 0
        for process in self._family:
            with suppress(psutil.Error):
                total += process.memory_info().rss
        return total / 1e6

    def last_words(self) -> str:
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(0.5)
        code = self._process.returncode or 0
        text = f"The worker process ended with the exit code {code}."
        if code < 0:
            text = f"The worker process ended on signal {-code} ({signal.strsignal(-code)})."
            if -code == signal.SIGKILL:
                text += " The system does that when it runs out of memory."
        self._log.seek(max(self._log.seek(0, os.SEEK_END) - 20_000, 0))
        lines = self._log.read().decode(errors="replace").strip().splitlines()
        # After a fault, the first frame listed is where it happened.
        fault = [after for line, after in pairwise(lines) if "Current thread" in line]
        clue = (fault or lines or [""])[-1].strip()[:300]
        return one_line(f"{text} It last wrote: {clue}" if clue else text)

    def kill(self) -> None:
        self._find_children()
        for process in self._family:
            with suppress(psutil.Error):
                process.kill()
        self._process.wait()
        assert self._process.stdin is not None
        with suppress(OSError):
            self._process.stdin.close()
        self._log.close()

    def _find_children(self) -> None:
        with suppress(psutil.Error):
            self._family[1:] = self._family[0].children(recursive=True)
