"""Lets a thread that leaves a kernel spin until the interpreter is free.

Otherwise it would sleep on the interpreter's lock, and waking takes longer than the wait. The flag
is only a hint, shared by the threads of one search: nothing but speed depends on it.
"""

from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic
from numpy.typing import NDArray

from fcnp_model.network.jit import helper

# Whether a thread is likely to be running Python, as an array of one.
Turn = NDArray[np.int64]

# About half a millisecond.
_MOST_SPINS = 1_000_000


def _type_read(_: Any, flag: Any) -> tuple[Any, Any]:
    """An atomic load, which the compiler may not move out of a loop."""

    def generate(context: Any, builder: Any, _: Any, arguments: Any) -> Any:
        array = context.make_array(flag)(context, builder, arguments[0])
        return builder.load_atomic(array.data, "monotonic", 8)

    return types.int64(flag), generate


_read: Any = intrinsic(_type_read)


@helper
def give_up(turn: Turn) -> None:
    turn[0] = 0


@helper
def wait_for(turn: Turn) -> None:
    for _ in range(_MOST_SPINS):
        if not _read(turn):
            break
    turn[0] = 1
