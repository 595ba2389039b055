"""The runs of a study, and whether they agree."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from fcnp_model.study.agreement import find_contradiction, find_disagreement
from fcnp_model.study.manifest import Manifest
from fcnp_model.study.runs import Run


@dataclass(frozen=True, repr=False)
class Findings:
    """A `Comparison` without the method that writes its report."""

    folder: Path
    manifest: Manifest
    runs: tuple[Run, ...]

    @property
    def missing(self) -> int:
        """How many runs are still to do."""
        manifest = self.manifest
        return len(manifest.instances) * len(manifest.methods) * manifest.repeats - len(self.runs)

    @cached_property
    def disagreements(self) -> tuple[str, ...]:
        """One sentence for each instance on which two runs cannot both be right."""
        by_instance = defaultdict(list)
        for run in self.runs:
            by_instance[run.instance].append(run)
        methods = {method.label: method for method in self.manifest.methods}
        found = (
            find_disagreement(by_instance[instance.label], methods, instance.maximize)
            for instance in self.manifest.instances
        )
        return tuple(filter(None, found))

    @cached_property
    def contradictions(self) -> dict[tuple[str, str], str]:
        """By instance and method, a sentence on each run that contradicts a known optimum."""
        instances = {instance.label: instance for instance in self.manifest.instances}
        methods = {method.label: method for method in self.manifest.methods}
        return {
            (run.instance, run.method): sentence
            for run in self.runs
            if (sentence := find_contradiction(run, methods[run.method], instances[run.instance]))
        }
