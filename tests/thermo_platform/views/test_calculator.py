"""The calculator's properties, mass fractions and saturation line."""

import pytest

from models_eos.physics import predicted_properties
from models_eos.services.prediction.predict import predict

from .test_pages import charts, table

pytestmark = pytest.mark.django_db
STEAM = {"compound": "water", "mode": "saturation", "temperature_unit": "degC", "pressure_unit": "bar", "points": 6}


def test_every_property_is_offered_and_only_the_topics_in_use_are_open(client):
    topics = client.get("/calculator/?compound=ethanol&property=kinematic_viscosity").context["form"].topics()
    assert sorted(box.data["value"] for topic in topics for box, _ in topic.rows) == sorted(predicted_properties())
    assert [topic.title for topic in topics if topic.is_open] == ["Viscosity, conductivity and diffusion"]


@pytest.mark.parametrize(
    ("query", "state"),
    [
        ("property=boiling_temperature&pressure=2&pressure_unit=bar", "At 2 bar,"),
        ("property=surface_tension", "At 298.15 K,"),
        ("property=molar_enthalpy", "At 298.15 K and 0.1 MPa,"),
    ],
)
def test_only_the_conditions_that_matter_are_shown(client, query, state):
    assert client.get(f"/calculator/?compound=water&{query}").context["state"].startswith(state)


def test_a_kinematic_viscosity_from_two_models_has_a_curve(client):
    query = "compound=nitrogen&compound2=argon&x2=0.5&property=kinematic_viscosity&mode=isobar&points=3"
    assert len(charts(client.get(f"/calculator/?{query}"))) == 1


def test_mass_fractions_and_a_unit_per_mass(client):
    query = {"compound": "hexane", "compound2": "decane", "x2": 0.75, "fractions": "mass", "property": "molar_entropy"}
    [row] = table(client.get("/calculator/", query | {"molar_entropy_unit": "J/(g K)", "download": "csv"}))
    expected = predict(
        ["hexane", "decane"],
        ["molar_entropy"],
        298.15,
        1e5,
        mass_fractions=[0.25, 0.75],
        units={"molar_entropy": "J/(g K)"},
    )
    assert float(row["specific entropy / (J/(g K))"]) == pytest.approx(expected.values["molar_entropy"][0])
    assert "w = 0.25" in row["system"]
    assert "ideal gas at 298.15 K" in row["warnings"]


def test_henrys_constant_needs_no_fraction(client):
    page = client.get("/calculator/?compound=methane&compound2=hexane&property=henry_constant")
    assert page.context["system"] == "methane in hexane"


def test_a_value_with_no_interval_is_marked(client):
    query = "/calculator/?compound=mercury&model=van-der-waals"
    assert ">no interval<" in client.get(query).text
    assert client.get(f"{query}&mode=isobar&points=3").text.count('<td class="extrapolated">') == 3


def test_the_saturation_line_has_charts_a_table_and_files(client):
    page = client.get("/calculator/", STEAM)
    assert len(charts(page)) == 9
    assert [cell.value for cell in page.context["rows"][1][:2]] == ["100", "1.0142"]
    rows = table(client.get("/calculator/", STEAM | {"download": "csv"}, follow=True))
    assert float(rows[1]["enthalpy of vaporisation / (kJ/kg)"]) == pytest.approx(2256.4, abs=0.1)
    assert client.get("/calculator/export.xlsx", STEAM).status_code == 200
    between = {"span": "pressure", "pressure": 1, "pressure_end": 2, "points": 2, "basis": "mole"}
    answer = client.get("/calculator/export.json", STEAM | between).json()
    assert answer["values"]["temperature"] == pytest.approx([99.606, 120.21], abs=0.01)
    assert answer["units"]["liquid_molar_enthalpy"] == "kJ/mol"


@pytest.mark.parametrize(
    ("change", "status", "text"),
    [
        ({"compound2": "ethanol", "x2": 0.5}, 400, "Only a pure fluid"),
        ({"compound": "[C4mim][BF4]"}, 400, "no known end"),
        ({"model": "tait"}, 400, "does not give"),
        ({"span": "temperature", "temperature": 500, "temperature_end": 600}, 200, "critical point"),
    ],
)
def test_a_line_that_cannot_be_had_is_explained(client, change, status, text):
    page = client.get("/calculator/", STEAM | change)
    assert page.status_code == status
    assert text in page.text
