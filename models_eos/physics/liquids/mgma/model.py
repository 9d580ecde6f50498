"""The model: where a set applies, which pure liquids its excess properties refer to, and how it is fitted."""

from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import ClassVar

import numpy as np

from models_eos.physics.core.assembly import Finder, PairSet
from models_eos.physics.core.errors import InputError
from models_eos.physics.core.model import Parameter, Table
from models_eos.physics.core.observations import FitStart, Fixed, Observations, Regression
from models_eos.physics.core.paths import get_value
from models_eos.physics.core.result import OK, Result
from models_eos.physics.core.states import CALORIC, DENSITIES, EXCESS, States
from models_eos.physics.core.types import Floats, Mask, Spec
from models_eos.physics.core.validity import Validity
from models_eos.physics.helmholtz.pcsaft import PcSaft
from models_eos.physics.regression.intervals import COVERAGE_FACTOR, relative_half_width
from models_eos.physics.regression.least_squares import regress_from

from ..caloric import AMBIENT_CP, REFERENCE_PRESSURE, CaloricLiquid, with_ambient_cp
from ..redlich_kister import RedlichKister
from ..volumetric import Volumetric
from . import excess
from .fit import fit_densities
from .gaps import SAME_COMPOSITION
from .parameters import MgmaParameters
from .surface import MIXING, NAMES, Surface

NEEDS_TEMPERATURES = ("isobaric_expansivity", "internal_pressure", *CALORIC, *EXCESS[1:])
NEAR_COMPOSITION = 0.005
SUBSCRIPTS = str.maketrans("012", "₀₁₂")


class Mgma(PairSet, CaloricLiquid):
    id = "mgma"
    title = "MGMA"
    summary = (
        "The modified GMA equation: nine constants for a liquid of one composition, or 36 for a binary mixture of any. "
        "It gives excess properties with their uncertainties."
    )
    equation = "(Z − 1)v³ = A + B/ρ + C/ρ²\nA = A₀ − 2A₁/(RT) + 2A₂ ln T/R, and B and C likewise\nEach is cubic in x"
    properties = (*CaloricLiquid.properties, *EXCESS)
    parameters: ClassVar = AMBIENT_CP
    mixtures = True
    draws_on = (RedlichKister.id, PcSaft.id)
    draws_for = EXCESS[1:]

    def __init__(self, spec: Spec) -> None:
        self.record = MgmaParameters.from_json(spec)
        self.surface = self.record.surface
        self.route = self.record.route
        self.borrowed = [Mgma(pure) if pure else None for pure in self.record.pure_sets]
        super().__init__(spec)

    @classmethod
    def check_size(cls, components: int) -> None:
        if components > 2:
            raise InputError("components", f"{cls.id} describes pure liquids and binary mixtures only.")

    @classmethod
    def assemble(cls, components: list[Spec], find: Finder) -> Spec:
        """A pure liquid that the mixture's data lack comes from its own set, under `pure`."""
        spec = cls.in_order(cls.id, components, find)
        if len(components) == 1:
            return spec
        pure_ranges = MgmaParameters.from_json(spec).pure_ranges
        spec["pure"] = [None, None]
        for index, component in enumerate(components):
            if not pure_ranges[index]:
                with suppress(InputError):
                    spec["pure"][index] = cls.in_order(cls.id, [component], find)
        with suppress(InputError):
            if "excess_enthalpy" in (measured := RedlichKister.assemble(components, find))["series"]:
                return spec | {"enthalpy_base": measured}
        with suppress(InputError):
            return spec | {"enthalpy_base": PcSaft.assemble(components, find)}
        return spec

    def rests_on(self, parameters: Spec) -> bool:
        return parameters["model"] != RedlichKister.id or "excess_enthalpy" in parameters["series"]

    @classmethod
    def warm(cls) -> None:
        from .root import liquid_roots

        liquid_roots(np.empty((3, 0)), np.empty(0), np.empty(0), np.empty(0))

    def own_range(self, index: int) -> Spec | None:
        """Where the set's own data cover this component alone."""
        return self.record.pure_ranges[index]

    def _pure_range(self, index: int) -> Spec | None:
        """Where this component alone has data: in its borrowed set, or else in this one."""
        pure = self.borrowed[index]
        return pure.record.range if pure else self.own_range(index)

    def refusal(self, name: str) -> str:
        if name in NEEDS_TEMPERATURES and self.surface.one_temperature:
            return f"This {self.id} set was fitted at one temperature, so it cannot give {name}."
        if name in EXCESS and len(self.components) == 1:
            return f"{name} is a property of a mixture: give two compounds."
        for index, component in enumerate(self.components):
            if name in EXCESS and not (self.borrowed[index] or self.own_range(index)):
                pure = component.get("name", f"component {index + 1}")
                return f"{name} needs the density of pure {pure} under pressure, and no {self.id} set has it."
        return super().refusal(name)

    def volumetric(self, states: States) -> Volumetric:
        found = self.surface.volumetric(
            self.surface.solve(states.temperature, states.pressure, self.first_fraction(states))
        )
        for index, pure in enumerate(self.borrowed):
            if pure and (alone := states.mole_fractions[:, index] == 1).any():
                for column, values in zip(found, pure.volumetric(_alone(states[alone])), strict=True):
                    column[alone] = values
        return found

    def cp_change(self, states: States, point: Volumetric) -> Floats:
        t, x = states.temperature, states.mole_fractions[:, 0]
        ambient = self.surface.solve(t, np.full(len(t), REFERENCE_PRESSURE), x)
        return self.surface.residual_cp(self.surface.at_density(t, point.density, x)) - self.surface.residual_cp(
            ambient
        )

    def partial_molar_volumes(self, states: States) -> Floats:
        """A row for each of the two components, in m3/mol."""
        if len(self.components) == 1 or self.surface.one_composition:
            raise InputError("model", "Partial molar volumes need a set that was fitted to several compositions.")
        x = self.first_fraction(states)
        point = self.surface.solve(states.temperature, states.pressure, x)
        volume, slope = 1 / (self.surface.rho0 * point.r), self.surface.volume_slope(point)
        in_stored_order = np.array([volume + (1 - x) * slope, volume - x * slope])
        return in_stored_order[::-1] if self.first else in_stored_order

    def lowest_pressure(self, temperature: Floats) -> Floats:
        """The lowest at which the mixture and both pure liquids have data."""
        ranges = [self.record.range, self._pure_range(0), self._pure_range(1)]
        floors = [Validity(entry).lowest_pressure(temperature) for entry in ranges if entry]
        return np.max([np.full(len(temperature), REFERENCE_PRESSURE), *floors], axis=0)

    def compute(self, states: States, phase: str, result: Result) -> None:
        if len(self.components) == 2 and self.record.compositions:
            self._check_composition(np.array(self.record.compositions), states, result)
        super().compute(states, phase, result)
        if result.values.keys() & EXCESS:
            self._excess(states, result)

    def _check_composition(self, measured: Floats, states: States, result: Result) -> None:
        x = self.first_fraction(states)
        above = np.clip(np.searchsorted(measured, x), 0, len(measured) - 1)
        high, low = measured[above], measured[np.maximum(above - 1, 0)]
        distance = np.minimum(np.abs(x - high), np.abs(x - low))
        own = ~self._borrowed_states(states)
        name = self.components[self.first].get("name", "the first component")
        if self.surface.one_composition:
            reason = f"This set is for one composition: a mole fraction of {name} of {measured[0]:g}."
            result.fail(own & (distance > SAME_COMPOSITION), reason)
            return
        between = (low < x) & (x < high) & np.array([False, *self.record.trusted_gaps])[above]
        listed = (
            ", ".join(f"{value:g}" for value in measured)
            if len(measured) < 7
            else f"{measured[0]:g} to {measured[-1]:g}"
        )
        result.flag(
            own & ~between & (distance > NEAR_COMPOSITION),
            f"Away from the measured mole fractions of {name} ({listed}).",
        )

    def _borrowed_states(self, states: States) -> Mask:
        borrowed = np.zeros(len(states), dtype=bool)
        for index, pure in enumerate(self.borrowed):
            if pure:
                borrowed |= states.mole_fractions[:, index] == 1
        return borrowed

    def check_pure(self, states: States, result: Result) -> None:
        """An excess needs both pure liquids at the same T and p."""
        mixed = states.mole_fractions.max(axis=1) < 1
        for index, pure in enumerate(self.borrowed):
            name = self.components[index].get("name", f"component {index + 1}")
            if entry := self._pure_range(index):
                outside = mixed & Validity(entry).outside(states.temperature, states.pressure)
                reason = f"There are no densities of pure {name} at this temperature and pressure"
                if pure:
                    result.fail(outside, f"{reason}, so the excess is unavailable.")
                else:
                    result.flag(outside, f"{reason}, so the excess is extrapolated.")
            if pure:
                result.remarks.append(f"The mixture's data lack pure {name}, which comes from its own {self.id} set.")

    def _excess(self, states: States, result: Result) -> None:
        self.check_pure(states, result)
        found = {"excess_volume": excess.over_pure(self, states)[0]}
        if result.values.keys() & self.draws_for:
            enthalpy = excess.enthalpy(self, states, self.route, result)
            energy = enthalpy - found["excess_volume"].times(states.pressure)
            found |= {"excess_enthalpy": enthalpy, "excess_internal_energy": energy}
        for name in found.keys() & result.values.keys():
            result.values[name], result.uncertainty[name] = found[name].value, found[name].half_width
            if name in self.draws_for:
                unreliable = result.uncertainty[name] > np.abs(result.values[name])
                result.flag(
                    unreliable, f"Unreliable: the uncertainty of the {name.replace('_', ' ')} exceeds its value."
                )

    def flag_range(self, states: States, result: Result) -> None:
        """It also sets the uncertainty of the densities, which only states within the range get."""
        borrowed = self._borrowed_states(states)
        if self.validity:
            result.flag(~borrowed & self.validity.outside(states.temperature, states.pressure), self.validity.reason)
        for index, pure in enumerate(self.borrowed):
            if pure and pure.validity:
                outside = pure.validity.outside(states.temperature, states.pressure)
                result.flag((states.mole_fractions[:, index] == 1) & outside, pure.validity.reason)
        if self.surface.covariance and (densities := result.values.keys() & DENSITIES):
            volume = self.surface.volume(
                self.surface.solve(states.temperature, states.pressure, self.first_fraction(states)), ""
            )
            width = relative_half_width(self.record.scatter, volume.half_width / (COVERAGE_FACTOR * volume.value))
            for name in densities:
                result.uncertainty[name] = np.where(
                    (result.codes == OK) & ~borrowed, width / 100 * result.values[name], np.nan
                )

    @classmethod
    def tables(cls, spec: Spec, free: Sequence[str], covariance: Floats) -> list[Table]:
        """The published constants, with volumes in L/mol."""
        surface = Surface(spec["surface"])
        mapping, size = surface.published_map(), surface.theta.size
        values = mapping @ surface.theta.ravel()
        errors = (
            np.sqrt(np.abs(np.einsum("...i,ij,...j", mapping, covariance[:size, :size], mapping)))
            if free
            else 0 * values
        )
        tables: list[Table] = []
        for m, title in enumerate(MIXING if len(values) > 1 else [""]):
            rows = []
            for c in (2, 1, 0):
                volume, factor = ("L/mol", "(L/mol)²", "(L/mol)³")[c], 1000.0 ** (c + 1)
                for n, unit in enumerate((volume, f"{volume} J/mol", f"{volume} J/(mol K)")):
                    symbol = f"{NAMES[c]}{n}".translate(SUBSCRIPTS)
                    rows.append((symbol, factor * values[m, c, n], unit, factor * errors[m, c, n] or None))
            tables.append((title and f"Term {title} of the mixing rule", rows))
        return tables

    @classmethod
    def fixable(cls, components: int) -> dict[str, Parameter]:
        return {"A": Parameter("A, at zero"), "ln_t": Parameter("the terms in ln T, at zero")}

    @classmethod
    def fit_properties(cls, present: Collection[str], components: int) -> Collection[str]:
        return {*DENSITIES, *CALORIC} & {*super().fit_properties(present, components)}

    @classmethod
    def fit_domain(cls, data: Observations) -> Mask:
        """Raoult's law is no test of whether a measured mixture was a liquid."""
        return super().fit_domain(data) if len(data.components) == 1 else np.ones(len(data), dtype=bool)

    @classmethod
    def fit_start(cls, data: Sequence[Observations], current: Spec | None, without: Collection[str] = ()) -> FitStart:
        found = fit_densities(data, "soft_l1", 0.1, without)
        sizes = {path: max(abs(get_value(found.spec, path)), 1.0) for path in found.free}
        return with_ambient_cp(FitStart(found.spec, sizes, found.notes), data)

    @classmethod
    def own_fit(
        cls, data: Sequence[Observations], current: Spec | None, loss: str, loss_scale: float, fixed: Fixed
    ) -> Regression:
        if any(fixed.values()):
            raise InputError("fixed", f"{cls.id}'s constants cancel each other, so they can be held only at zero.")
        if all(part.property in DENSITIES for part in data):
            return fit_densities(data, loss, loss_scale, fixed)
        found = regress_from(cls, data, cls.fit_start(data, current, fixed), loss, loss_scale)
        surface = found.spec["surface"] | {"scatter": found.scatter}
        return replace(found, spec=found.spec | {"surface": surface, "constants": Surface(surface).published()})


def _alone(states: States) -> States:
    return replace(states, mole_fractions=np.ones((len(states), 1)))
