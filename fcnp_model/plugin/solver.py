"""The solver behind `SolverFactory("fcnp")`, in both of Pyomo's interfaces.

It is imported while Pyomo is still setting itself up, so the rest of Pyomo must wait for `solve`.
"""

import ast
import datetime
import io
import shlex
from collections.abc import Callable, Sequence
from contextlib import suppress
from importlib.metadata import version
from pathlib import Path
from typing import Any

from pyomo.common.collections import ComponentMap
from pyomo.common.tee import TeeStream
from pyomo.common.timing import HierarchicalTimer
from pyomo.contrib.solver.common.base import Availability, LegacySolverWrapper, SolverBase
from pyomo.contrib.solver.common.config import BranchAndBoundConfig
from pyomo.contrib.solver.common.results import Results, SolutionStatus, TerminationCondition
from pyomo.contrib.solver.common.solution_loader import SolutionLoader
from pyomo.contrib.solver.common.util import (
    NoDualsError,
    NoFeasibleSolutionError,
    NoOptimalSolutionError,
    NoReducedCostsError,
    NoSolutionError,
)

from fcnp_model.core.errors import InputError, check_choice, quote
from fcnp_model.core.plan import Status
from fcnp_model.core.progress import Progress
from fcnp_model.pipeline.options import OPTION_NAMES, Options
from fcnp_model.plugin.progress_log import ProgressLog
from fcnp_model.result import Result
from fcnp_model.solve import solve_model

_CONDITIONS = {
    Status.OPTIMAL: TerminationCondition.convergenceCriteriaSatisfied,
    Status.INFEASIBLE: TerminationCondition.provenInfeasible,
    Status.UNBOUNDED: TerminationCondition.unbounded,
    Status.TIME_LIMIT: TerminationCondition.maxTimeLimit,
    Status.SUBPROBLEM_LIMIT: TerminationCondition.iterationLimit,
    Status.INTERRUPTED: TerminationCondition.interrupted,
}


class _Loader(SolutionLoader):  # type: ignore[misc]
    def __init__(self, values: list[tuple[Any, float]] | None) -> None:
        self._values = values

    def get_number_of_solutions(self) -> int:
        return int(self._values is not None)

    def get_vars(self, vars_to_load: Sequence[Any] | None = None) -> Any:
        if self._values is None:
            raise NoSolutionError
        values = ComponentMap(self._values)
        if vars_to_load is None:
            return values
        return ComponentMap((each, values.get(each, each.value)) for each in vars_to_load)

    def get_duals(self, cons_to_load: Sequence[Any] | None = None) -> Any:
        raise NoDualsError

    def get_reduced_costs(self, vars_to_load: Sequence[Any] | None = None) -> Any:
        raise NoReducedCostsError

    def load_import_suffixes(self) -> None:
        """A mixed-integer solve has no duals to import."""


class FcnpSolver(SolverBase):  # type: ignore[misc]
    """`solver_options` takes the options of `fcnp_model.solve`. Each solve reads the model anew."""

    CONFIG = BranchAndBoundConfig()

    def available(self) -> Any:
        return Availability.FullLicense

    def version(self) -> tuple[int, ...]:
        return tuple(int(part) for part in version("fcnp-model").split(".") if part.isdigit())

    def solve(self, model: Any, **settings: Any) -> Any:
        from fcnp_model.formulations.pyomo_model import load_values

        started = datetime.datetime.now(datetime.UTC)
        config, log = self.config(value=settings, preserve_implicit=True), io.StringIO()
        timer = config.timer or HierarchicalTimer()
        timer.start("solve")
        with TeeStream(log, *config.tee) as streams:
            progress_log = ProgressLog(streams.STDOUT)
            result, values = solve_model(model, _options(config, progress_log))
            progress_log.close(result)
        timer.stop("solve")

        results = self._results(result, _Loader(None if result.objective is None else values))
        results.solver_config, results.solver_log = config, log.getvalue()
        results.timing_info.start_timestamp, results.timing_info.timer = started, timer
        results.timing_info.wall_time = result.seconds
        if config.raise_exception_on_nonoptimal_result and result.status != Status.OPTIMAL:
            raise NoOptimalSolutionError
        if config.load_solutions:
            if result.objective is None:
                self._on_nothing_to_load()
            load_values(values)
        return results

    def _on_nothing_to_load(self) -> None:
        raise NoFeasibleSolutionError

    def _results(self, result: Result, loader: _Loader) -> Any:
        results = Results()
        results.termination_condition = _CONDITIONS[result.status]
        if result.objective is not None:
            is_optimal = result.status == Status.OPTIMAL
            results.solution_status = (
                SolutionStatus.optimal if is_optimal else SolutionStatus.feasible
            )
        results.incumbent_objective, results.objective_bound = result.objective, result.bound
        results.solver_name, results.solver_version = self.name, self.version()
        results.solution_loader = loader
        results.extra_info.result = result
        return results


class LegacyFcnpSolver(LegacySolverWrapper, FcnpSolver):  # type: ignore[misc]
    """As with Pyomo's classic solvers, having no plan is a termination condition and no error."""

    _latest: Any = None

    def solve(
        self,
        model: Any,
        *,
        warmstart: bool = False,
        logfile: str | None = None,
        options_string: str = "",
        **settings: Any,
    ) -> Any:
        if options_string:
            written = _parse_options(options_string)
            settings["options"] = written | dict(settings.get("options") or {})
        # Pyomo's wrapper would keep this call's settings for all later calls.
        lasting = self.config
        object.__setattr__(self, "config", lasting(preserve_implicit=True))
        self.config.solver_options.set_value(lasting.solver_options.value())
        for key in ("options", "solver_options"):
            if settings.get(key) is not None:
                settings[key] = lasting.solver_options.value() | dict(settings[key])
        try:
            legacy = super().solve(model, **settings)
        finally:
            object.__setattr__(self, "config", lasting)
        results, self._latest = self._latest, None
        result = results.extra_info.result
        if logfile is not None:
            Path(logfile).write_text(results.solver_log, "utf-8")
        legacy.solver.name, legacy.solver.wallclock_time = self.name, result.seconds
        legacy.solver.termination_message = result.reason or str(result.status)
        return legacy

    def _on_nothing_to_load(self) -> None:
        pass

    def _results(self, result: Result, loader: _Loader) -> Any:
        # The wrapper asks a model with these suffixes for duals, and there are none.
        loader.get_duals = loader.get_reduced_costs = dict  # type: ignore[method-assign,assignment]
        self._latest = super()._results(result, loader)
        return self._latest


def _parse_options(text: str) -> dict[str, Any]:
    """`name=value` pairs as a shell would split them, perhaps all within one pair of quotes."""
    words, options = shlex.split(text), {}
    for word in shlex.split(words[0]) if len(words) == 1 and text.strip()[0] in "'\"" else words:
        name, equals, options[name] = word.partition("=")
        if not equals:
            raise InputError(f"Write each option as name=value, not {quote(word)}.")
        with suppress(ValueError, SyntaxError, TypeError):
            options[name] = ast.literal_eval(options[name])
    return options


def _options(config: Any, log: Callable[[Progress], None]) -> Options:
    if config.abs_gap:
        raise InputError("fcnp has no abs_gap. Give rel_gap instead.")
    shared = {"time_limit": config.time_limit, "gap": config.rel_gap, "threads": config.threads}
    chosen = {name: value for name, value in shared.items() if value is not None}
    chosen |= config.solver_options.value()
    for name in chosen:
        check_choice("option", name, OPTION_NAMES)
    own = chosen.get("callback")

    def both(progress: Progress) -> object:
        log(progress)
        return None if own is None else own(progress)

    chosen["callback"] = both
    return Options.create(**chosen)
