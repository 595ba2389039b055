"""The runs of a study, and whether they agree."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from fcnp_model.study.agreement import find_disagreement
from fcnp_model.study.manifest import Manifest
from fcnp_model.study.runs import Run


@dataclass(frozen=True, repr=False)
class Comparison:
    """A study's results.

    Attributes:
        manifest: The content of study.json.
        runs: Ordered by instance, method and repeat.
    """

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

    def write_report(self) -> Path:
        """Write the tables, the figures and the page into the folder. Returns the page's path.

        Raises:
            InputError: If the libraries for the page are missing. The tables are written anyway.
        """
        from fcnp_model.study.reporting import report

        report.write_tables(self)
        return report.write_page(self)

    def __repr__(self) -> str:
        return f"<Comparison {self.manifest.name!r}: {len(self.runs)} runs, {self.missing} missing>"
