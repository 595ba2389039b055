"""What a study returns."""

from dataclasses import dataclass
from pathlib import Path

from fcnp_model.study.findings import Findings
from fcnp_model.study.reporting import report


@dataclass(frozen=True, repr=False)
class Comparison(Findings):
    """A study's results.

    Attributes:
        manifest: The content of study.json.
        runs: Ordered by instance, method and repeat.
    """

    def write_report(self) -> Path:
        """Write the tables, the figures and the page into the folder. Returns the page's path.

        Raises:
            InputError: If the libraries for the page are missing. The tables are written anyway.
        """
        report.write_tables(self)
        return report.write_page(self)

    def __repr__(self) -> str:
        return f"<Comparison {self.manifest.name!r}: {len(self.runs)} runs, {self.missing} missing>"
