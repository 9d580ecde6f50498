"""A compiled equation with its constants: the door from Python to the solvers."""

import math
import threading
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from models_eos.physics.core.compiling import compiled
from models_eos.physics.core.types import Floats, Mask

from .codegen import layout
from .codegen.expression import ZERO, Expr
from .codegen.kernel import compile_kernel, run
from .codegen.layout import FRACTIONS, LANES, Engine
from .codegen.schedule import Program
from .solvers import equilibria, fugacity, mass_action, properties, roots, saturation

ROOTS = {"stable": roots.STABLE, "liquid": roots.DENSEST, "vapor": roots.THINNEST}
_COMPILING = threading.Lock()


class Equation:
    """A residual Helmholtz energy and the density that no root exceeds. It is compiled when it is first used."""

    def __init__(self, terms: Sequence[Callable[[], Expr]], limit: Callable[[], Expr], liquid_start: float) -> None:
        self.terms, self.limit, self.liquid_start = terms, limit, liquid_start
        self._built: tuple[Program, Any] | None = None
        self._tables: dict[tuple[int, ...], tuple[NDArray[np.int64], dict[str, slice], int]] = {}

    def build(self) -> tuple[Program, Any]:
        with _COMPILING:
            if self._built is None:
                mass_action.solvers()
                program = Program(sum((term() for term in self.terms), ZERO), self.limit())
                self._built = program, compile_kernel(program)
        return self._built

    def warm(self) -> None:
        """Compile this equation and every solver, or load them from the cache. The constants are of no account."""
        fluid = Fluid(self, defaultdict(lambda: 1), defaultdict(lambda: 1.0))
        none = np.empty(0)
        fractions = fluid.pure(0, 0)
        fluid.density(none, none, fractions, "stable")
        fluid.derive(none, none, fractions)
        fluid.second_virial(none, fractions)
        fluid.saturation(0, none)
        fluid.splits(none, none, fractions, none)
        fluid.log_fugacity_coefficients(none, none, fractions, none)
        fluid.solubility(none, none, fractions, none)

    def table(self, sizes: Mapping[str, int]) -> tuple[NDArray[np.int64], dict[str, slice], int]:
        """The kernel's table for these sizes, the rows of each constant, and the number of rows in all."""
        program = self.build()[0]
        key = tuple(sizes[space] for space in program.spaces)
        if key not in self._tables:
            starts, constants, row = [], {}, FRACTIONS
            for node in program.slots:
                name = node.detail[0] if node.op == "symbol" else ""
                fixed = {"temperature": layout.T, "density": layout.RHO}.get(name)
                starts.append(row if fixed is None else fixed)
                if fixed is None:
                    row += math.prod(sizes[index.space] for index in node.indices)
                if name and not node.stage:
                    constants[name] = slice(starts[-1], row)
            table = np.array([*(solver.address for solver in mass_action.solvers()), row, *key, *starts])
            self._tables[key] = table, constants, row + mass_action.scratch_rows(sizes.get("site", 0))
        return self._tables[key]


class CriticalPoint(NamedTuple):
    temperature: float
    density: float
    pressure: float


@compiled
def _set_up(engine: Engine) -> None:
    run(engine, layout.SETUP)


def _plain(*arrays: Floats) -> list[Floats]:
    """Contiguous and writable: any other kind of array would have the solvers compiled again."""
    return [np.require(array, np.float64, ["C", "W"]) for array in arrays]


class Fluid:
    """Arrays are flat, with a row of mole fractions for each state. Each call has a workspace of its own."""

    def __init__(
        self, equation: Equation, sizes: Mapping[str, int], constants: Mapping[str, ArrayLike], particles: float = 1
    ) -> None:
        self.equation, self.sizes, self.constants, self.particles = equation, sizes, constants, float(particles)
        self.components = sizes["component"]
        self._critical_points: dict[int, CriticalPoint] = {}

    @cached_property
    def _template(self) -> Engine:
        table, places, rows = self.equation.table(self.sizes)
        work = np.zeros((rows, LANES))
        for name, place in places.items():
            work[place] = np.reshape(self.constants[name], (-1, 1))
        kernel = self.equation.build()[1].address
        engine = Engine(kernel, table, work, self.components, self.particles, self.equation.liquid_start)
        _set_up(engine)
        return engine

    def _engine(self) -> Engine:
        source = self._template.work
        spare = np.empty(source.size + LANES)
        skip = -spare.ctypes.data // 8 % LANES  # so that each row is one cache line
        work = spare[skip : skip + source.size].reshape(source.shape)
        work[:] = source
        return self._template._replace(work=work)

    def pure(self, component: int, states: int) -> Floats:
        """The mole fractions of one component alone."""
        fractions = np.zeros((states, self.components))
        fractions[:, component] = 1.0
        return fractions

    def density(self, temperature: Floats, pressure: Floats, fractions: Floats, phase: str) -> Floats:
        t, p, x = _plain(temperature, pressure, fractions)
        return roots.densities(self._engine(), t, p, x, ROOTS[phase])

    def derive(
        self,
        temperature: Floats,
        density: Floats,
        fractions: Floats,
        ideal_cp: ArrayLike = np.nan,
        molar_mass: ArrayLike = np.nan,
    ) -> dict[str, Floats]:
        """The values named in properties.DERIVED."""
        t, rho, x = _plain(temperature, density, fractions)
        rows = properties.derive(self._engine(), t, rho, x, np.full(len(t), ideal_cp), np.full(len(t), molar_mass))
        return dict(zip(properties.DERIVED, rows, strict=True))

    def second_virial(self, temperature: Floats, fractions: Floats) -> Floats:
        t, x = _plain(temperature, fractions)
        return properties.second_virial(self._engine(), t, x)

    def critical_point(self, component: int) -> CriticalPoint:
        """That of the equation itself, for one component alone."""
        if component not in self._critical_points:
            engine = self._engine()
            engine.work[FRACTIONS + component] = 1.0
            self._critical_points[component] = CriticalPoint(*saturation.critical_point(engine))
        return self._critical_points[component]

    def saturation(self, component: int, temperature: Floats) -> Floats:
        """Rows of vapour pressure, liquid density and vapour density. NaN where there is none."""
        critical = self.critical_point(component)
        below = temperature < critical.temperature
        result = np.full((3, len(temperature)), np.nan)
        t = temperature[below]
        result[:, below] = saturation.saturation(self._engine(), t, self.pure(component, len(t)), critical.density)
        return result

    def splits(self, temperature: Floats, pressure: Floats, fractions: Floats, density: Floats) -> Mask:
        t, p, x, rho = _plain(temperature, pressure, fractions, density)
        return equilibria.splits(self._engine(), t, p, x, rho)

    def log_fugacity_coefficients(
        self, temperature: Floats, pressure: Floats, fractions: Floats, density: Floats
    ) -> Floats:
        """A row for each state and a column for each component. `density` is a root at that pressure."""
        t, p, x, rho = _plain(temperature, pressure, fractions, density)
        return fugacity.log_coefficients(self._engine(), t, p, x, rho)

    def solubility(self, temperature: Floats, pressure: Floats, solvent: Floats, volatile: Floats) -> Floats:
        t, p, x, flags = _plain(temperature, pressure, solvent, volatile)
        return equilibria.solubilities(self._engine(), t, p, x, flags)
