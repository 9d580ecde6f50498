"""The synthesis-gas study: the source's potential and tables, beside the default sets and the stored data."""

from dataclasses import dataclass

import numpy as np

from compounds.models import Compound
from compounds.starter.gas_corpus import GASES
from models_eos.models import ParameterSet
from models_eos.physics import InputError
from models_eos.physics.core.types import Floats
from models_eos.physics.core.validity import ATMOSPHERE
from models_eos.physics.gases.collision import collision_integrals
from models_eos.physics.gases.kinetic import KineticGas
from models_eos.physics.gases.models import Msv
from models_eos.physics.gases.potentials import PUBLISHED_MSV
from models_eos.physics.regression.statistics import Statistics, deviation
from models_eos.services.evaluation.gases import Deviations, dilute_deviations, gas_datasets, published_keys
from models_eos.services.prediction.predict import predict
from models_eos.services.prediction.selection import Selector

from .syngas_source import table

SYSTEMS = {"H₂": (0, 0), "CO": (1, 1), "H₂ + CO": (0, 1)}
# A title, the model, and whether its published sets are pinned.
METHODS = (
    ("MSV, default sets", "msv", False),
    ("MSV, as published", "msv", True),
    ("Correlation, as published", "viscosity-correlation", True),
    ("Lennard-Jones", "lennard-jones", False),
    ("Lucas", "lucas", False),
    ("Chung", "chung", False),
)
EQUIMOLAR = [0.5, 0.5]
COMMON_RANGE = (132.0, 2000.0)  # K: the published correlation has no value for CO below it


@dataclass(frozen=True)
class Printed:
    """One column of a published table, beside what its printed potential gives and what the default sets give."""

    title: str
    printed: Floats
    recomputed: Floats
    default: Floats | None = None
    absolute: bool = False
    decimals: int = 4

    def difference(self, values: Floats) -> Floats:
        return deviation(values, self.printed, absolute=self.absolute)


class Syngas:
    def __init__(self) -> None:
        stored = Compound.objects.in_bulk([GASES[gas].inchikey for gas in ("H2", "CO")], field_name="inchikey")
        self.pins = {model: published_keys(model) for model in ("msv", "viscosity-correlation")}
        if len(stored) < 2 or not self.pins["msv"]:
            raise InputError("components", "The sets for hydrogen and carbon monoxide are not in this database.")
        self.gases = sorted(stored.values(), key=lambda compound: compound.molar_mass)
        self.sets: dict[str, list[ParameterSet]] = {}
        models = []
        for name, pins in (("default", []), ("published", self.pins["msv"])):
            bound = Selector([self.gases], pins).bind(Msv, self.gases)
            self.sets[name] = bound.parameter_sets
            models.append(Msv(bound.model.spec))
        self.ours, self.published = models

    def compounds(self, system: str) -> list[Compound]:
        return [self.gases[i] for i in dict.fromkeys(SYSTEMS[system])]

    def set_of(self, system: str, which: str) -> ParameterSet | None:
        keys = {compound.inchikey for compound in self.compounds(system)}
        return next((found for found in self.sets[which] if set(found.system.split("+")) == keys), None)

    def deviations(self, system: str, name: str) -> tuple[list[Deviations], list[Deviations]]:
        """Of the default sets, and of the published ones."""
        datasets = gas_datasets(self.compounds(system), name)
        return dilute_deviations("msv", datasets), dilute_deviations("msv", datasets, self.pins["msv"])

    def methods(self, system: str) -> tuple[str, Floats, dict[str, Floats]]:
        """The best viscosities at hand: what they are, their temperatures, and each method's deviations."""
        datasets = [found.dataset for found in self.deviations(system, "viscosity")[0]]
        chosen = [dataset for dataset in datasets if dataset.is_experimental] or datasets
        kind = " and ".join(dict.fromkeys(dataset.get_kind_display().lower() for dataset in chosen))
        printed = table("syngas_properties")
        t, found = printed["T_K"], {}
        for title, model, pinned in METHODS:
            pins = self.pins[model] if pinned else []
            if not chosen:
                column = {"H₂": "H2", "CO": "CO"}.get(system, "mix")
                x = EQUIMOLAR if column == "mix" else None
                value = predict(self.compounds(system), ["viscosity"], t, None, x, model=model, parameter_sets=pins)
                found[title] = deviation(value.values["viscosity"], 1e-7 * printed[f"eta_{column}_uP"])
            elif parts := dilute_deviations(model, chosen, pins):
                t, found[title] = np.concatenate([(part.temperature, part.deviation) for part in parts], axis=1)
        rows = np.argsort(t)
        rows = rows[(t[rows] >= COMMON_RANGE[0]) & (t[rows] <= COMMON_RANGE[1])]
        return kind or "the source’s calculated table", t[rows], {title: off[rows] for title, off in found.items()}

    def property_table(self) -> list[Printed]:
        printed = table("syngas_properties")
        columns = (_properties(model, printed["T_K"]) for model in (self.published, self.ours))
        return [
            Printed(title, printed[key], recomputed, default, key.startswith("B"), 4 if key[0] in "Da" else 2)
            for (key, title), recomputed, default in zip(PROPERTY_TITLES.items(), *columns, strict=True)
        ]


PROPERTY_TITLES = {
    "eta_mix_uP": "Viscosity of the equimolar mixture / µP",
    "eta_H2_uP": "Viscosity of H₂ / µP",
    "eta_CO_uP": "Viscosity of CO / µP",
    "D12_cm2_s": "Binary diffusion at 1 atm / (cm²/s)",
    "D_H2_cm2_s": "Self-diffusion of H₂ at 1 atm / (cm²/s)",
    "D_CO_cm2_s": "Self-diffusion of CO at 1 atm / (cm²/s)",
    "alpha_T": "Size of the thermal diffusion factor",
    "B12_cm3_mol": "B₁₂ / (cm³/mol)",
    "B_H2_cm3_mol": "B of H₂ / (cm³/mol)",
    "B_CO_cm3_mol": "B of CO / (cm³/mol)",
}


def _properties(model: KineticGas, t: Floats) -> list[Floats]:
    """In the order and the units of PROPERTY_TITLES."""

    def value(name: str, x: list[float], gas: KineticGas = model) -> Floats:
        return gas.evaluate([name], t, ATMOSPHERE, x).values[name]

    alone = [Msv({"components": [component]}) for component in model.components]
    return [
        *(1e7 * value("viscosity", x) for x in (EQUIMOLAR, [1.0, 0.0], [0.0, 1.0])),
        1e4 * value("binary_diffusion", EQUIMOLAR),
        *(1e4 * value("self_diffusion", [1.0], gas) for gas in alone),
        np.abs(value("thermal_diffusion_factor", EQUIMOLAR)),
        *(1e6 * model.virial(i, j, t) for i, j in ((0, 1), (0, 0), (1, 1))),
    ]


def integral_table() -> tuple[Floats, list[Printed]]:
    """T*, and the source's Omega22* and ratios beside the quadrature of its printed potential."""
    printed = table("msv_collision_integrals")
    t, integrals = 10 ** printed["log10_Tstar"], collision_integrals(PUBLISHED_MSV)
    ratios = [Printed(f"{letter}*", printed[letter], ours) for letter, ours in integrals.ratios(t).items()]
    return t, [Printed("Ω⁽²²⁾*", printed["omega22"], integrals.omega(2, 2, t)), *ratios]


def method_rows(found: list[dict[str, Floats]]) -> list[tuple[str, str, list[Statistics]]]:
    """Each method's title, its model, and its statistics for each system and then for all."""
    rows = []
    for title, model, _ in METHODS:
        parts = [system.get(title, np.empty(0)) for system in found]
        rows.append((title, model, [Statistics.of(off) for off in (*parts, np.concatenate(parts))]))
    return rows
