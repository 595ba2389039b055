import threading

import pytest

from fcnp_model.background import run_stoppably


def test_returns_the_value_or_raises_the_error():
    assert run_stoppably(lambda: 7, lambda: None) == 7
    with pytest.raises(ZeroDivisionError):
        run_stoppably(lambda: 1 / 0, lambda: None)


def test_an_endless_function_is_ended():
    started, ended = threading.Event(), threading.Event()

    def endless():
        try:
            started.set()
            while True:
                sum(range(100))
        finally:
            ended.set()

    def check():
        if started.is_set():
            raise TimeoutError

    with pytest.raises(TimeoutError):
        run_stoppably(endless, check)
    assert ended.wait(30)
