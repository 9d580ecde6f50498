"""Fitting the gas sets that ship: to the calculated datasets of the database and, if given, to a corpus."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from pathlib import Path

import numpy as np

from compounds.models import Compound, Dataset
from compounds.starter.gas_corpus import GASES, HYDROGEN_FRACTION, Measured, read_corpus
from models_eos.models import ParameterSet
from models_eos.physics import MODELS
from models_eos.physics.core.observations import Observations, Regression
from models_eos.physics.core.types import Spec
from models_eos.physics.gases.fitting import PairFit
from models_eos.physics.gases.models import Msv
from models_eos.physics.regression.least_squares import regress
from models_eos.physics.regression.statistics import Statistics
from models_eos.services.fitting.fit import FitOptions, observations
from models_eos.services.fitting.records import FitRecord, SetRecord
from models_eos.services.prediction.systems import describe_component
from models_eos.studies.syngas_source import CROSS_VIRIAL_RANGE, cross_virial

from .files import FOLDER, read_sets

# No spherical potential meets both viscosity and B of a molecule such as CO2, and viscosity comes first.
OPTIONS = FitOptions(loss="soft_l1", loss_scale=0.5, property_weights={"second_virial": 0.25})
# For each model, the properties that its sets are fitted to. Two constants cannot serve B and transport at once.
FITTED = {
    "msv": ("viscosity", "binary_diffusion", "second_virial"),
    "lennard-jones": ("viscosity", "binary_diffusion"),
    "viscosity-correlation": ("viscosity",),
}


@dataclass(frozen=True)
class System:
    gases: tuple[str, ...]
    compounds: list[Compound]
    datasets: list[Dataset]
    measured: list[Measured]

    def limited_to(self, *properties: str) -> "System":
        return replace(
            self,
            datasets=[dataset for dataset in self.datasets if dataset.property in properties],
            measured=[part for part in self.measured if part.property in properties],
        )

    def observations(self, model: str) -> list[Observations]:
        """For each property, the calculated values and the measured ones have the same weight in all."""
        parts = observations(MODELS[model], self.datasets, FitOptions(), self.compounds)[0]
        for name in dict.fromkeys(part.property for part in self.measured):
            joined = Observations.join(
                [as_observations(m, self.compounds) for m in self.measured if m.property == name]
            )
            parts.append(joined.select(MODELS[model].fit_domain(joined)))
        totals = [OPTIONS.property_weights.get(part.property, 1.0) for part in parts]
        return [
            replace(part, weight=np.full(len(part), total / len(part)), grade="unrated")
            for part, total in zip(parts, totals, strict=True)
        ]


def as_observations(part: Measured, compounds: Sequence[Compound], hydrogen: float = HYDROGEN_FRACTION) -> Observations:
    size = len(part.value)
    return Observations(
        part.property, [describe_component(compound, Msv) for compound in compounds], part.temperature, part.pressure,
        np.tile([hydrogen, 1 - hydrogen] if len(compounds) > 1 else [1.0], (size, 1)), part.value, np.ones(size),
        "vapor", part.property == "second_virial",
    )  # fmt: skip


def systems(corpus: Path | None = None) -> list[System]:
    """The pure gases and then the pairs, each with its shipped datasets and the corpus's primary data."""
    formulas = {gas.inchikey: formula for formula, gas in GASES.items()}
    found: dict[tuple[str, ...], list[Dataset]] = defaultdict(list)
    for dataset in Dataset.objects.with_details().filter(origin__startswith="gases#").order_by("component_count", "id"):
        found[tuple(formulas[compound.inchikey] for compound in dataset.compounds)].append(dataset)
    primary = [part for part in read_corpus(corpus) if part.primary] if corpus else []
    return [
        System(gases, datasets[0].compounds, datasets, [part for part in primary if part.gases == gases])
        for gases, datasets in found.items()
    ]


def fit_gases(corpus: Path | None = None) -> dict[str, list[SetRecord]]:
    """The contents of each gas model's file under `fitted/`. Only with the corpus are they those that ship."""
    published = {tuple(r.inchikeys): r for r in read_sets(FOLDER / "published" / "msv.json")}
    fitted: dict[str, list[SetRecord]] = defaultdict(list)
    pure: dict[tuple[str, str], Spec] = {}
    for whole in systems(corpus):
        source = published.get(tuple(compound.inchikey for compound in whole.compounds))
        # This set is added before the fitted one, because the later of two sets becomes the default.
        if source and len(whole.gases) == 1:
            fitted["msv"].append(_with_new_quadrupole(whole.limited_to("second_virial"), source))
        for model, properties in FITTED.items():
            system = whole.limited_to(*properties)
            if not system.datasets:
                continue
            data, note = system.observations(model), ""
            current = source.parameters if source and model == "msv" else None
            if len(system.gases) > 1:
                if current:
                    data.append(_cross_virial(data[0], [pure[model, gas] for gas in system.gases]))
                    note = "B is fitted to the correlation of B₁₂ in doi:10.22078/pr.2025.5556.3468."
                current = {"components": [pure[model, gas] for gas in system.gases]}
            elif current:
                note = "The other moments are those of the published set."
            found = regress(MODELS[model], data, current=current, loss=OPTIONS.loss, loss_scale=OPTIONS.loss_scale)
            pure.setdefault((model, system.gases[0]), found.spec["components"][0])
            fitted[model].append(_record(system, data, found, note=note))
    return dict(fitted)


def _cross_virial(like: Observations, gases: list[Spec]) -> Observations:
    """The source's B12 as the B of an equimolar mixture, which is what a fit takes."""
    t = np.linspace(*CROSS_VIRIAL_RANGE, 8)
    model = Msv({"components": gases})
    value = (model.virial(0, 0, t) + 2 * cross_virial(t) + model.virial(1, 1, t)) / 4
    return Observations(
        "second_virial", like.components, t, np.full(8, np.nan), np.full((8, 2), 0.5), value, np.full(8, 2 / 8),
        "vapor", True,
    )  # fmt: skip


def _with_new_quadrupole(system: System, source: SetRecord) -> SetRecord:
    """The source fitted the quadrupole moment with a series that it does not print. This fits it with Pople's."""
    data = system.observations("msv")
    fit = PairFit(Msv, data, None, OPTIONS.loss, OPTIONS.loss_scale)
    found = fit.outcome(fit.solve(source.parameters["components"][0], ["quadrupole"], lambda _: []))
    found.spec["range"] = found.spec["components"][0]["range"] = source.parameters["range"]
    note = f"Only Θ* is fitted, to B with Pople's series. The rest is from {source.citation}"
    return _record(system, data, found, note=note, suffix=", as published but with the quadrupole refitted")


def _record(system: System, data: list[Observations], found: Regression, *, note: str, suffix: str = "") -> SetRecord:
    residuals = {
        name: np.concatenate([off for part, off in zip(data, found.deviations, strict=True) if part.property == name])
        for name in dict.fromkeys(part.property for part in data)
    }
    citation = "Fitted to calculated values, which are the datasets listed"
    for name, label in (("viscosity", "viscosities"), ("binary_diffusion", "diffusion coefficients")):
        if sources := [part.source for part in system.measured if part.property == name]:
            citation += f"; to the measured {label} of {', '.join(sources)}"
    if any(part.property == "second_virial" for part in system.measured):
        citation += "; to the class I measurements of B that the Combustion-Transport-Analysis project compiled"
    citation += "."
    if system.measured:
        citation += " The measurements do not ship."
    record = SetRecord(
        name=f"{MODELS[found.spec['model']].title} for {' + '.join(c.name for c in system.compounds)}{suffix}",
        origin=ParameterSet.Origin.SHIPPED,
        inchikeys=[compound.inchikey for compound in system.compounds],
        parameters=found.spec,
        citation=citation,
        notes=" ".join([*found.notes, note]).strip(),
        fit=FitRecord(
            datasets={dataset.origin: dataset.fingerprint for dataset in system.datasets},
            options=asdict(OPTIONS),
            free_parameters=found.free,
            covariance=found.covariance.tolist(),
            statistics={name: asdict(Statistics.of(off)) for name, off in residuals.items()},
            scatter=found.scatter,
            excluded=0,
        ),
    )
    record.key = record.make_key(from_content=True)
    return record
