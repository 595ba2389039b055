"""HiGHS's readers and writers, which want a file with the right ending."""

import logging
import re
import tempfile
from pathlib import Path

import highspy
import numpy as np

from fcnp_model.core import limits
from fcnp_model.core.errors import InputError, quote, quote_some
from fcnp_model.core.matrix import Matrix
from fcnp_model.highs.calls import check, pass_matrix, set_options

# HiGHS warns and goes on where it drops a part of the file. These warnings lose nothing.
_HARMLESS = re.compile(
    r"inconsistent bounds|switching to fixed format|excessively|Consider scaling"
    r"|LI/UI/SI|ignored 0 duplicate values and \d+ fractional",
    re.I,
)


def read_matrix(text: str, ending: str) -> tuple[Matrix, list[str], list[str]]:
    """The matrix, and the names of its columns and rows."""
    highs, complaints = highspy.Highs(), []
    set_options(highs, log_to_console=False, small_matrix_value=1e-12, large_matrix_value=1e30)
    highs.cbLogging.subscribe(lambda event: complaints.append(event.message))
    if ending == "mps":
        text = _with_plain_sense(text)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / f"model.{ending}"
        path.write_text(text + "\n", "utf-8", errors="backslashreplace")
        status = highs.readModel(str(path))
    faults = [
        " ".join(line.split(":", 1)[1].replace(str(path), "the file").split())[:200]
        for line in complaints
        if line.startswith(("ERROR", "WARNING")) and not _HARMLESS.search(line)
    ]
    if faults or status == highspy.HighsStatus.kError:
        detail = f": {faults[0].rstrip('.')}" if faults else ""
        raise InputError(
            f"This is no valid {ending.upper()} file{detail}. Correct it or export it again."
        )
    if highs.getHessianNumNz():
        raise InputError("The objective is quadratic. Only linear models can be solved.")
    highs.ensureRowwise()
    lp = highs.getLp()
    limits.check_count("arcs", lp.num_col_)
    columns = list(lp.col_names_) or [f"c{place}" for place in range(lp.num_col_)]
    rows = list(lp.row_names_) or [f"r{place}" for place in range(lp.num_row_)]
    matrix = _matrix(lp, columns)
    _check_declared(text, matrix, columns, ending)
    return matrix, columns, rows


def _with_plain_sense(text: str) -> str:
    """HiGHS misses a sense that is spelt out on its heading's line, or is in PuLP's comment."""
    text = re.sub(
        r"(?im)^OBJSENSE[ \t]+(MAX|MIN)\w*", lambda m: f"OBJSENSE\n    {m[1].upper()}", text
    )
    if re.match(r"(?i)\s*\*SENSE:MAX", text) and not re.search(r"(?im)^OBJSENSE", text):
        text = re.sub(r"(?im)^ROWS", "OBJSENSE\n    MAX\nROWS", text, count=1)
    return text


def _check_declared(text: str, matrix: Matrix, columns: list[str], ending: str) -> None:
    """HiGHS takes a mistyped name among the bounds for a new column, so the bound is lost."""
    unused = np.setdiff1d(np.flatnonzero(matrix.cost == 0), matrix.entry_column).tolist()
    if not unused:
        return
    before_bounds = re.split(r"(?im)^\s*(?:bounds?|bin(?:ary|aries)?|gen(?:erals?)?)\s*$", text)[0]
    declared = set(before_bounds.split())
    strays = [columns[j] for j in unused if not declared.issuperset(columns[j].split())]
    message = f"Bounds or types are given for {quote_some(strays)}, which nothing else mentions."
    if strays and ending == "mps":
        raise InputError(f"{message} Correct the name.")
    if strays:  # The LP format allows it.
        logging.getLogger("fcnp_model").warning("%s Is that a typing slip?", message)


def _matrix(lp: highspy.HighsLp, columns: list[str]) -> Matrix:
    kinds = np.array([int(kind) for kind in lp.integrality_] or [0] * lp.num_col_)
    if (kinds > 1).any():
        name = columns[int(kinds.argmax())]
        raise InputError(f"The column {quote(name)} is semi-continuous. State that with a binary.")
    maximize = lp.sense_ == highspy.ObjSense.kMaximize
    sign, entries = -1.0 if maximize else 1.0, lp.a_matrix_
    return Matrix(
        cost=sign * np.array(lp.col_cost_),
        lower=np.array(lp.col_lower_),
        upper=np.array(lp.col_upper_),
        integer=kinds == 1,
        row_lower=np.array(lp.row_lower_),
        row_upper=np.array(lp.row_upper_),
        entry_row=np.repeat(np.arange(lp.num_row_), np.diff(entries.start_)),
        entry_column=np.array(entries.index_, np.intp),
        entry_value=np.array(entries.value_),
        offset=sign * lp.offset_ + 0.0,
        maximize=maximize,
    )


def render_matrix(
    matrix: Matrix, name: str, columns: list[str], rows: list[str], ending: str
) -> str:
    highs = pass_matrix(matrix)
    lp = highs.getLp()
    lp.model_name_, lp.col_names_, lp.row_names_ = name, columns, rows
    check(highs.passModel(lp))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / f"model.{ending}"
        check(highs.writeModel(str(path)))
        return path.read_text("utf-8")
