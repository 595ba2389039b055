"""The problems of a study, with names that differ and hashes of their data."""

import hashlib
from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from fcnp_model.core.problem import Problem
from fcnp_model.study.manifest import InstanceRecord
from fcnp_model.study.runs import one_line


@dataclass(frozen=True)
class Instance:
    problem: Problem
    name: str
    source: str
    group: str = ""


def describe(instances: list[Instance]) -> list[InstanceRecord]:
    """A name that repeats gives way to the source, and if that repeats too it gets a number."""
    names = Counter((each.group, each.name) for each in instances)
    sources = Counter((each.group, each.source) for each in instances)
    records, taken = [], set[str]()
    for each in instances:
        if names[each.group, each.name] > 1 and sources[each.group, each.source] == 1:
            each = replace(each, name=each.source)
        record, copy = _record(each), 1
        while record.label in taken:
            copy += 1
            record = _record(replace(each, name=f"{each.name} ({copy})"))
        taken.add(record.label)
        records.append(record)
    return records


def _record(instance: Instance) -> InstanceRecord:
    problem = instance.problem
    return InstanceRecord(
        name=one_line(instance.name),
        group=one_line(instance.group),
        source=one_line(instance.source),
        sha256=fingerprint(problem),
        nodes=len(problem.node_ids),
        arcs=len(problem.arc_ids),
        families=len(problem.family_ids),
        maximize=problem.maximize,
    )


# Named one by one: a new field of `Problem` must not change the hashes in stored studies.
_HASHED = (
    *("integer_flows", "allow_surplus", "demand", "tail", "head", "cost", "lower", "capacity"),
    *("family_ids", "fixed_cost", "family_minimum", "family_capacity", "member_family"),
    *("member_arc", "constraints", "variables", "offset", "maximize"),
)


def fingerprint(problem: Problem) -> str:
    """A hash of all that a solver sees, the same on every platform and for every file format."""
    digest = hashlib.sha256()
    for name in _HASHED:
        value = getattr(problem, name)
        if isinstance(value, np.ndarray):
            data = (value + 0.0).astype("<f8").tobytes()
        elif name == "offset":
            data = repr(float(value)).encode()
        else:
            data = ascii(tuple(value) if isinstance(value, range) else value).encode()
        digest.update(f"{name} {len(data)} ".encode() + data)
    return digest.hexdigest()
