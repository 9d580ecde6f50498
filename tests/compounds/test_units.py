import pytest
from hypothesis import given
from hypothesis import strategies as st

from compounds.formatting import aligned, formula, number
from compounds.properties import QUANTITIES
from compounds.units import UnitError, parse_quantity, unit_of


@pytest.mark.parametrize(
    ("name", "text", "si"),
    [
        ("temperature", "25degC", 298.15),
        ("temperature", "−40 °F", 233.15),
        ("temperature", "25 C", 298.15),
        ("temperature", "300", 300),
        ("pressure", "50MPa", 5e7),
        ("pressure", "1 atm", 101325),
        ("pressure", "1e2 kPa", 1e5),
        ("mass_density", "0.75 g/cm3", 750),
        ("mass_density", "750 kg·m⁻³", 750),
        ("mass_density", "0.75 g/mL", 750),
        ("molar_density", "7.5 mol/dm^3", 7500),
        ("isothermal_compressibility", "1.2 1/GPa", 1.2e-9),
        ("isothermal_compressibility", "1.2 MPa-1", 1.2e-6),
        ("isobaric_heat_capacity", "1 kJ/(mol K)", 1000),
        ("viscosity", "2 µPa s", 2e-6),
    ],
)
def test_quantities(name, text, si):
    assert parse_quantity(QUANTITIES[name], text) == pytest.approx(si, rel=1e-12, abs=0)


@pytest.mark.parametrize(
    "text", ["nan", "1e999", "1,5 bar", "5 K", "5 mPa", "5 Pa**9**9**9", "5 10 Pa", "5 bars of soap"]
)
def test_refused_pressures(text):
    with pytest.raises(UnitError):
        parse_quantity(QUANTITIES["pressure"], text)


@pytest.mark.parametrize("quantity", QUANTITIES.values(), ids=lambda quantity: quantity.name)
def test_every_offered_unit_converts_there_and_back(quantity):
    for name in quantity.units:
        unit = unit_of(quantity, name)
        assert unit.from_si(unit.to_si(3.5)) == pytest.approx(3.5)
        assert (unit.scale, unit.offset) != (1, 0) or name == quantity.unit


@given(st.text("PakMbr/*()^-0123 ·", max_size=12))
def test_any_unit_text_converts_or_is_explained(text):
    try:
        assert unit_of(QUANTITIES["pressure"], text).scale > 0
    except UnitError as error:
        assert "Pa" in str(error)


def test_formatting():
    assert [number(-1.5e-9, 3), number(123456.0, 3), number(float("nan"))] == ["−1.5 × 10⁻⁹", "123000", "–"]
    assert aligned([0.1, 10.0, 140.25]) == ["0.10", "10.00", "140.25"]
    assert formula("O4S-2") == "O<sub>4</sub>S<sup>2−</sup>"
    assert formula("<b>") == "&lt;b&gt;"
