"""Where the modules and names of earlier releases are now. Programs that import them from there keep working.

Add a line to MOVED whenever a released module, function or class moves or gets another name.
"""

import sys
from collections.abc import Callable, Sequence
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

PACKAGE = "models_eos"
# The released path, and the present one. Both are within PACKAGE.
MOVED_MODULES = {
    "physics.assembly": "physics.core.assembly",
    "physics.base": "physics.core.model",
    "physics.caloric": "physics.liquids.caloric",
    "physics.checkpoint": "physics.core.checkpoint",
    "physics.consensus": "physics.regression.consensus",
    "physics.cubics": "physics.helmholtz.cubics",
    "physics.errors": "physics.core.errors",
    "physics.helmholtz.equilibria": "physics.helmholtz.solvers.equilibria",
    "physics.helmholtz.expression": "physics.helmholtz.codegen.expression",
    "physics.helmholtz.kernel": "physics.helmholtz.codegen.kernel",
    "physics.helmholtz.layout": "physics.helmholtz.codegen.layout",
    "physics.helmholtz.mass_action": "physics.helmholtz.solvers.mass_action",
    "physics.helmholtz.properties": "physics.helmholtz.solvers.properties",
    "physics.helmholtz.roots": "physics.helmholtz.solvers.roots",
    "physics.helmholtz.saturation": "physics.helmholtz.solvers.saturation",
    "physics.helmholtz.schedule": "physics.helmholtz.codegen.schedule",
    "physics.hetero_saft": "physics.helmholtz.hetero_saft",
    "physics.ideal_gas": "physics.pure.ideal_gas",
    "physics.ideal_mixing": "physics.liquids.ideal_mixing",
    "physics.intervals": "physics.regression.intervals",
    "physics.joback": "physics.pure.joback",
    "physics.liquid": "physics.liquids.volumetric",
    "physics.mgma": "physics.liquids.mgma",
    "physics.mgma.excess": "physics.liquids.mgma.excess",
    "physics.mgma.fit": "physics.liquids.mgma.fit",
    "physics.mgma.gaps": "physics.liquids.mgma.gaps",
    "physics.mgma.model": "physics.liquids.mgma.model",
    "physics.mgma.root": "physics.liquids.mgma.root",
    "physics.mgma.stepwise": "physics.liquids.mgma.stepwise",
    "physics.mgma.surface": "physics.liquids.mgma.surface",
    "physics.mlir": "physics.liquids.mlir",
    "physics.mlir_gc": "physics.liquids.mlir_gc",
    "physics.mlir_gc_regression": "physics.liquids.mlir_gc_regression",
    "physics.mlir_groups": "physics.liquids.mlir_groups",
    "physics.observations": "physics.core.observations",
    "physics.paths": "physics.core.paths",
    "physics.pcsaft": "physics.helmholtz.pcsaft",
    "physics.pcsaft_fit": "physics.helmholtz.pcsaft_fit",
    "physics.phase_limits": "physics.core.phase_limits",
    "physics.redlich_kister": "physics.liquids.redlich_kister",
    "physics.regression": "physics.regression.least_squares",
    "physics.result": "physics.core.result",
    "physics.reweighted": "physics.regression.reweighted",
    "physics.states": "physics.core.states",
    "physics.statistics": "physics.regression.statistics",
    "physics.tait": "physics.liquids.tait",
    "physics.types": "physics.core.types",
    "physics.uncertainty": "physics.regression.propagation",
    "physics.validity": "physics.core.validity",
    "services.accuracy": "services.evaluation.accuracy",
    "services.assessment": "services.evaluation.assessment",
    "services.auto": "services.prediction.auto",
    "services.compare": "services.evaluation.compare",
    "services.constants": "services.fitting.constants",
    "services.defaults": "services.prediction.defaults",
    "services.excess": "services.prediction.excess",
    "services.explain": "services.prediction.explain",
    "services.families": "services.measurements.families",
    "services.fit": "services.fitting.fit",
    "services.gases": "services.evaluation.gases",
    "services.mixture_data": "services.measurements.mixture_data",
    "services.predict": "services.prediction.predict",
    "services.quality": "services.measurements.quality",
    "services.ranking": "services.prediction.ranking",
    "services.records": "services.fitting.records",
    "services.screening": "services.measurements.screening",
    "services.selection": "services.prediction.selection",
    "services.survey": "services.evaluation.survey",
    "services.systems": "services.prediction.systems",
    "services.training": "services.fitting.training",
    "services.uncertainty": "services.prediction.uncertainty",
}
# Names that did not go with the rest of their module, or were renamed.
MOVED_NAMES = {
    "physics.helmholtz.layout.compiled": "physics.core.compiling.compiled",
    "services.auto.Choice": "services.prediction.choices.Choice",
    "services.auto.spans_of": "services.prediction.choices.spans_of",
    "services.auto.describe_states": "services.prediction.choices.describe_states",
    "services.predict.Prediction": "services.prediction.answer.Prediction",
    "services.predict.summarize_choice": "services.prediction.answer.summarize_choice",
    "services.predict.nullable": "services.prediction.answer.nullable",
    "services.predict.summarize_set": "services.prediction.answer.summarize_set",
    "services.predict.SET_SUMMARY_FIELDS": "services.prediction.answer.SET_SUMMARY_FIELDS",
    "services.predict.evaluate_best": "services.prediction.contest.evaluate_best",
    "services.fit.fit": "jobs.fitting.fit",
    "services.selection.Bound": "services.prediction.prepared.PreparedModel",
    "physics.liquid.DENSITIES": "physics.core.states.DENSITIES",
    "physics.liquid.ISOTHERM_GAP": "physics.regression.densities.ISOTHERM_GAP",
    "physics.liquid.MIN_PRESSURE_SPAN": "physics.regression.densities.MIN_PRESSURE_SPAN",
    "physics.liquid.compressed_isotherms": "physics.regression.densities.compressed_isotherms",
    "physics.liquid.isotherms": "physics.regression.densities.isotherms",
    "physics.liquid.molar_density": "physics.regression.densities.molar_density",
    "physics.liquid.pooled_densities": "physics.regression.densities.pooled_densities",
    "services.compare.complete": "services.measurements.conditions.complete",
    "services.compare.fractions_of": "services.measurements.conditions.fractions_of",
    "services.compare.normalized": "services.measurements.conditions.normalized",
    "services.compare.phase_of": "services.measurements.conditions.phase_of",
    "services.gases.Column": "services.prediction.gas_table.Column",
    "services.gases.GasTable": "services.prediction.gas_table.GasTable",
    "services.gases.UNITS": "services.prediction.gas_table.UNITS",
    "services.gases.gas_table": "services.prediction.gas_table.gas_table",
    "services.gases.gas_unit": "services.prediction.gas_table.gas_unit",
    "services.gases.known_gases": "services.prediction.gas_table.known_gases",
    "services.gases.short_name": "services.prediction.gas_table.short_name",
    "services.systems.ROOTS": "services.measurements.conditions.ROOTS",
}


def _find(module: str, name: str) -> Any:
    """What `module`.`name` was in an earlier release."""
    released = module.removeprefix(f"{PACKAGE}.")
    if moved := MOVED_NAMES.get(f"{released}.{name}"):
        home, _, present_name = moved.rpartition(".")
        return getattr(import_module(f"{PACKAGE}.{home}"), present_name)
    if f"{released}.{name}" in MOVED_MODULES:
        return import_module(f"{module}.{name}")
    if released in MOVED_MODULES and not name.startswith("__"):
        return getattr(import_module(f"{PACKAGE}.{MOVED_MODULES[released]}"), name)
    raise AttributeError(f"module {module!r} has no attribute {name!r}")


def released_names(module: str) -> Callable[[str], Any]:
    """A `__getattr__` for a module that still exists, but has lost some of its names."""
    return lambda name: _find(module, name)


class _ReleasedModules(MetaPathFinder, Loader):
    """Answers the import of a module that has moved with one that hands on the names of its successor."""

    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        package, _, released = name.partition(".")
        if package != PACKAGE or released not in MOVED_MODULES:
            return None
        if MOVED_MODULES[released].startswith(f"{released}."):
            return None  # it became a real package, which calls `released_names`
        has_parts = any(other.startswith(f"{released}.") for other in MOVED_MODULES)
        return ModuleSpec(name, self, is_package=has_parts)

    def exec_module(self, module: ModuleType) -> None:
        released = module.__name__.removeprefix(f"{PACKAGE}.")
        successor = import_module(f"{PACKAGE}.{MOVED_MODULES[released]}")
        stayed = [name for name in vars(successor) if not name.startswith("_")]
        left = [path.rpartition(".")[2] for path in MOVED_NAMES if path.rpartition(".")[0] == released]
        names = sorted({*stayed, *left})
        vars(module).update(
            __doc__=successor.__doc__, __all__=names, __dir__=lambda: names, __getattr__=released_names(module.__name__)
        )


def install() -> None:
    # It goes first, because a checkout that was updated in place keeps the old folders for the sake of their caches.
    if not any(isinstance(finder, _ReleasedModules) for finder in sys.meta_path):
        sys.meta_path.insert(0, _ReleasedModules())
