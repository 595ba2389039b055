"""Runs steps that cannot check the clock in a thread, so that the caller still can."""

import ctypes
import threading
from collections.abc import Callable
from typing import Generic, TypeVar

_Value = TypeVar("_Value")
_THREAD_NAME = "fcnp-background"


class Task(Generic[_Value]):
    """A function running in a thread of its own."""

    def __init__(self, function: Callable[[], _Value]) -> None:
        self._outcome: list[_Value] = []
        self._error: BaseException | None = None
        self._done = threading.Event()
        # Not a daemon: Python must not shut down under native code that is still running.
        self._thread = threading.Thread(target=self._run, args=(function,), name=_THREAD_NAME)
        self._thread.start()

    def _run(self, function: Callable[[], _Value]) -> None:
        try:
            self._outcome.append(function())
        except BaseException as error:
            self._error = error
        self._done.set()

    def finishes_within(self, seconds: float) -> bool:
        return self._done.wait(seconds)

    def wait(self, check: Callable[[], None]) -> _Value:
        """The function's value. Until there is one `check` is called often, and may raise."""
        while not self.finishes_within(0.02):
            check()
        if self._error is not None:
            raise self._error
        return self._outcome[0]

    def kill(self) -> None:
        """End a function written in Python at its next instruction."""
        if not self._done.is_set():
            identity = ctypes.c_ulong(self._thread.ident or 0)
            ctypes.pythonapi.PyThreadState_SetAsyncExc(identity, ctypes.py_object(SystemExit))


def run_stoppably(function: Callable[[], _Value], check: Callable[[], None]) -> _Value:
    """Call a function, ending it midway if `check` raises or Ctrl-C is pressed.

    The function must change nothing that outlives it.
    """
    task = Task(function)
    try:
        return task.wait(check)
    finally:
        task.kill()


def is_still_running() -> bool:
    """Whether an abandoned task would keep Python from exiting."""
    return any(thread.name == _THREAD_NAME for thread in threading.enumerate())
