"""What study.json holds: a study's design, without the problems' data."""

from typing import Any

import msgspec

FORMAT, VERSION = "fcnp-study", 1


class Known(msgspec.Struct, frozen=True, kw_only=True):
    """An instance's optimum, or only a known plan's objective. It may be off by `rounding`."""

    value: float
    rounding: float
    is_optimum: bool


class InstanceRecord(msgspec.Struct, frozen=True, kw_only=True):
    name: str
    group: str
    source: str
    sha256: str
    nodes: int
    arcs: int
    families: int
    maximize: bool
    known: Known | None = None

    @property
    def label(self) -> str:
        return f"{self.group}/{self.name}" if self.group else self.name


class MethodRecord(msgspec.Struct, frozen=True, kw_only=True):
    label: str
    method: str
    options: dict[str, Any]
    sha256: str
    is_peer: bool = False
    base: str = ""


class Published(msgspec.Struct, frozen=True, kw_only=True):
    """Counts from the literature, one for each instance of a group.

    `stopped` has the positions, from 1, of those that reached a limit.
    """

    label: str
    subproblems: list[int]
    stopped: list[int] = []


class Manifest(msgspec.Struct, frozen=True, kw_only=True):
    format: str = FORMAT
    version: int = VERSION
    name: str
    repeats: int
    memory_limit: float | None
    instances: list[InstanceRecord]
    methods: list[MethodRecord]
    published: list[Published] = []
    baseline: str | None = None
    environments: dict[str, dict[str, str]] = {}

    def key(self, instance: InstanceRecord, method: MethodRecord) -> str:
        """Runs with the same key are the same experiment, whatever the labels."""
        memory = "" if self.memory_limit is None else f"-{self.memory_limit:g}"
        return f"{instance.sha256[:16]}-{method.sha256[:16]}{memory}"
