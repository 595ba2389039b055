"""MPS and LP files. HiGHS reads and writes them, and the decomposition finds their structure."""

import re
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, replace

from fcnp_model.core.clock import Clock
from fcnp_model.core.errors import InputError
from fcnp_model.core.matrix import Label
from fcnp_model.core.problem import Problem


@dataclass(frozen=True)
class ModelFormat:
    ending: str
    # What a file of this format begins with, after its comments, and the line that closes it.
    opening: str
    closing: str

    def recognises(self, text: str) -> bool:
        return bool(re.match(self.opening, text, re.I))

    def parse(self, text: str, name: str) -> Problem:
        from fcnp_model.formulations.decomposition import decompose
        from fcnp_model.highs.files import read_matrix

        if not re.search(rf"(?im)^[^\S\n]*+{self.closing}\b", text):
            raise InputError(
                f"The line {self.closing} is missing. Check that the file is complete."
            )
        matrix, columns, rows = read_matrix(text, self.ending)
        labels = ([Label("", each) for each in names] for names in (columns, rows))
        return decompose(matrix, next(labels), next(labels), name, Clock())[0]

    def render(self, problem: Problem) -> Iterator[str]:
        """The paper's formulation, with the ids as names as far as the format allows."""
        from fcnp_model.formulations.compiler import compile_model, labels_of
        from fcnp_model.formulations.model import build_model
        from fcnp_model.highs.files import render_matrix

        compiled = compile_model(build_model(_with_plain_ids(problem), "paper"))
        columns = _unique([str(label.key) for label in labels_of(compiled.variables)])
        rows = [
            str(key) if component in ("balance", "rule") else f"{component}_{key}"
            for component, key in labels_of(compiled.rows)
        ]
        name = _plain([problem.name], "model")[0]
        yield render_matrix(compiled.matrix, name, columns, _unique(rows), self.ending)


MPS = ModelFormat("mps", r"(\s*+\*.*+)*+\s*+(NAME|OBJSENSE|ROWS)\b", "ENDATA")
LP = ModelFormat("lp", r"(\s*+\\.*+)*+\s*+(min|max)(imi[sz]e|imum)?\b", "END")

# Names that the LP format would take for a keyword or a number.
_MISREAD = re.compile(
    r"(?i)[\d.]|e[\d_]|inf|nan|(e|min|max|(min|max)(imi[sz]e|imum)|st|s\.t\.|subject|such|bounds?|free"
    r"|gen(erals?)?|int(egers?)?|bin(ary|aries)?|semis?|sos|end|obj|name|rows|columns|rhs|ranges|endata|objsense)?$"
)


def _with_plain_ids(problem: Problem) -> Problem:
    rows, variables = problem.constraints, problem.variables
    row_ids = _plain([each.id for each in rows], "r")
    variable_ids = _plain([each.id for each in variables], "z")
    return problem.replace(
        node_ids=_plain(problem.node_ids, "n"),
        arc_ids=_plain(problem.arc_ids, "x"),
        family_ids=_plain(problem.family_ids, "y"),
        constraints=[replace(each, id=id) for each, id in zip(rows, row_ids, strict=True)],
        variables=[replace(each, id=id) for each, id in zip(variables, variable_ids, strict=True)],
    )


def _plain(ids: Sequence[Hashable], prefix: str) -> list[str]:
    names = (re.sub(r"[^\w.]+", "_", str(each), flags=re.A).strip("_")[:200] for each in ids)
    return _unique([f"{prefix}_{name}" if _MISREAD.match(name) else name for name in names])


def _unique(names: list[str]) -> list[str]:
    taken: set[str] = set()
    for place, name in enumerate(names):
        while name in taken:
            name = f"{name}_{place}"
        taken.add(name)
        names[place] = name
    return names
