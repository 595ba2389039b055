"""Makes `SolverFactory("fcnp")` work without importing Pyomo before anyone needs it."""

from types import ModuleType

from wrapt import register_post_import_hook


def register_with_pyomo() -> None:
    """Register now if Pyomo's solver factory is imported, and otherwise as soon as it is."""
    register_post_import_hook(_register, "pyomo.contrib.solver.common.factory")


def _register(factory: ModuleType) -> None:
    from fcnp_model.plugin.solver import FcnpSolver, LegacyFcnpSolver

    # This enters it in the older factory of `pyomo.environ` as well.
    register = factory.SolverFactory.register("fcnp", doc="Family-constrained network problems")
    register(FcnpSolver, LegacyFcnpSolver)
