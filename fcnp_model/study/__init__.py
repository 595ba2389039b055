"""Comparisons of methods on sets of problems. docs/studies.md is the manual."""

from fcnp_model.study.compare import compare
from fcnp_model.study.comparison import Comparison
from fcnp_model.study.folder import load
from fcnp_model.study.runs import Run

__all__ = ["Comparison", "Run", "compare", "load"]
