"""`ok` only with an interval that was checked on cases of the kind; and refusals that say what would work."""

import numpy as np
import pytest
from chemicals.iapws import iapws95_rho

from models_eos.physics import InputError
from models_eos.services.evaluation import calibration
from models_eos.services.prediction.kinds import COOL_LIQUID, THIN_GAS, Kind, kind_of
from models_eos.services.prediction.predict import predict

pytestmark = pytest.mark.django_db
DENSITY = "mass_density"


def ask(system, name, temperature=298.15, pressure=101325.0, x=None, **options):
    return predict(system.split(" + "), [name], temperature, pressure, x, **options)


@pytest.mark.parametrize(
    ("compound", "name", "accepted", "tolerance"),
    [
        ("mercury", DENSITY, 13534, 0.003),
        ("acetic acid", "isobaric_heat_capacity", 123.3, 0.03),
        ("1-octanol", "vapor_pressure", 10, 0.3),
        ("air", "viscosity", 1.845e-5, 0.01),
        ("MTBE", DENSITY, 735.3, 0.003),
        ("glycerol", "kinematic_viscosity", 0.934 / 1258, 0.05),
    ],
)
def test_everyday_answers_are_the_accepted_ones(compound, name, accepted, tolerance):
    found = ask(compound, name)
    assert found.result.status == "ok"
    assert found.values[name] == pytest.approx([accepted], rel=tolerance)
    assert found.uncertainty[name] > 0


def test_water_stays_on_its_reference_equation():
    temperature = np.arange(274.0, 530, 3)
    found = predict(["water"], [DENSITY, "thermal_conductivity"], temperature, 5e6)
    assert {choice.model for choice in found.choices} == {"reference"}
    assert found.values[DENSITY] == pytest.approx([iapws95_rho(t, 5e6) for t in temperature], rel=1e-6)


@pytest.mark.parametrize(
    ("system", "name", "options", "words"),
    [
        ("mercury", DENSITY, {"model": "peng-robinson"}, "metals"),
        ("ethanol", DENSITY, {"model": "peng-robinson"}, "hydrogen-bonded"),
        ("acetic acid", "isobaric_heat_capacity", {"model": "pcsaft"}, "acids"),
        ("carbon dioxide + water", "gas_solubility", {}, "no parameter for carbon dioxide + water"),
        ("hexane + decane", DENSITY, {"model": "pcsaft", "x": [0.5, 0.5]}, "no parameter for hexane + decane"),
        ("naphthalene", DENSITY, {}, "Below the melting point"),
        ("phenol", "viscosity", {}, "Below the melting point"),
    ],
)
def test_what_was_not_checked_is_flagged_with_the_reason(system, name, options, words):
    found = ask(system, name, **options)
    assert found.result.status == "extrapolated"
    assert any(words in warning for warning in found.warnings)


@pytest.mark.parametrize("compound", ["acetonitrile", "chloroform", "[C4mim][PF6]", "CCCCOC(C)CCl", "R22"])
def test_no_value_is_ok_without_an_interval(compound):
    random = np.random.default_rng(0)
    temperature, pressure = random.uniform(200, 700, 40), 10 ** random.uniform(3, 8, 40)
    found = predict([compound], [DENSITY, "isobaric_expansivity"], temperature, pressure)
    for name, width in found.uncertainty.items():
        assert (width[found.codes_of(name) == 0] > 0).all()
    assert (found.result.status == "ok").any()


def test_a_state_on_the_boiling_curve_is_flagged():
    boiling = ask("acetonitrile", "vapor_pressure", 350).values["vapor_pressure"][0]
    found = ask("acetonitrile", DENSITY, 350, boiling * np.array([0.7, 1.001, 1.5]))
    assert found.result.status.tolist() == ["ok", "extrapolated", "ok"]
    assert found.result.phase.tolist() == ["vapor", "liquid", "liquid"]


def test_a_curve_of_enthalpy_comes_from_one_model():
    found = predict(["hexane"], ["molar_enthalpy", "molar_entropy"], [160, 300, 400, 1200], 1e5)
    assert len({choice.model for choice in found.choices}) == 1


@pytest.mark.parametrize(
    ("system", "name", "words"),
    [
        ("CCCCOC(C)CCl", "viscosity", ["No model gives the viscosity", "fit the model liquid-viscosity", "density"]),
        ("CCCCOC(C)CCl + hexane", "viscosity", ["viscosity of pure CCCCOC(C)CCl"]),
        ("water", "excess_volume", ["give two compounds"]),
    ],
)
def test_a_refusal_says_what_is_missing_and_names_no_unrelated_model(system, name, words):
    with pytest.raises(InputError) as raised:
        ask(system, name, x=[0.5, 0.5] if " + " in system else None)
    assert [text for text in words if text not in raised.value.message] == []
    assert not any(model in raised.value.message for model in ("chung", "lucas", "van-der-waals"))


@pytest.mark.parametrize(
    ("smiles", "critical_temperature", "kind"),
    [
        ("CCCCCC", 508, Kind.NON_POLAR),
        ("N#N", 126, Kind.NON_POLAR),
        ("CC(C)=O", 508, Kind.POLAR),
        ("O", 647, Kind.BONDING),
        ("CC(=O)O", 593, Kind.ACID),
        ("[He]", 5.2, Kind.QUANTUM),
        ("[Hg]", 1735, Kind.OTHER),
        ("BrBr", 584, Kind.OTHER),
    ],
)
def test_the_kinds_of_fluid(smiles, critical_temperature, kind):
    assert kind_of({"smiles": smiles, "critical_temperature": critical_temperature}) == kind


def test_a_calibrated_interval_holds_on_fresh_errors():
    random = np.random.default_rng(1)
    seen, fresh = ([np.abs(random.normal() + 0.3 * random.normal(size=8)) for _ in range(n)] for n in (150, 2000))
    entry = calibration._entry(calibration.Cell("pcsaft", DENSITY, Kind.POLAR, COOL_LIQUID), seen)
    assert 0.92 < np.mean(np.concatenate(fresh) <= entry.half_width) < 0.98
    assert 0.92 < entry.coverage < 0.98
    assert not calibration._may_be_promised(calibration.Cell("peng-robinson", DENSITY, Kind.ACID, THIN_GAS))
