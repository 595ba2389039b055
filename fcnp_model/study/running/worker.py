"""The worker process: takes jobs on standard input, and answers on standard output."""

import faulthandler
import logging
import os
import pickle
import queue
import threading
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import IO

import psutil
from msgspec.structs import replace

from fcnp_model.core import background
from fcnp_model.core.errors import InputError
from fcnp_model.study.running.job import COMPILED, STARTED, Job
from fcnp_model.study.running.measure import prepare
from fcnp_model.study.runs import Run, one_line


class _Announcements(logging.Handler):
    """The warm-up logs only if it has to compile."""

    has_compiled = False

    def emit(self, record: logging.LogRecord) -> None:
        self.has_compiled |= record.module == "jit"


def main() -> None:
    jobs, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    # Solvers and users' code may print or read, and must not get at the two pipes.
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    faulthandler.enable()
    waiting: queue.SimpleQueue[Job] = queue.SimpleQueue()
    threading.Thread(target=_listen, args=(jobs, waiting), daemon=True).start()

    def send(message: object) -> None:
        pickle.dump(message, answers)
        answers.flush()

    while True:
        run = _attempt(waiting.get(), send)
        send((run, run.status != "out_of_memory" and _comes_to_rest()))


def _comes_to_rest() -> bool:
    """A solver that was left running at a limit would slow the next run down."""
    patience = time.monotonic() + 0.5
    while background.is_still_running():
        if time.monotonic() > patience:
            return False
        time.sleep(0.005)
    return True


def _listen(jobs: IO[bytes], waiting: "queue.SimpleQueue[Job]") -> None:
    """The pipe closes when the study ends, even by a kill, and then so does this process."""
    try:
        while True:
            waiting.put(pickle.load(jobs))
    except EOFError:
        pass
    except Exception:
        traceback.print_exc()
    finally:
        for child in psutil.Process().children(recursive=True):
            with suppress(psutil.Error):
                child.kill()
        os._exit(1)


def _attempt(job: Job, send: Callable[[object], None]) -> Run:
    try:
        start = _prepare(job, send)
        is_tracked, before = _reset_peak(), psutil.Process().memory_info().rss
        send(STARTED)
        run = start()
    except MemoryError:
        return Run(status="out_of_memory", message="The system refused more memory.")
    except InputError as error:
        return Run(status="error", message=one_line(str(error)))
    except Exception as error:
        place = traceback.extract_tb(error.__traceback__)[-1]
        where = f"{Path(place.filename).name}, line {place.lineno}"
        return Run(status="error", message=one_line(f"{type(error).__name__}: {error} ({where})"))
    peak = max(before, _peak() if is_tracked else psutil.Process().memory_info().rss)
    return replace(run, start_memory_mb=round(before / 1e6, 1), peak_memory_mb=peak / 1e6)


def _prepare(job: Job, send: Callable[[object], None]) -> Callable[[], Run]:
    log, announcements = logging.getLogger("fcnp_model"), _Announcements()
    log.addHandler(announcements)
    start = prepare(job)
    log.removeHandler(announcements)
    if announcements.has_compiled:
        send(COMPILED)
    return start


def _reset_peak() -> bool:
    """Linux tracks the peak exactly. Elsewhere the supervisor's samples have to do."""
    try:
        Path("/proc/self/clear_refs").write_text("5")
    except OSError:
        return False
    return True


def _peak() -> int:
    status = Path("/proc/self/status").read_text()
    return 1024 * int((status.partition("VmHWM:")[2].split() or ["0"])[0])
