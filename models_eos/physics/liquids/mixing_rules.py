"""Rules for the viscosity, conductivity, surface tension and heat capacity of a liquid mixture with no parameters.

Each rule was chosen by its error on measured pairs, and benchmarks/pairs.py measures the constants in `RULES`.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from enum import StrEnum
from functools import lru_cache
from itertools import combinations
from typing import ClassVar, NamedTuple

import numpy as np

from models_eos.physics.core.assembly import Finder
from models_eos.physics.core.errors import InputError
from models_eos.physics.core.model import Evidence, Model
from models_eos.physics.core.observations import FitStart, Observations
from models_eos.physics.core.phase_limits import boils
from models_eos.physics.core.result import LIQUID, Result
from models_eos.physics.core.states import States
from models_eos.physics.core.types import Floats, Spec
from models_eos.physics.core.validity import ATMOSPHERE
from models_eos.physics.gases.transport import AVOGADRO, GAS_CONSTANT

from .ideal_mixing import DISSOLVED_GAS, WATER
from .pure_values import BOILS, pure_value

AREA_FACTOR = 2.0  # on v^(2/3) N^(1/3). The customary 1 takes too little of the lighter liquid into the surface.
FILIPPOV = 0.72
POOR = 0.3  # a relative half-width above this is worth a warning of its own
NO_PARAMETER = "The mixture has no parameters for this property, so a rule combines the values of the pure liquids."


class PairKind(StrEnum):
    """A pair is of the first kind that applies."""

    BRINE = "water with a salt"
    AQUEOUS = "aqueous"
    IONIC = "ionic"
    BONDING = "hydrogen-bonded"
    OTHER = "other"


class Liquids(NamedTuple):
    """The components of some states. Each array has a row for each state and a column for each component."""

    x: Floats
    values: Floats
    molar_masses: Floats
    temperature: Floats  # one column
    molar_volumes: Floats  # NaN unless the rule needs them


class Mixed(NamedTuple):
    value: Floats
    shares: Floats  # the fraction that each component counts for


def _shares(amounts: Floats) -> Floats:
    return amounts / amounts.sum(axis=1, keepdims=True)


def logarithmic(liquids: Liquids) -> Mixed:
    """Arrhenius's rule, with weights halfway between the mole and the mass fractions."""
    shares = _shares(liquids.x * np.sqrt(liquids.molar_masses))
    return Mixed(np.exp((shares * np.log(liquids.values)).sum(axis=1)), shares)


def filippov(liquids: Liquids) -> Mixed:
    """Filippov's rule in mass fractions, with its correction summed over the pairs."""
    w, values = _shares(liquids.x * liquids.molar_masses), liquids.values
    differences = np.abs(values[:, :, None] - values[:, None, :])
    correction = FILIPPOV * np.einsum("ni,nij,nj->n", w, differences, w) / 2
    return Mixed((w * values).sum(axis=1) - correction, w)


def butler(liquids: Liquids) -> Mixed:
    """Butler's equation for an ideal bulk and surface: the surface fractions x exp((s - s_i) A_i/RT) sum to one."""
    areas = AREA_FACTOR * liquids.molar_volumes ** (2 / 3) * AVOGADRO ** (1 / 3)
    slopes = areas / (GAS_CONSTANT * liquids.temperature)
    tension = (liquids.x * liquids.values).sum(axis=1)
    # The logarithm of the sum is convex and rises, so Newton's method converges from any start.
    for _ in range(12):
        logarithms = np.log(liquids.x) + (tension[:, None] - liquids.values) * slopes
        total = np.logaddexp.reduce(logarithms, axis=1)
        surface = np.exp(logarithms - total[:, None])
        tension = tension - total / (surface * slopes).sum(axis=1)
    return Mixed(tension, surface)


def molar_average(liquids: Liquids) -> Mixed:
    return Mixed((liquids.x * liquids.values).sum(axis=1), liquids.x)


class Rule(NamedTuple):
    """At x = 0.5, a pair's relative half-width is its kind's entry in `errors` times 1 + `slope` |ln(y1/y2)|."""

    mix: Callable[[Liquids], Mixed]
    slope: float
    errors: Mapping[PairKind, float]  # a kind that is absent has not been checked


BRINE, AQUEOUS, IONIC, BONDING, OTHER = PairKind
RULES = {
    "viscosity": Rule(logarithmic, 0.3, {AQUEOUS: 2.8, BONDING: 0.42, OTHER: 0.24}),
    "thermal_conductivity": Rule(filippov, 0.0, {AQUEOUS: 0.15}),
    "surface_tension": Rule(butler, 3.0, {BRINE: 0.064, AQUEOUS: 0.081, IONIC: 0.11, BONDING: 0.045, OTHER: 0.041}),
    "isobaric_heat_capacity": Rule(molar_average, 0.0, {AQUEOUS: 0.18, BONDING: 0.05}),
}


@lru_cache(maxsize=8192)
def _donates_hydrogen_bonds(smiles: str) -> bool:
    from rdkit import Chem

    molecule = Chem.MolFromSmiles(smiles)
    return bool(molecule) and molecule.HasSubstructMatch(Chem.MolFromSmarts("[#7,#8,F;!H0]"))


def kind_of_pair(first: Spec, second: Spec) -> PairKind:
    pair = (first, second)
    has_ions = any(component.get("ions") for component in pair)
    if any(component.get("inchikey") == WATER for component in pair):
        return BRINE if has_ions else AQUEOUS
    if has_ions:
        return IONIC
    return BONDING if any(_donates_hydrogen_bonds(component.get("smiles") or "") for component in pair) else OTHER


def pair_spread(rule: Rule, liquids: Liquids, shares: Floats, first: int, second: int) -> Floats:
    """What multiplies the error of a pair's kind at each state. It is zero where either compound is absent."""
    x, contrast = liquids.x, np.abs(np.log(liquids.values[:, first] / liquids.values[:, second]))
    product = np.maximum(x[:, first] * x[:, second], shares[:, first] * shares[:, second])
    return np.sqrt(4 * product) * (1 + rule.slope * contrast)


class MixingRule(Model):
    id = "mixing-rule"
    title = "Mixing rules"
    summary = (
        "The viscosity, thermal conductivity, surface tension and heat capacity of any liquid mixture, from the best "
        "values of its pure liquids. It has no parameters, so its answers are flagged."
    )
    equation = (
        "ln η = Σ fᵢ ln ηᵢ, with fᵢ ∝ xᵢ√Mᵢ\nλ = Σ wᵢλᵢ − 0.72 Σᵢ<ⱼ wᵢwⱼ |λᵢ − λⱼ|\n"
        "Σ xᵢ exp((σ − σᵢ)Aᵢ/RT) = 1\nCp = Σ xᵢCpᵢ"
    )
    properties = tuple(RULES)
    parameters: ClassVar = {}
    phases = ("stable", "liquid")
    mixtures = True
    fittable = False
    evidence = Evidence.MIXING_RULE
    standing_caveat = NO_PARAMETER
    pure_inputs: ClassVar = {name: (name,) for name in RULES} | {
        "surface_tension": ("surface_tension", "molar_density")
    }

    @classmethod
    def check_size(cls, components: int) -> None:
        if components < 2:
            raise InputError("components", f"{cls.id} describes mixtures only.")

    @classmethod
    def assemble(cls, components: list[Spec], find: Finder) -> Spec:
        return {"model": cls.id, "components": components}

    def typical_error(self, name: str) -> float:
        """For pure liquids that differ by half, and for a kind that is unchecked, as for the worst that is checked."""
        rule = RULES[name]
        worst = max(rule.errors.values())
        errors = [rule.errors.get(kind_of_pair(*pair), worst) for pair in combinations(self.components, 2)]
        pure = np.mean([liquid.typical_error(name) for liquid in self.liquids])
        return float(np.hypot(100 * max(errors) * (1 + rule.slope * np.log(1.5)), np.nan_to_num(pure)))

    def compute(self, states: States, phase: str, result: Result) -> None:
        result.phase_codes[:] = LIQUID
        states = replace(states, pressure=np.nan_to_num(states.pressure, nan=ATMOSPHERE))
        x = states.mole_fractions
        for name in result.values:
            liquids, widths = self.pure_liquids(name, states, result)
            mixed = RULES[name].mix(liquids)
            from_rule = self._rule_width(name, liquids, mixed.shares, result)
            result.values[name] = mixed.value
            result.uncertainty[name] = mixed.value * np.hypot(from_rule, (mixed.shares * widths).sum(axis=1))
            if name != "surface_tension":
                result.flag(boils(self.components, states.temperature, states.pressure, x), BOILS)
        for component, fraction in zip(self.components, x.T, strict=True):
            hot = states.temperature > DISSOLVED_GAS * (component.get("critical_temperature") or np.inf)
            reason = f"Near its critical point, pure {component['name']} is unlike the same compound in a solution."
            result.flag(hot & (fraction > 0) & (fraction < 1), reason)
        result.flag(x.max(axis=1) < 1, NO_PARAMETER)

    def pure_liquids(self, name: str, states: States, result: Result) -> tuple[Liquids, Floats]:
        """What the rule takes, and the relative half-widths of the values. An absent compound gets a harmless 1."""
        present, places = states.mole_fractions > 0, range(len(self.components))
        found = [pure_value(self, place, name, states, result) for place in places]
        values = np.where(present, np.column_stack([each.value for each in found]), 1.0)
        widths = np.where(present, np.column_stack([each.relative_width for each in found]), 0.0)
        volumes = np.full(present.shape, np.nan)
        if "molar_density" in self.pure_inputs[name]:
            # The areas need only rough volumes, so a doubt about a density is no doubt about the answer.
            aside = Result((), len(states))
            densities = [pure_value(self, place, "molar_density", states, aside).value for place in places]
            volumes = np.where(present, 1 / np.column_stack(densities), 1e-4)
            result.fail(aside.failed, "A component has no density as a liquid here, which its surface area needs.")
        masses = np.broadcast_to(self.molar_masses, present.shape)
        return Liquids(states.mole_fractions, values, masses, states.temperature[:, None], volumes), widths

    def _rule_width(self, name: str, liquids: Liquids, shares: Floats, result: Result) -> Floats:
        """The relative half-width of the rule itself. It is NaN, and flagged, for a kind of pair with no check."""
        rule, label, variance = RULES[name], name.replace("_", " "), np.zeros(len(shares))
        for first, second in combinations(range(len(self.components)), 2):
            kind = kind_of_pair(self.components[first], self.components[second])
            spread = pair_spread(rule, liquids, shares, first, second)
            variance += np.where(spread > 0, rule.errors.get(kind, np.nan) * spread, 0.0) ** 2
            if kind not in rule.errors:
                names = f"{self.components[first]['name']} + {self.components[second]['name']}"
                result.flag(spread > 0, f"The rule for the {label} has not been checked on pairs like {names}.")
        if (variance[~result.failed] > POOR**2).any():
            most = 100 * np.sqrt(np.nanmax(variance[~result.failed]))
            result.remarks.append(f"The rule is poor for the {label} of such a mixture: it may be off by {most:.0f} %.")
        return np.sqrt(variance)

    @classmethod
    def fit_start(cls, data: Sequence[Observations], current: Spec | None) -> FitStart:
        raise InputError("model", "The mixing rules have no constants to fit. Fit redlich-kister to a measured pair.")
