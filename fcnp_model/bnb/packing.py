"""Subproblems as plain data, for a checkpoint or another process.

The classes here are part of the checkpoint's format, and so is what each relaxation packs.
"""

from collections.abc import Iterable, Sequence
from typing import Any, Protocol, runtime_checkable

import msgspec
import numpy as np
from numpy.typing import DTypeLike, NDArray

from fcnp_model.bnb.parts import Fixing, Forecast, Limit, Relaxed, Subproblem
from fcnp_model.core.plan import Fixings, Plan

# Warm starts are most of what travels. As byte arrays they become arrays again without a copy.
Blocks = list[bytearray]
Groundwork = list[bytes]


@runtime_checkable
class Portable(Protocol):
    """A relaxation that can go on from the warm starts of another of its kind."""

    def pack(self, warm_start: Any) -> Blocks: ...

    def unpack(self, blocks: Blocks) -> Any: ...

    def groundwork(self) -> Groundwork:
        """What all its warm starts rest on, beginning with a digest of the data they index."""

    def build_on(self, groundwork: Groundwork, root: Relaxed) -> bool:
        """In place of solving the root, and again as the groundwork grows. False if it differs."""


class PackedRelaxed(msgspec.Struct, array_like=True, gc=False):
    """As much as its children need. `value` is the likely one."""

    fixed: bytes
    bound: float
    value: float
    opening: bytes
    warm_start: Blocks
    size: int


class PackedSubproblem(msgspec.Struct, array_like=True, gc=False):
    fixed: bytes
    bound: float
    depth: int
    parent: int
    branch: tuple[int, int] | None
    limits: list[tuple[int, float, float]]


class Batch(msgspec.Struct):
    """Each subproblem has its parent's place in `parents`."""

    parents: list[PackedRelaxed]
    subproblems: list[PackedSubproblem]


class Unchanging:
    """For a relaxation whose warm starts rest on nothing but the data that it was made from."""

    @property
    def digest(self) -> bytes:
        raise NotImplementedError

    def groundwork(self) -> Groundwork:
        return [self.digest]

    def build_on(self, groundwork: Groundwork, root: Relaxed) -> bool:
        return groundwork[0] == self.digest


class PackedPlan(msgspec.Struct):
    flows: bytes
    is_open: bytes
    cost: float
    values: bytes


def blocks_of(arrays: Iterable[NDArray[Any]]) -> Blocks:
    return [bytearray(np.ascontiguousarray(each).data) for each in arrays]


def array(block: bytes | bytearray, kind: DTypeLike) -> NDArray[Any]:
    """The kernels were compiled for arrays that can be written to."""
    return np.frombuffer(block if isinstance(block, bytearray) else bytearray(block), kind)


def pack_relaxed(relaxed: Relaxed, relaxation: Portable) -> PackedRelaxed:
    return PackedRelaxed(
        relaxed.fixed.tobytes(),
        float(relaxed.value),
        float(relaxed.likely_value),
        relaxed.opening.astype(np.float32).tobytes(),
        relaxation.pack(relaxed.warm_start),
        int(relaxed.size),
    )


def unpack_relaxed(packed: PackedRelaxed, relaxation: Portable) -> Relaxed:
    fixed: Fixings = array(packed.fixed, np.int8)
    opening = np.frombuffer(packed.opening, np.float32).astype(np.float64)
    warm_start = relaxation.unpack(packed.warm_start)
    return Relaxed(
        fixed,
        packed.bound,
        opening,
        np.zeros(0, np.intp),
        warm_start=warm_start,
        size=packed.size,
        forecast=Forecast(packed.value, lambda _: (packed.value, packed.bound)),
    )


def pack(subproblems: Sequence[Subproblem], relaxation: Portable) -> Batch:
    """The root cannot be packed."""
    batch = Batch([], [])
    places: dict[int, int] = {}
    for each in subproblems:
        assert each.parent is not None
        parent = places.setdefault(id(each.parent), len(places))
        if parent == len(batch.parents):
            batch.parents.append(pack_relaxed(each.parent, relaxation))
        branch = each.branch and (int(each.branch.family), int(each.branch.state))
        limits = [(int(column), float(least), float(most)) for column, least, most in each.limits]
        batch.subproblems.append(
            PackedSubproblem(
                each.fixed.tobytes(), float(each.bound), each.depth, parent, branch, limits
            )
        )
    return batch


def unpack(batch: Batch, relaxation: Portable) -> list[Subproblem]:
    parents = [unpack_relaxed(each, relaxation) for each in batch.parents]
    return [
        Subproblem(
            array(each.fixed, np.int8),
            each.bound,
            each.depth,
            parents[each.parent],
            each.branch and Fixing(*each.branch),
            tuple(map(Limit._make, each.limits)),
        )
        for each in batch.subproblems
    ]


def pack_plan(plan: Plan) -> PackedPlan:
    flows, values = (np.asarray(each, np.float64).tobytes() for each in (plan.flows, plan.values))
    return PackedPlan(flows, np.asarray(plan.is_open, bool).tobytes(), float(plan.cost), values)


def unpack_plan(packed: PackedPlan) -> Plan:
    flows, values = array(packed.flows, np.float64), array(packed.values, np.float64)
    return Plan(flows, array(packed.is_open, np.uint8) > 0, packed.cost, values)
