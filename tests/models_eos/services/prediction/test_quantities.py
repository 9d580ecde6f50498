"""Units per mass and mass fractions, through every entrance."""

import csv
import io
import json

import numpy as np
import pytest
from django.core.management import CommandError, call_command

from compounds.properties import PREDICTED
from models_eos.physics import InputError
from models_eos.services.prediction.predict import predict
from models_eos.services.prediction.quantities import chosen_units, offered_units

pytestmark = pytest.mark.django_db
CP, PAIR = "isobaric_heat_capacity", ["hexane", "decane"]
MASSES = np.array([0.086178, 0.142286])  # kg/mol
STATE = "components=hexane&components=decane&temperature=300&pressure=1e6&model=pcsaft"


def command(*arguments):
    output = io.StringIO()
    call_command(*arguments, stdout=output)
    return output.getvalue()


@pytest.mark.parametrize(
    ("name", "unit", "size"),
    [
        (CP, "kJ/(kg K)", 1000), (CP, "J/g K", 1000), (CP, "cal/(g K)", 4184), (CP, "Btu/(lb °F)", 4186.8),
        ("molar_enthalpy", "J/g", 1000), ("molar_enthalpy", "Btu/lb", 2326), ("excess_volume", "cm3/g", 1e-3),
    ],
)  # fmt: skip
def test_a_unit_per_mass_takes_the_molar_mass_of_each_state(name, unit, size):
    x = np.array([[1, 0], [0.3, 0.7], [0, 1]])
    molar = predict(PAIR, [name], 300, 1e6, x, model="pcsaft")
    specific = predict(PAIR, [name], 300, 1e6, x, model="pcsaft", units={name: unit})
    assert specific.values[name] == pytest.approx(molar.values[name] / (x @ MASSES) / size, rel=2e-5)
    assert specific.result.values[name] == pytest.approx(molar.values[name])


def test_the_heat_capacity_of_water_and_its_interval_per_kilogram():
    molar, specific = (predict(["water"], [CP], 298.15, 1e5, units={CP: unit}) for unit in ("J/(mol K)", "kJ/(kg K)"))
    assert specific.values[CP] == pytest.approx(4.1813, rel=1e-3)
    assert specific.uncertainty[CP] == pytest.approx(molar.uncertainty[CP] / 18.015, rel=1e-4)


def test_every_unit_that_is_offered_is_understood():
    for quantity in PREDICTED.values():
        for unit in offered_units(quantity):
            assert chosen_units([], {quantity.name: unit})[quantity.name].scale > 0


@pytest.mark.parametrize(
    ("name", "unit"), [(CP, "kJ/kg"), (CP, "kJ/kmol"), ("viscosity", "kJ/kg"), ("molar_enthalpy", "J/m3")]
)
def test_a_unit_of_something_else_is_refused(name, unit):
    with pytest.raises(InputError, match="not a unit of") as caught:
        chosen_units([], {name: unit})
    assert caught.value.field == "units"


def test_mass_fractions_in_the_api(client):
    by_mass = client.get(f"/api/v1/predict/?{STATE}&properties=mass_density&mass_fractions=0.25,0.75").json()
    amounts = [0.25, 0.75] / MASSES
    assert by_mass["mole_fractions"][0] == pytest.approx(amounts / amounts.sum(), rel=1e-4)
    body = {"components": PAIR, "properties": ["mass_density"], "temperature": 300, "pressure": 1e6, "model": "pcsaft"}
    by_mole = client.post("/api/v1/predict/", body | {"mole_fractions": by_mass["mole_fractions"]}, "application/json")
    assert by_mole.json()["values"]["mass_density"] == pytest.approx(by_mass["values"]["mass_density"], rel=1e-12)


@pytest.mark.parametrize(
    "change",
    [
        {"mass_fractions": [0.5, 0.6]},
        {"mass_fractions": [40, 60]},
        {"mass_fractions": [1.0]},
        {"mass_fractions": [0.5, 0.5], "mole_fractions": [0.5, 0.5]},
        {"mass_fractions": [[0.5, 0.5]] * 3, "temperature": [300, 310]},
    ],
)
def test_bad_mass_fractions_name_their_field(client, change):
    body = {"components": PAIR, "properties": ["mass_density"], "temperature": 300, "pressure": 1e6}
    answer = client.post("/api/v1/predict/", body | change, "application/json")
    assert (answer.status_code, list(answer.json())) == (400, ["mass_fractions"])


def test_the_exports_keep_the_basis_that_was_asked_for(client):
    query = f"{STATE}&properties=molar_enthalpy&mass_fractions=0.25,0.75&units=molar_enthalpy:kJ/kg"
    [row] = csv.DictReader(io.StringIO(client.get(f"/api/v1/export/prediction.csv?{query}").text.lstrip("\ufeff")))
    expected = predict(PAIR, ["molar_enthalpy"], 300, 1e6, mass_fractions=[0.25, 0.75], model="pcsaft")
    molar_mass = expected.states.mole_fractions[0] @ MASSES
    assert float(row["w1"]) == pytest.approx(0.25)
    assert float(row["specific enthalpy / (kJ/kg)"]) == pytest.approx(
        expected.values["molar_enthalpy"][0] / molar_mass / 1000, rel=1e-4
    )

    # The datasets of a JSON file are in SI, whatever was asked for.
    query = f"components=hexane&temperature=300&pressure=1e6&properties={CP}&units={CP}:kJ/(kg K)"
    [point] = client.get(f"/api/v1/export/prediction.json?{query}").json()["datasets"][0]["points"]
    molar = predict(["hexane"], [CP], 300, 1e6)
    assert (point["value"], point["uncertainty"]) == pytest.approx((molar.values[CP][0], molar.uncertainty[CP][0]))


def test_the_command_takes_mass_fractions_and_bare_units():
    arguments = ["predict", *PAIR, "-w", "0.25", "0.75", "-T", "300", "-p", "1e6", "--property", f"{CP},mass_density"]
    answer = json.loads(command(*arguments, "--per-mass", "--unit", "g/cm3", "--json"))
    assert answer["units"] == {CP: "kJ/(kg K)", "mass_density": "g/cm3"}
    assert answer["mole_fractions"][0][0] == pytest.approx(0.355, abs=1e-3)
    with pytest.raises(CommandError, match="a unit of"):
        command(*arguments, "--unit", "cP")


@pytest.mark.parametrize(
    ("question", "name", "expected"),
    [
        ("ethanol -T 40degC --unit cP", "viscosity", 0.82),
        ("water -T 20degC --unit cSt", "kinematic_viscosity", 1.004),
        ("water -T 25degC", "thermal_conductivity", 0.607),
        ("water -T 25degC --unit mN/m", "surface_tension", 71.97),
        ("water -p 2bar --unit degC", "boiling_temperature", 120.21),
        ("water -T 100degC --per-mass", "enthalpy_of_vaporization", 2256.4),
    ],
)
def test_everyday_questions(question, name, expected):
    answer = json.loads(command("predict", *question.split(), "--property", name, "--json"))
    assert answer["values"][name] == pytest.approx([expected], rel=0.01)
    assert answer["status"] == ["ok"]


def test_the_command_marks_a_value_with_no_interval():
    text = command("predict", "mercury", "-T", "300", "-p", "1bar", "--model", "van-der-waals")
    assert "*" in text.partition("status")[2].splitlines()[1]
    assert "unknown" in text
