import io
from datetime import date

import pytest
import xlsxwriter

from compounds.importers.tables.headers import parse_header
from compounds.properties import PREDICTED
from compounds.units import unit_of

from .helpers import AMINE, CLEAN, INPUTS, SIX, drafts, read, states

pytestmark = pytest.mark.django_db
MIXTURE = ("water", "ethanol")


@pytest.mark.parametrize("name", sorted(p.name for p in INPUTS.glob("[!.]*") if not p.name.startswith("refuse")))
def test_each_sample_gives_the_six_points(name):
    (draft,) = drafts((INPUTS / name).read_bytes(), compounds=AMINE)
    assert (draft.property, draft.phase, states(draft)) == ("mass_density", "liquid", SIX)
    assert {row.uncertainty for row in draft.rows} == ({0.5} if name.startswith(("journal", "pasted")) else {None})


LAYOUTS = {
    "sections": "p/MPa,rho/(kg/m3)\nT = 303.15 K\n0.1,756.2\n50,787.2\n100,810\n"
    "T/K = 323.15\n0.1,738.9\n50,772.9\n100,797.3",
    "two tables": "T = 30 °C\np (bar);d (g/mL)\n1;0,7562\n500;0,7872\n1000;0,81\n\nT = 50 °C\np (MPa);d (kg/m3)\n"
    "0,1;738,9\n50;772,9\n100;797,3",
    "side by side": "T/K,p/MPa,ρ/kg m-3,T/K,p/MPa,ρ/kg m-3\n303.15,0.1,756.2,323.15,0.1,738.9\n"
    "303.15,50,787.2,323.15,50,772.9\n303.15,100,810,323.15,100,797.3",
    "spanning states": "T = 303.15 K,,T = 323.15 K,\np/MPa,ρ/kg m-3,p/MPa,ρ/kg m-3\n0.1,756.2,0.1,738.9\n"
    "50,787.2,50,772.9\n100,810,100,797.3",
    "states under names": "p/MPa,ρ/kg m-3,\n,303.15 K,323.15 K\n0.1,756.2,738.9\n50,787.2,772.9\n100,810,797.3",
    "name over states": ",Density (g/cm3),\np/MPa,303.15 K,323.15 K\n0.1,.7562,.7389\n50,.7872,.7729\n100,.81,.7973",
    "states in headers": "p/MPa,density at 30 °C (kg/m3),ρ(323.15 K)/(kg/m3)\n0.1,756.2,738.9\n50,787.2,772.9\n"
    "100,810,797.3",
    "isobars": "Table 1. Densities ρ/(kg·m⁻³) of the amine\nT/K\t0.1 MPa\tp = 50 MPa\t1000 bar\n"
    "303.15\t756.2\t787.2\t810\n323.15\t738.9\t772.9\t797.3",
    "corner": "density / kg m-3\np/MPa \\ T/K,303.15,323.15\n0.1,756.2,738.9\n50,787.2,772.9\n100,810,797.3",
    "bare states": "density / kg m-3\n,T/K,\np/MPa,303.15,323.15\n0.1,756.2,738.9\n50,787.2,772.9\n100,810,797.3",
    "turned": "T/K,303.15,303.15,303.15,323.15,323.15,323.15\np/MPa,0.1,50,100,0.1,50,100\n"
    "rho/(kg/m3),756.2,787.2,810,738.9,772.9,797.3",
    "written once": "T/K     p/MPa  rho/(kg/m3)\n303.15    0.1  756.2\n           50  787.2\n          100  810.0\n"
    "323.15    0.1  738.9\n           50  772.9\n          100  797.3",
    "single spaces": "T / K p / MPa Mass density (kg m-3)\n" + CLEAN.partition("\n")[2].replace(",", " "),
    "spaces and commas": "T/K p/MPa ρ/kg·m-3\n" + CLEAN.partition("\n")[2].replace(",", " ").replace(".", ","),
    "spaced grid": "density (kg/m3)\np/MPa  T = 303.15 K  T = 323.15 K\n0.1  756.2  738.9\n"
    "50  787.2  772.9\n100  810  797.3",
    "spaced units row": "T P rho\nK MPa kg m-3\n" + CLEAN.partition("\n")[2].replace(",", " "),
    "markdown": "| T (K) | p (MPa) | density (kg/m3) |\n|---|---|---|\n"
    + "".join(f"| {line.replace(',', ' | ')} |\n" for line in CLEAN.splitlines()[1:]),
    "comments": "# run 7, 2024-05-01\n# " + CLEAN.replace("323.15,0.1", "# second day\n323.15,0.1"),
    "summary rows": CLEAN + "Mean,50,777.1\nTotal,300.2,4662.5",
    "repeated header": CLEAN.replace("323.15,0.1", CLEAN.partition("\n")[0] + "\n323.15,0.1"),
    "units in cells": "T,p,density\n" + "".join(f"{t} K,{p / 1e6} MPa,{v} kg/m3\n" for t, p, v in SIX),
    "other columns": "no.,date,T (K),p (MPa),density (kg/m3),rho calc (kg/m3),remark\n"
    + "".join(f"{i},2024-01-0{i},{line},800,ok\n" for i, line in enumerate(CLEAN.splitlines()[1:], 1)),
    "excel's separator line": "sep=;\n" + CLEAN.replace(",", ";"),
    "quoted commas": "T (K),p (kPa),density (kg/m3)\n" + "".join(f'{t},"{p / 1e3:,.0f}",{v}\n' for t, p, v in SIX),
    "german thousands": "Temperatur [K];Druck [kPa];Dichte [kg/m³]\n"
    + "".join(f"{t};{p / 1e3:_.0f};{v}\n".replace(".", ",").replace("_", ".") for t, p, v in SIX),
}


@pytest.mark.parametrize("text", LAYOUTS.values(), ids=LAYOUTS)
def test_layouts(text):
    assert sorted(state for draft in drafts(text, compounds=AMINE) for state in states(draft)) == SIX


@pytest.mark.parametrize(
    ("header", "meaning", "scale"),
    [
        ("t/°C", "temperature", 1), ("Temp. (deg F)", "temperature", 5 / 9), ("T_K", "temperature", 1),
        ("Temperature in K", "temperature", 1), ("θ / ℃", "temperature", 1), ("P (MPA)", "pressure", 1e6),
        ("p [psia]", "pressure", 6894.757), ("P/mmHg", "pressure", 133.3224), ("p/10^5 Pa", "pressure", 1e5),
        ("density_kg_m3", "mass_density", 1), ("DENSITY (G/CM3)", "mass_density", 1e3),
        ("d (g/cc)", "mass_density", 1e3),
        ("ρ·10⁻³/(kg·m⁻³)", "mass_density", 1e3), ("ρ/(10³ kg m⁻³)", "mass_density", 1e3),
        ("ρexp/kg.m-3", "mass_density", 1), ("Liquid density, lb/ft3", "mass_density", 16.01846),
        ("Specific density, kg/m<SUP>3</SUP>", "mass_density", 1), ("density (mol/L)", "molar_density", 1e3),
        ("rho/(kmol/m3)", "molar_density", 1e3), ("Vm/(cm3/mol)", "molar_volume", 1e-6),
        ("10⁴ κT/MPa⁻¹", "isothermal_compressibility", 1e-10), ("kappa_T (1/TPa)", "isothermal_compressibility", 1e-12),
        ("αp × 10^3 / K-1", "isobaric_expansivity", 1e-3), ("1000·α/K⁻¹", "isobaric_expansivity", 1e-3),
        ("Pint/MPa", "internal_pressure", 1e6), ("Cp,m/(J·K⁻¹·mol⁻¹)", "isobaric_heat_capacity", 1),
        ("Cp (J/mol K)", "isobaric_heat_capacity", 1), ("cp [kJ/(kg*K)]", "specific_isobaric_heat_capacity", 1e3),
        ("Molar heat capacity at constant volume, J/K/mol", "isochoric_heat_capacity", 1),
        ("u/(m·s⁻¹)", "speed_of_sound", 1), ("w (m/s)", "speed_of_sound", 1), ("c/km s-1", "speed_of_sound", 1e3),
        ("Vapour pressure (Torr)", "vapor_pressure", 133.3224), ("pˢᵃᵗ/kPa", "vapor_pressure", 1e3),
        ("10⁶ Vᴱ/(m³·mol⁻¹)", "excess_volume", 1e-6), ("V^E / cm3 mol-1", "excess_volume", 1e-6),
        ("Excess molar enthalpy (molar enthalpy of mixing), kJ/mol", "excess_enthalpy", 1e3),
        ("HE (cal/mol)", "excess_enthalpy", 4.184), ("UE/(J/mol)", "excess_internal_energy", 1),
        ("η/mPa·s", "viscosity", 1e-3), ("VISCOSITY (MPA S)", "viscosity", 1e-3), ("visc (cP)", "viscosity", 1e-3),
        ("eta/µPa.s", "viscosity", 1e-6), ("η (μP)", "viscosity", 1e-7),
        ("viscosity (cSt)", "kinematic_viscosity", 1e-6),
        ("10⁹ D11/(m² s⁻¹)", "self_diffusion", 1e-9), ("D12 (cm2/s)", "binary_diffusion", 1e-4),
        ("αT", "thermal_diffusion_factor", 1), ("B_cm3_mol", "second_virial", 1e-6), ("x1", "mole_fraction", 1),
        ("100 x(CO2)", "mole_fraction", 0.01), ("w2 (wt%)", "mass_fraction", 0.01), ("m1/(mol·kg⁻¹)", "molality", 1),
        ("Mole fraction of 1,2-ethanediol", "mole_fraction", 1), ("x_water", "mole_fraction", 1),
        ("CO2 solubility (mol/mol)", "gas_solubility", 1), ("σ/(mN/m)", "surface_tension", 1e-3),
    ],
)  # fmt: skip
def test_headers(header, meaning, scale):
    found = parse_header(header)
    assert (found.meaning, found.unit and found.unit.scale) == (meaning, pytest.approx(scale, rel=1e-6))


@pytest.mark.parametrize("header", ["Δρ / kg m-3", "ρcalc / kg m-3", "dT/K", "time (s)", "density difference (kg/m3)"])
def test_headers_that_only_look_like_a_quantity(header):
    assert not parse_header(header).unit


@pytest.mark.parametrize("quantity", PREDICTED.values(), ids=PREDICTED)
def test_every_predicted_property_in_each_of_its_units(quantity):
    mixed = quantity.min_components > 1
    has_x = mixed and quantity.name != "gas_solubility"
    for unit in quantity.units:
        text = f"T (K),p (MPa),{'x1,' * has_x}{quantity.label} ({unit})\n300,1,{'0.25,' * has_x}0.5\n"
        (draft,) = drafts(text, compounds=("carbon dioxide", "ethanol")[: 1 + mixed], confirm=True)
        assert (draft.property, draft.rows[0].value) == (
            quantity.name,
            pytest.approx(unit_of(quantity, unit).to_si(0.5)),
        )
        assert draft.rows[0].mole_fractions == ([0.25, 0.75] if has_x else None)


@pytest.mark.parametrize(
    ("header", "cell", "x_water"),
    [
        ("x1", 0.25, 0.25), ("x(ethanol)", 0.25, 0.75), ("x2 (mol %)", 25, 0.75),
        ("w(water)", 0.5, 46.069 / (46.069 + 18.015)), ("m2 (mol/kg)", 2, 1 / (1 + 2 * 0.018015)),
        ("c2 (mol/L)", 2, 1 / (1 + 2 * 18.015 / (950 - 2 * 46.069))),
    ],
)  # fmt: skip
def test_compositions(header, cell, x_water):
    (draft,) = drafts(f"T/K,p/bar,{header},rho/(kg/m3)\n298.15,1,{cell},950", compounds=MIXTURE)
    assert draft.rows[0].mole_fractions == pytest.approx([x_water, 1 - x_water], rel=1e-9)


@pytest.mark.parametrize(
    ("header", "cell", "width"),
    [
        ("U(ρ)/(g/cm3)", "756.2,0.0005", 0.5), ("u(ρ)", "756.2,0.5", 1.0), ("std dev", "756.2,-0.5", 1.0),
        ("uncertainty (%)", "756.2,1", 7.562), ("Ur(ρ)", "756.2,0.01", 7.562), ("U (k=3)", "756.2,0.6", 0.4),
        ("density (kg/m3)_std", "756.2,0.5", 1.0), ("σ (kg/m3)", "756.2,0.5", 1.0), ("u(T)/K", "756.2,0.5", None),
        ("note", "756.2(5),", 1.0), ("note", "756.2 +/- 1%,", 7.562), ("U", "756.2,0", None),
        ("U(ρ)/%", "756.2,1", 7.562), ("error %", "756.2,1", 7.562),
    ],
)  # fmt: skip
def test_uncertainties_become_95_percent_half_widths(header, cell, width):
    (draft,) = drafts(f"T/K,p/bar,density (kg/m3),{header}\n303.15,1,{cell}", compounds=AMINE)
    assert (draft.rows[0].value, draft.rows[0].uncertainty) == (756.2, width and pytest.approx(width))


def test_several_compounds_properties_and_sources_in_one_table():
    text = (
        "compound,SMILES,DOI,T (K),p (kPa),cp (J/g/K),v (cm3/g)\nwater,,10.1000/a,298.15,100,4.18,1.003\n"
        "my ether,CCCCCOCCCCCCCC,10.1000/b,298.15,100,2.1,\nwater,,10.1000/a,308.15,100,4.17,1.006\n"
    )
    found = [(d.compounds[0].name, d.citation.doi, d.property, len(d.rows), d.rows[0].value) for d in drafts(text)]
    assert found == [
        ("water", "10.1000/a", "isobaric_heat_capacity", 2, pytest.approx(4.18 * 18.015)),
        ("water", "10.1000/a", "mass_density", 2, pytest.approx(1000 / 1.003)),
        ("my ether", "10.1000/b", "isobaric_heat_capacity", 1, pytest.approx(2.1 * 200.366)),
    ]


def test_the_title_can_give_the_compounds_and_the_state():
    title = "Table 3. Excess volumes of water (1) + ethanol (2) at 298.15 K and atmospheric pressure"
    reading = read(f"{title}\nx1\tVE/(cm3/mol)\n0.5\t−1.05")
    (draft,) = reading.drafts
    assert [c.name for c in draft.compounds] == list(MIXTURE)
    assert draft.rows[0][:4] == (298.15, 101325, [0.5, 0.5], -1.05e-6)
    assert len(reading.warnings) == 3


def test_solubility_vapour_pressure_and_gases_are_recognised():
    (draft,) = drafts("T/K,p/MPa,m(CO2)/(mol/kg)\n313,1,0.5", compounds=("water", "carbon dioxide"))
    assert (draft.property, draft.compounds[1].name) == ("gas_solubility", "water")
    assert draft.rows[0].value == pytest.approx(0.5 / (0.5 + 1 / 0.018015))
    (draft,) = drafts("T/K,p/kPa\n373.12,101.3", compounds=("water",), property="vapor_pressure")
    assert (draft.phase, states(draft)) == ("saturation", [(373.12, None, 101300)])
    for text in ("T/K,p/MPa,rho/(kg/m3)\n400,0.1,0.55", "T/K,eta/uPa s\n400,13.3"):
        assert drafts(text, compounds=("water",))[0].phase == "vapor"


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        ((INPUTS / "refuse_no_units.csv").read_text(), {}, r"No unit .* 'density \(kg/m3\)'"),
        ((INPUTS / "refuse_bad_cell.csv").read_text(), {}, r"Row 3, column 3 'density"),
        ((INPUTS / "refuse_wrong_unit.csv").read_text(), {}, r"would fit in g/cm3"),
        (CLEAN.replace("kg/m3", "g/cm3"), {}, r"too large.*fit in kg/m3"),
        (CLEAN.replace("303.15", "30").replace("323.15", "50"), {}, "in °C"),
        (CLEAN.replace("(K)", "(°C)"), {}, "would boil"),
        (CLEAN.replace("MPa", "mPa"), {}, "megapascal"),
        (CLEAN.replace("kg/m3", "kg/m2"), {}, "not a unit of mass density"),
        (CLEAN.replace(".", ","), {}, "Row 2 has 6 cells, but the header has 3"),
        (CLEAN.replace("303.15,50,", "303.15,"), {}, "Row 3 has 2 cells"),
        (CLEAN.replace("303.15,50,", ",50,"), {}, "Row 3, column 1 .* no number"),
        (CLEAN.replace("787.2", "-999"), {}, "Row 3.*greater than zero"),
        (CLEAN.replace("787.2", "1e999"), {}, "Row 3.*too large"),
        (CLEAN.replace("787.2", "<787.2"), {}, "Row 3"),
        (CLEAN.replace("787.2", "787.2 g/cm3"), {}, "Row 3.*another unit"),
        (CLEAN.replace("787.2", '"787.2'), {}, "Row 3 opens a quotation"),
        (CLEAN.replace("323.15,0.1", "after cleaning\n323.15,0.1"), {}, "Row 5, 'after cleaning'"),
        (CLEAN.replace("p (MPa)", "Pakisanyo (MPa)"), {}, "Is it the pressure"),
        (CLEAN.replace("p (MPa)", "T2 (K)").replace("T2", "t"), {}, "are a temperature, and they differ"),
        (CLEAN.partition("\n")[2], {}, "no header"),
        ("T/K p/MPa rho/(kg/m3)\n303.15 0.1 756.2\n303.15 fifty n.d.", {}, "Row 3, column 2"),
        ("T/K,rho/(kg/m3)\n298,0.85", {"compounds": ("CCCCCOCCCCCCCCO",)}, "g/cm3"),
        ("T/K,eta/(Pa s)\n303.15,0.75", {}, "mPa s"),
        ("T (K);p (kPa);density (kg/m3)\n303;1,500;756", {}, "could be 1.500 or 1500"),
        ("T (K);p (kPa);density (kg/m3)\n303;1.500;756", {}, "could be 1.500 or 1500"),
        ("p/MPa,303.15 K,323.15 K\n0.1,756.2,738.9", {}, "nothing says what"),
        ("p/MPa,rho/(kg/m3)\n0.1,756.2", {}, "no temperature"),
        (CLEAN, {"compounds": ()}, "which compound"),
        (CLEAN, {"compounds": ("xylene",)}, "ambiguous"),
        (CLEAN, {"compounds": MIXTURE}, "composition is not fully stated"),
        (CLEAN, {"property": "viscosity"}, "no column of viscosity"),
        ("T/K,p/bar,x,rho/(kg/m3)\n298,1,0.3,850", {"compounds": MIXTURE}, "of which compound"),
        ("T/K,p/bar,x1,x2,rho/(kg/m3)\n298,1,0.3,0.6,850", {"compounds": MIXTURE}, "do not sum to 1"),
        ("T/K,p/bar,x1,rho/(kg/m3)\n298,1,30,850", {"compounds": MIXTURE}, "outside 0 to 1"),
        ("T/K,p/bar,x1,rho/(kg/m3)\n298,1,0.3,850", {}, "every compound"),
        ("fluid,T/K,p/bar,rho/(kg/m3)\nwater,298,1,997", {}, "says water"),
        ("", {}, "empty"),
        (CLEAN.partition("\n")[0], {}, "No table"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", {}, "not a table"),
    ],
)
def test_refusals_name_the_cause(text, options, words):
    with pytest.raises(ValueError, match=words):
        raise read(text, **{"compounds": AMINE} | options).refusal or AssertionError("it was read")


def test_the_user_can_settle_each_refusal():
    def sample(name, **options):
        return states(drafts((INPUTS / name).read_bytes(), compounds=AMINE, **options)[0])

    assert sample("refuse_no_units.csv", columns={"T": "K", "2": "MPa", "density": "density (kg/m3)"}) == SIX
    assert sample("refuse_wrong_unit.csv", columns={"3": "g/cm3"}) == SIX
    assert sample("refuse_wrong_unit.csv", confirm=True)[0][2] == 0.7562
    assert sample("refuse_bad_cell.csv", skip_bad_rows=True) == [SIX[0], *SIX[2:]]
    assert sample("isotherm_columns.csv", columns={"3": "ignore"}) == SIX[:3]
    for mark, pressure in ((",", 1500), (".", 1.5e6)):
        text = "T (K);p (kPa);density (kg/m3)\n303;1,500;756"
        assert drafts(text, compounds=AMINE, decimal=mark)[0].rows[0].pressure == pressure
    text = "Температура (K);Плотность (kg/m3)\n303,15;756,2".encode("cp1251")
    assert states(drafts(text, compounds=AMINE, encoding="cp1251", pressure="1 bar")[0]) == SIX[:1]


def test_what_a_table_leaves_out_is_reported():
    reading = read(LAYOUTS["other columns"], compounds=AMINE)
    assert [(skip.where, skip.values) for skip in reading.skipped] == [
        ("file, column 1 'no.'", 6),
        ("file, column 6 'rho calc (kg/m3)'", 6),
    ]
    twice = read("T/K,p/bar,rho/(kg/m3),v/(cm3/g)\n303.15,1,756.2,1.3224", compounds=AMINE)
    assert (len(twice.drafts), twice.skipped[0].reason) == (1, "It repeats another column in other units.")
    assert "No pressure is stated" in read("T/K,rho/(kg/m3)\n303.15,756.2", compounds=AMINE).warnings[0]


def workbook(**sheets):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"default_date_format": "yyyy-mm-dd"}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for i, row in enumerate(rows):
                sheet.write_row(i, 0, row)
    return content.getvalue()


def test_a_workbook_with_a_sheet_for_each_compound_and_one_of_sums():
    head = ["T (K)", "p (Pa)", "density (kg/m3)"]
    content = workbook(water=[head, [298.15, 1e5, 997.05]], sums=[["a", "b"], [1, 2]], hexylamine=[head, *SIX])
    reading = read(content)
    assert [(d.compounds[0].formula, len(d.rows)) for d in reading.drafts] == [("H2O", 1), ("C6H15N", 6)]
    assert [skip.values for skip in reading.skipped] == [2]
    assert len(drafts(content, sheet="Water")) == 1


def test_a_number_that_excel_made_a_date_is_refused():
    content = workbook(Data=[["T (K)", "p (MPa)", "density (kg/m3)"], [303.15, date(2024, 5, 1), 756.2]])
    assert "Sheet 'Data', row 2, column 2" in str(read(content, compounds=AMINE).refusal)
