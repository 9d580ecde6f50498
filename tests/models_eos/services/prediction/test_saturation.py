"""The saturation table, against the steam tables and identities, through every entrance."""

import csv
import io
import json

import numpy as np
import pytest
from django.core.management import CommandError, call_command

from compounds.identity.resolve import resolve
from compounds.units import Unit
from models_eos.physics.core.result import EXTRAPOLATED, OK
from models_eos.physics.pure.ideal_gas import REFERENCE_STATE
from models_eos.services.prediction.predict import predict
from models_eos.services.prediction.saturation import saturation_table
from models_eos.services.prediction.saturation.rows import whole_line

pytestmark = pytest.mark.django_db
ROUTE = "/api/v1/saturation/"
ENERGIES = ["molar_enthalpy", "molar_entropy", "enthalpy_of_vaporization"]


def difference(table, name):
    return table[f"vapor_{name}"].values - table[f"liquid_{name}"].values


def test_water_agrees_with_the_check_values_of_iapws_95():
    units = {"pressure": "MPa", "molar_enthalpy": "kJ/kg", "molar_entropy": "kJ/(kg K)"}
    table = saturation_table("water", 450, units=units)
    expected = {"pressure": 0.932203564, "liquid_mass_density": 890.341250, "vapor_mass_density": 4.81200360}
    assert {key: table[key].values[0] for key in expected} == pytest.approx(expected, rel=1e-4)
    assert difference(table, "molar_enthalpy") == pytest.approx(2774.41078 - 749.161585, rel=1e-4)
    assert difference(table, "molar_entropy") == pytest.approx(6.60921221 - 2.10865845, rel=1e-4)
    assert len(table.columns) == 16
    assert REFERENCE_STATE in table.warnings


@pytest.mark.parametrize("compound", ["toluene", "1-hexanol"])
def test_the_two_phases_have_one_model_and_equal_gibbs_energies(compound):
    table = saturation_table(compound, properties=ENERGIES, points=8)
    temperature = table["temperature"].values
    assert difference(table, "molar_enthalpy") == pytest.approx(temperature * difference(table, "molar_entropy"), 1e-5)
    assert len({model for column in table.columns if column.phase for model in column.models}) == 1


def test_pressures_give_the_same_line_as_temperatures():
    request = {"properties": ["mass_density"], "model": "pcsaft"}
    by_temperature = saturation_table("hexane", [300, 400], **request)
    by_pressure = saturation_table("hexane", pressure=by_temperature["pressure"].values, **request)
    for column in by_temperature.columns:
        assert by_pressure[column.key].values == pytest.approx(column.values, rel=1e-7)


def test_the_interval_of_the_vapour_includes_that_of_its_pressure():
    table = saturation_table("hexane", 300, properties=["mass_density"])
    pressure, density = table["pressure"], table["vapor_mass_density"]
    alone = predict(["hexane"], ["mass_density"], 300, pressure.values, phase="vapor")
    expected = np.hypot(alone.uncertainty["mass_density"] / density.values, pressure.uncertainty / pressure.values)
    assert density.uncertainty / density.values == pytest.approx(expected, rel=0.05)


def test_a_flagged_point_of_the_line_leaves_no_promise_for_the_vapour():
    table = saturation_table("[C4mim][BF4]", 300, properties=["mass_density"], model="pcsaft")
    assert [column.codes[0] for column in table.columns[1:]] == [EXTRAPOLATED, OK, EXTRAPOLATED]


@pytest.mark.parametrize("points", [2, 3, 10, 25, 400])
def test_the_whole_line_runs_from_the_triple_point_in_round_steps(points):
    rows = whole_line(resolve("water"), points, Unit("degC", 1, 273.15))
    assert rows[0] == 0.01
    assert 360 < rows[-1] < 373.9
    assert points / 2.6 < len(rows) <= points
    assert (np.diff(rows) > 0).all()
    assert (rows[1:-1] % 1 == 0).all()


def test_a_row_beyond_the_line_fails_alone_and_what_is_missing_is_listed(client):
    body = {"components": "water", "temperature": ["100 degC", 660, 900], "model": "pcsaft"}
    answer = client.post(ROUTE, body, "application/json").json()
    assert answer["status"][1:] == ["failed", "failed"]
    assert answer["values"]["pressure"][0] == pytest.approx(101418, rel=0.05)
    assert answer["values"]["liquid_mass_density"][1:] == [None, None]
    assert {"liquid_viscosity", "surface_tension"} <= set(answer["unavailable"])
    assert any("rows 2 to 3" in warning and "critical point" in warning for warning in answer["warnings"])


@pytest.mark.parametrize(
    ("query", "field"),
    [
        ("components=water&components=ethanol", "components"),
        ("components=no-such-fluid", "components"),
        ("components=water&temperature=300&pressure=1e5", "pressure"),
        ("components=water&temperature=300&points=5", "points"),
        ("components=water&temperature=-5", "temperature"),
        ("components=water&pressure=2%20kg", "pressure"),
        ("components=water&properties=excess_volume", "properties"),
        ("components=water&model=tait", "properties"),
        ("components=water&units=viscosity:K", "units"),
        ("components=[C4mim][BF4]", "temperature"),
    ],
)
def test_bad_input_names_its_field(client, query, field):
    answer = client.get(f"{ROUTE}?{query}")
    assert answer.status_code == 400
    assert field in answer.json()


def test_the_command_prints_and_writes_what_the_api_answers(client, tmp_path):
    def run(*arguments):
        output = io.StringIO()
        call_command("saturation", "water", "--property", "mass_density", *arguments, stdout=output)
        return output.getvalue()

    answer = client.get(f"{ROUTE}?components=water&properties=mass_density&pressure=2bar").json()
    assert json.loads(run("-p", "2bar", "--json")) == answer
    assert "120.21" in run("-p", "2bar", "--unit", "degC")
    run("-p", "2bar", "-o", str(tmp_path / "steam.csv"))
    [row] = csv.DictReader(io.StringIO((tmp_path / "steam.csv").read_text(encoding="utf-8-sig")))
    assert float(row["vapour mass density / (kg/m3)"]) == pytest.approx(answer["values"]["vapor_mass_density"][0])
    assert (row["status of temperature"], row["kind"]) == ("ok", "calculated")
    with pytest.raises(CommandError, match="None of these states"):
        run("-T", "900")
