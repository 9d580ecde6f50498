import csv
from collections import Counter

import CoolProp.CoolProp as CoolProp
import numpy as np
import pytest
from chemicals import Lee_Kesler
from thermo.eos import PR

from compounds.identity.constants import critical_set
from compounds.identity.names import name_key
from compounds.identity.resolve import resolve
from compounds.models import Alias, Compound
from compounds.starter import load
from compounds.starter.load import FOLDER
from compounds.starter.measured_limits import boiling_points
from compounds.starter.substances import read_substances
from compounds.starter.update_compounds import update_compounds
from models_eos.services.prediction.predict import predict

CRITICAL = ("critical_temperature", "critical_pressure", "acentric_factor")


def miss(temperature, tc, pc, omega):
    """The factor by which the worse of two equations misses 1 atm."""
    cubic = PR(Tc=tc, Pc=pc, omega=omega, T=temperature, P=1e5).Psat(temperature)
    return max(max(p / 101325, 101325 / p) for p in (cubic, Lee_Kesler(temperature, tc, pc, omega)))


def test_the_shipped_constants_give_1_atm_where_the_catalogue_measures_it():
    boiling = boiling_points()
    with (FOLDER / "identifiers.csv").open(encoding="utf-8") as file:
        rows = [row for row in csv.DictReader(file) if row["inchikey"] in boiling and row["acentric_factor"]]
    misses = np.array([miss(boiling[row["inchikey"]], *(float(row[name]) for name in CRITICAL)) for row in rows])
    assert len(misses) > 250
    assert np.mean(misses < 1.1) > 0.95
    assert np.sum(misses > 1.3) <= 1  # for 2-butoxyethyl acetate, the tables and the catalogue disagree


@pytest.mark.django_db
@pytest.mark.parametrize(
    ("name", "boiling", "stored"), [("1,2-dichlorobenzene", 453.6, True), ("3-ethylpentane", 366.6, False)]
)
def test_peng_robinson_boils_at_the_boiling_point(name, boiling, stored):
    assert bool(resolve(name).pk) == stored
    answer = predict([name], ["vapor_pressure"], boiling, model="peng-robinson")
    assert answer.values["vapor_pressure"][0] == pytest.approx(101325, rel=0.05)


def test_a_critical_point_below_the_boiling_point_is_refused():
    assert critical_set("95-50-1", 453.6).critical_pressure
    assert critical_set("95-50-1", 800.0) == (None, None, None, None)


@pytest.mark.django_db
@pytest.mark.parametrize(
    ("name", "melting"),
    [("water", 273.15), ("sulfolane", 301.6), ("3-methylpentane", 110.3), ("ethyl salicylate", 274.2),
     ("2-hexanol", None), ("1,2-hexanediol", None), ("benzyl propanoate", None)],
)  # fmt: skip
def test_melting_points_leave_out_what_the_liquid_contradicts(name, melting):
    assert resolve(name).melting_temperature == (melting and pytest.approx(melting, abs=1))


@pytest.mark.django_db
def test_every_coolprop_fluid_is_in_the_catalogue_with_its_constants():
    for fluid in CoolProp.get_global_param_string("FluidsList").split(","):
        cas = CoolProp.get_fluid_param_string(fluid, "CAS")
        compound = resolve(cas if cas[-1].isdigit() else fluid)
        assert compound.pk, fluid
        assert fluid == "Dichloroethane" or resolve(fluid) == compound
        assert compound.molar_mass == pytest.approx(CoolProp.PropsSI("M", fluid), rel=2e-3)
        assert compound.critical_temperature == pytest.approx(CoolProp.PropsSI("Tcrit", fluid), rel=1e-5)


@pytest.mark.django_db
def test_an_older_database_follows_unless_a_user_edited_the_compound():
    formamide, solvent, edited = map(resolve, ["formamide", "NMP", "MTBE"])
    Compound.objects.filter(pk=formamide.pk).update(smiles="N=CO", critical_temperature=1.0)
    for compound, old in ((solvent, "N-methylpyrrolidone"), (edited, "2-methoxy-2-methylpropane")):
        Alias.objects.filter(name=old)._raw_delete("default")
        Compound.objects.filter(pk=compound.pk).update(name=old, key=name_key(old))
    edited.refresh_from_db()
    edited.critical_temperature = 500.0
    edited.save()

    keys = {compound.inchikey for compound in (formamide, solvent, edited)}

    def rows(name):
        return [row for row in load._rows(name) if name == "aliases.csv" or row["inchikey"] in keys]

    update_compounds(read_substances(rows), Counter())
    corrected = resolve("formamide")
    assert (corrected.smiles, corrected.critical_temperature) == ("NC=O", formamide.critical_temperature)
    assert resolve("N-methylpyrrolidone").name == "N-methyl-2-pyrrolidone"
    kept = resolve("methyl tert-butyl ether")
    assert (kept.name, kept.critical_temperature) == ("2-methoxy-2-methylpropane", 500.0)
