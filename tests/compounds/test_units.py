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


POUND, FOOT, PSI = 0.45359237, 0.3048, 0.45359237 * 9.80665 / 0.0254**2
SPELLINGS = [
    ("temperature", 293.15, "20 degree celsius|20 degrees Celsius|20 deg. C|20 Deg C|20 ºC|20 ℃|20 oC|20 centigrade"),
    ("temperature", 293.15, "20 degree_Celsius|68 deg. F|68 degrees Fahrenheit|527.67 °R|293.15 °K|293.15 Kelvin"),
    ("boiling_temperature", 293.15, "20 C|20 °C|68 F"),
    ("pressure", PSI, "1 Psi Abs.|1 psia|1 PSIA|1 psi (abs)|1 lbf/in²|1 lb/in2|1 pounds per square inch"),
    ("pressure", 1e5, "1 bara|1 Bar|1 bar(a)|1 bars|100 KPA|100 kilopascals|1000 hPa|1000 mbar|0.1 N/mm2|0.1 MN/m2"),
    ("pressure", 101325, "760 Torr|760 torr|1 ATM|1 atmosphere"),
    ("pressure", 98066.5, "1 kgf/cm2|1 kg/cm²|1 at"),
    ("pressure", 133.322387415, "1 mmHg|1 mm Hg|1 mm of mercury"),
    ("vapor_pressure", 1e-3, "1 mPa"),
    ("mass_density", 1e3, "1 gr/cm3|1 gm/cc|1 g / ml|1 G/CM3|1 gcm-3|1 kg/L|1 t/m3|1 Mg/m3|1 gram per cubic cm"),
    ("mass_density", 1, "1 kg/m**3|1 kg m^-3|1 kg.m-3|1 kgm⁻³|1 Kg/m3|1 kilogram/meter**3|1 kg m^{-3}|1 mg/mL"),
    ("mass_density", POUND / FOOT**3, "1 lbm/ft³|1 lb/cu ft|1 lbs/ft^3"),
    ("molar_density", 1e3 * POUND / FOOT**3, "1 lbmol/ft3|1 lb-mole/ft3"),
    ("molar_density", 1e3, "1 mol/l|1 kmol/m3|1 kgmol/m3|1 M"),
    ("speed_of_sound", 1, "1 ms-1|1 m s⁻¹|1 m/sec|1 meters per second|3.6 km/h"),
    ("thermal_conductivity", 1, "1 W/mK|1 W/m*K|1 W/m-K|1 W/m/K|1 Wm-1K-1|1 W/(m·°C)|1000 mW/m.K|1 W (m K)^-1"),
    ("viscosity", 1e-3, "1 mPas|1 mPa-s|1 cP|1 cp|1 centipoise|1000 uPa*s|1000 microPa s|1 mN s/m2|0.01 g/cm-s"),
    ("viscosity", POUND / FOOT, "1 lbm/ft*s"),
    ("kinematic_viscosity", 1e-6, "1 cSt|1 mm²/s|1 centistokes"),
    ("surface_tension", 1e-3, "1 dyn/cm|1 dynes/cm|1 mNm-1|1 mJ/m2"),
    ("isobaric_heat_capacity", 1, "1 J/mol K|1 J/molK|1 J/mol*K|1 kJ/kmol-K|1 J K-1 mol-1|1 J/(mol degC)"),
    ("isobaric_expansivity", 1.8, "1 1/degF|1 /°F|1.8 K-1|1.8 1/°C"),
    ("joule_thomson_coefficient", 1 / 1.8 / PSI, "1 F/psia|1 degF/psi"),
    ("gas_solubility", 0.01, "1 %|1 mol %|10 mmol/mol|10000 ppm"),
]  # fmt: skip


@pytest.mark.parametrize(("name", "si", "texts"), SPELLINGS)
def test_the_usual_spellings(name, si, texts):
    for text in texts.split("|"):
        assert parse_quantity(QUANTITIES[name], text) == pytest.approx(si, rel=1e-10), text


@pytest.mark.parametrize(
    ("name", "units"),
    [
        ("temperature", "degree|deg|K rad|K %|delta_degC|MK|K m/ft|degC2/K|Td"),
        ("pressure", "PPa|Pa percent|bar turn|Pa m/ft|pPa|kg/m3|Pa)|(Pa|Pa/"),
        ("vapor_pressure", "mpa|MPA"),
        ("mass_density", "grain/cm3|gr/ft3|carat/L|Gg/m3|amu/L|g/cm2|g/cm33"),
        ("viscosity", "MPa s|Pa year|p"),
        ("speed_of_sound", "c|Gm/s|ly/year|ms"),
        ("molar_density", "m"),
        ("gas_solubility", "g/g|degree|rad|L/L|mol/kg"),
        ("refractive_index", "degree|pi|byte"),
    ],
)
def test_units_that_make_no_sense_for_the_quantity(name, units):
    for unit in units.split("|"):
        with pytest.raises(UnitError, match="Use, for example"):
            pytest.fail(str(unit_of(QUANTITIES[name], unit)))


@pytest.mark.parametrize("unit", ["psig", "barg", "bar (g)", "kPa gauge"])
def test_a_gauge_pressure_is_not_taken_as_absolute(unit):
    with pytest.raises(UnitError, match="gauge pressure"):
        unit_of(QUANTITIES["pressure"], unit)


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
