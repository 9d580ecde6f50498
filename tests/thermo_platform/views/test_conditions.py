"""A request states only the conditions that its properties need."""

import io
from dataclasses import replace

import pytest
from django.core.management import call_command

from compounds.properties import PROPERTIES, QUANTITIES
from models_eos.physics import MODELS
from models_eos.physics.core.inputs import NEEDS, Needs

pytestmark = pytest.mark.django_db
PROPERTY = "internal_pressure"
CALCULATOR = f"?compound=hexylamine&model=tait&property={PROPERTY}&pressure=7"


@pytest.fixture
def needs_no_temperature(monkeypatch):
    """Make one property of one model a function of the pressure alone."""

    def twice_the_pressure(self, states, phase, result):
        result.values[PROPERTY][:] = 2 * states.pressure

    entry = replace(PROPERTIES[PROPERTY], needs_temperature=False)
    monkeypatch.setitem(PROPERTIES, PROPERTY, entry)
    monkeypatch.setitem(QUANTITIES, PROPERTY, entry)
    monkeypatch.setitem(NEEDS, PROPERTY, Needs(temperature=False))
    monkeypatch.setattr(MODELS["tait"], "compute", twice_the_pressure)


def test_a_temperature_that_is_needed_is_asked_for(client):
    answer = client.get(f"/api/v1/predict/?components=hexylamine&properties={PROPERTY}&pressure=1e5")
    assert answer.status_code == 400
    assert "temperature" in answer.json()
    page = client.get(f"/calculator/{CALCULATOR}&temperature=")
    assert list(page.context["form"].errors) == ["temperature"]


def test_the_api_and_the_command_need_no_temperature(client, needs_no_temperature):
    answer = client.get(f"/api/v1/predict/?components=hexylamine&model=tait&properties={PROPERTY}&pressure=7e6")
    assert answer.json()["values"][PROPERTY] == [14e6]
    out = io.StringIO()
    call_command("predict", "hexylamine", "--model", "tait", "--property", PROPERTY, "-p", "7MPa", stdout=out)
    assert "p / MPa" in out.getvalue()
    assert "T / K" not in out.getvalue()


def test_the_calculator_and_its_files_need_no_temperature(client, needs_no_temperature):
    assert client.get(f"/calculator/{CALCULATOR}").context["state"].startswith("At 7 MPa")
    assert len(client.get(f"/calculator/{CALCULATOR}&mode=isotherm").context["charts"]) == 1
    assert b"temperature" not in client.get(f"/calculator/{CALCULATOR}&download=csv").content.splitlines()[0]
    assert client.get(f"/calculator/export.json{CALCULATOR}").json()["prediction"]["temperature"] == [None]
    assert client.get(f"/calculator/export.xlsx{CALCULATOR}").status_code == 200
