"""Everyday questions at 25 °C and 1 atm, beside `thermo`: `python -m benchmarks.everyday [CORPUS] [--misses]`.

The right answer is CoolProp's reference equation where there is one, and otherwise the median of the papers that give
the property within 0.3 K of 25 °C. Both are read here directly, not through the models. The product was fitted
to most of those papers, so this shows whether a user gets the accepted value; it is no blind test.
"""

import csv
import gzip
import sys
import warnings
from collections import defaultdict
from contextlib import suppress
from pathlib import Path

import numpy as np

from .common import installation, table

T, P = 298.15, 101325.0
TOLERANCES = {
    "mass_density": 0.3,
    "speed_of_sound": 2.0,
    "isobaric_heat_capacity": 3.0,
    "enthalpy_of_vaporization": 3.0,
    "surface_tension": 4.0,
    "viscosity": 5.0,
    "thermal_conductivity": 5.0,
    "vapor_pressure": 5.0,
}  # %
FLUIDS = """
water; methanol; ethanol; 1-propanol; isopropanol; 1-butanol; 2-butanol; isobutanol; 1-pentanol; 1-hexanol; 1-octanol;
1-decanol; benzyl alcohol; ethylene glycol; propylene glycol; glycerol; diethylene glycol; triethylene glycol;
1,4-butanediol; 2-methoxyethanol; 2-ethoxyethanol; 2-butoxyethanol; pentane; hexane; heptane; octane; isooctane; nonane;
decane; dodecane; tetradecane; hexadecane; cyclopentane; cyclohexane; methylcyclohexane; 1-hexene; benzene; toluene;
ethylbenzene; o-xylene; m-xylene; p-xylene; mesitylene; styrene; tetralin; limonene; acetone; MEK; MIBK; cyclohexanone;
cyclopentanone; acetophenone; methyl acetate; ethyl acetate; propyl acetate; butyl acetate; ethyl lactate;
dimethyl carbonate; diethyl carbonate; propylene carbonate; gamma-butyrolactone; diethyl ether; diisopropyl ether; MTBE;
THF; 1,4-dioxane; anisole; diglyme; dichloromethane; chloroform; carbon tetrachloride; 1,2-dichloroethane;
trichloroethylene; tetrachloroethylene; chlorobenzene; 1,2-dichlorobenzene; bromobenzene; acetonitrile; benzonitrile;
nitromethane; nitrobenzene; DMF; dimethylacetamide; formamide; NMP; DMSO; pyridine; aniline; morpholine; triethylamine;
monoethanolamine; MDEA; formic acid; acetic acid; propionic acid; furfural; carbon disulfide; air; nitrogen; oxygen;
argon; helium; hydrogen; carbon dioxide; carbon monoxide; methane; ethane; propane; butane; isobutane; ethylene;
propylene; ammonia; hydrogen sulfide; sulfur dioxide; sulfur hexafluoride; R22; R32; R134a; R1234yf; R410A;
[C2mim][BF4]; [C4mim][BF4]; [C6mim][BF4]; [C8mim][BF4]; [C4mim][PF6]; [C6mim][PF6]; [C8mim][PF6]; [C2mim][NTf2];
[C4mim][NTf2]; [C6mim][NTf2]; [C2mim][EtSO4]; [C2mim][OAc]; [C4mim][OTf]; [C2mim][DCA]; [C4mim][DCA]; [C2mim][SCN]
"""
COOLPROP_OUTPUTS = {
    "mass_density": "Dmass",
    "speed_of_sound": "speed_of_sound",
    "isobaric_heat_capacity": "Cpmolar",
    "viscosity": "viscosity",
    "thermal_conductivity": "conductivity",
}
THERMO_ATTRIBUTES = {
    "mass_density": "rho",
    "isobaric_heat_capacity": "Cpm",
    "enthalpy_of_vaporization": "Hvapm",
    "surface_tension": "sigma",
    "viscosity": "mu",
    "thermal_conductivity": "k",
    "vapor_pressure": "Psat",
}


def reference_values(compound):
    from CoolProp import CoolProp

    by_cas = {CoolProp.get_fluid_param_string(name, "CAS"): name for name in CoolProp.FluidsList()}
    fluid = by_cas.get(compound.cas) or {"air": "Air", "R410A": "R410A"}.get(compound.name)
    values = {}
    if fluid is None:
        return values

    def saturated(output, quality):
        return CoolProp.PropsSI(output, "T", T, "Q", quality, fluid)

    for name, output in COOLPROP_OUTPUTS.items():
        with suppress(ValueError):
            values[name] = CoolProp.PropsSI(output, "T", T, "P", P, fluid)
    if compound.cas:  # a blend has no single vapour pressure
        with suppress(ValueError):
            values["vapor_pressure"] = saturated("P", 0)
            values["enthalpy_of_vaporization"] = saturated("Hmolar", 1) - saturated("Hmolar", 0)
            values["surface_tension"] = saturated("surface_tension", 0)
    return values


def is_ambient(temperature, pressure):
    return abs(temperature - T) < 0.3 and not pressure > 1.5e5


def corpus_papers(corpus):
    """By InChIKey and property, each paper's values."""
    from rdkit import Chem

    papers = defaultdict(lambda: defaultdict(list))
    for file, name in (("heat_capacity", "isobaric_heat_capacity"), ("speed_of_sound", "speed_of_sound")):
        with (corpus / "tables" / f"{file}.csv").open(encoding="utf-8-sig") as text:
            for _, paper, _, _, _, key, t, p, value, _ in list(csv.reader(text, delimiter=";"))[1:]:
                if t and p and value and is_ambient(float(t), 1e3 * float(p)):
                    papers[key.removeprefix("InChIKey="), name][paper].append(float(value))
    for file in ("viscosity", "ionic_liquid_viscosity"):
        with gzip.open(corpus / "tables" / f"{file}.csv.gz", "rt", encoding="utf-8") as text:
            for row in csv.DictReader(text):
                ambient = is_ambient(float(row["T_K"]), 1e3 * float(row["p_kPa"] or 100))
                if ambient and (molecule := Chem.MolFromSmiles(row["smiles"])):
                    paper = row.get("doi") or row["reference"]
                    papers[Chem.MolToInchiKey(molecule), "viscosity"][paper].append(float(row["viscosity_Pa_s"]))
    return papers


def median_papers(compound, from_corpus):
    from compounds.arrays import load_points
    from compounds.models import Dataset

    papers = {name: defaultdict(list, from_corpus.get((compound.inchikey, name), {})) for name in TOLERANCES}
    datasets = list(Dataset.objects.experimental().of_system([compound]).filter(property__in=TOLERANCES))
    points = load_points(datasets)
    for dataset in datasets:
        own = points[dataset.pk]
        for temperature, pressure, value in zip(own.temperature, own.pressure, own.value, strict=True):
            if is_ambient(temperature, pressure):
                papers[dataset.property][dataset.source_id].append(value)
    return {name: np.median([np.median(each) for each in found.values()]) for name, found in papers.items() if found}


def our_answer(name, quantity):
    """The value, its half-width, its status and the model."""
    from models_eos.physics import InputError
    from models_eos.services.prediction.predict import predict

    try:
        found = predict([name], [quantity], T, P)
    except InputError:
        return np.nan, np.nan, "refused", ""
    return found.values[quantity][0], found.uncertainty[quantity][0], found.result.status[0], found.model


def thermo_answers(compound):
    from thermo import Chemical, Mixture

    with warnings.catch_warnings(), suppress(Exception):
        warnings.simplefilter("ignore")
        identifier = compound.cas or compound.name
        fluid = Chemical(identifier, T=T, P=P) if compound.has_structure else Mixture(identifier, T=T, P=P)
        return {name: getattr(fluid, attribute, None) for name, attribute in THERMO_ATTRIBUTES.items()}
    return {}


def main(corpus):
    from rdkit import RDLogger

    from compounds.identity.resolve import resolve

    RDLogger.DisableLog("rdApp.*")
    from_corpus = corpus_papers(corpus) if corpus else {}
    names = [name.strip() for name in FLUIDS.split(";")]
    scores, misses = defaultdict(list), []
    for name in names:
        compound = resolve(name)
        right = (median_papers(compound, from_corpus) if compound.pk else {}) | reference_values(compound)
        peer = thermo_answers(compound)
        for quantity, value in right.items():
            ours, width, status, model = our_answer(name, quantity)
            error, peer_error = (100 * abs((each or np.nan) / value - 1) for each in (ours, peer.get(quantity)))
            close = error <= TOLERANCES[quantity]
            covered = abs(ours - value) <= width if status == "ok" else np.nan
            score = (close, status == "ok", covered, peer_error <= TOLERANCES[quantity])
            scores[quantity].append(score)
            scores["all"].append(score)
            if model != "reference":
                scores["all that are not answered by `reference`"].append(score)
            if not close or status != "ok":
                misses.append([name, quantity, model, status, f"{ours:.5g}", f"{width:.2g}", f"{value:.5g}"])
    rows = []
    for quantity in (*TOLERANCES, *(key for key in scores if key not in TOLERANCES)):
        shares = 100 * np.nanmean(np.array(scores[quantity], dtype=float), axis=0)
        rows.append([quantity, TOLERANCES.get(quantity, ""), len(scores[quantity]), *(f"{x:.1f}" for x in shares)])
    header = ["property", "tolerance / %", "questions", "right / %", "ok / %", "interval holds / %", "thermo right / %"]
    table(f"{len(names)} fluids at 25 °C and 1 atm", header, rows)
    if "--misses" in sys.argv:
        table("Missed or flagged", ["fluid", "property", "model", "status", "value", "±", "right"], misses)


if __name__ == "__main__":
    folders = [Path(argument) for argument in sys.argv[1:] if not argument.startswith("--")]
    with installation():
        main(folders[0] if folders else None)
