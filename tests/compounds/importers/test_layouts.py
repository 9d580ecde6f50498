"""Tables in the layouts of the WebBook, property programs, data banks, densimeters and journals. Values are made up."""

import json
from pathlib import Path

import pytest
from pytest import approx

from compounds.importers.tables.headers import parse_header
from compounds.models import Dataset

from .helpers import drafts, read, states, store

pytestmark = pytest.mark.django_db
LAYOUTS = Path(__file__).parent / "layouts"
TOLUENE, PROPANE, MIXTURE = ("toluene",), ("propane",), ("ethanol", "water")


def sample(name, **options):
    return read((LAYOUTS / name).read_bytes(), name, **options)


def table(text, **options):
    reading = read(text, **options)
    assert reading.refusal is None, reading.refusal
    return reading


def found(reading):
    assert reading.refusal is None, reading.refusal
    return [(draft.property, draft.phase, states(draft)) for draft in reading.drafts]


def values(reading):
    assert reading.refusal is None, reading.refusal
    return {(draft.property, draft.phase): [row.value for row in draft.rows] for draft in reading.drafts}


def skipped(reading):
    return " ".join(f"{skip.where}: {skip.reason}" for skip in reading.skipped)


DENSITIES = [(293.15, 1e5, 866.9), (303.15, 1e5, 857.6)]
PSAT = ("vapor_pressure", "saturation", [(250, None, 218e3), (270, None, 430e3)])
LIQUID = ("mass_density", "saturation", [(250, 218e3, 558.3), (270, 430e3, 533.2)])
ANSWERS = {
    "no_break_space.csv": ({"compounds": TOLUENE}, [("mass_density", "liquid", DENSITIES)]),
    "spelled_units.csv": ({"compounds": TOLUENE}, [
        ("mass_density", "liquid", DENSITIES),
        ("thermal_conductivity", "liquid", [(293.15, 1e5, 0.1317), (303.15, 1e5, 0.129)]),
        ("speed_of_sound", "liquid", [(293.15, 1e5, 1326), (303.15, 1e5, 1283)]),
    ]),
    "webbook_isobar.txt": ({"compounds": ("nitrogen",)}, [
        ("mass_density", "vapor", [(300, 1e6, 11.25), (320, 1e6, 10.52)]),
        ("molar_enthalpy", "vapor", [(300, 1e6, approx(309.2 * 28.014)), (320, 1e6, approx(330.3 * 28.014))]),
        ("speed_of_sound", "vapor", [(300, 1e6, 355.1), (320, 1e6, 367)]),
        ("thermal_conductivity", "vapor", [(300, 1e6, 0.0263), (320, 1e6, 0.0277)]),
    ]),
    "webbook_saturation.txt": ({"compounds": PROPANE}, [
        LIQUID,
        ("surface_tension", "saturation", [(250, 218e3, 0.013), (270, 430e3, 0.0105)]),
        ("mass_density", "vapor", [(250, 218e3, 4.94), (270, 430e3, 9.45)]),
        PSAT,
    ]),
    "liquid_and_vapor_density.csv": ({"compounds": PROPANE}, [
        ("mass_density", "saturation", [(250, None, 558.3), (270, None, 533.2)]),
        ("mass_density", "vapor", [(250, None, 4.94), (270, None, 9.45)]),
    ]),
    "saturated_liquid.csv": ({"compounds": PROPANE}, [PSAT, LIQUID]),
    "thermoml.json": ({}, [("mass_density", "liquid", [(293.15, 101e3, 866.9)])]),
    "html_in_header.csv": ({}, [("viscosity", "liquid", [(298.15, 101e3, 0.104), (308.15, 101e3, 0.063)])]),
    "property_codes.csv": ({"compounds": TOLUENE}, [
        ("mass_density", "liquid", [(293.15, 101325, 866.9), (303.15, 101325, 857.6)]),
        ("viscosity", "liquid", [(293.15, 101325, 0.588e-3), (303.15, 101325, 0.522e-3)]),
    ]),
    "densimeter.csv": ({"compounds": TOLUENE, "pressure": "1atm"}, [
        ("mass_density", "liquid", [(293.151, 101325, 866.871), (303.149, 101325, 857.553)]),
        ("speed_of_sound", "liquid", [(293.151, 101325, 1326.41), (303.149, 101325, 1283.12)]),
    ]),
    "some_pressures_blank.csv": ({"compounds": TOLUENE, "pressure": "0.1MPa"}, [
        ("mass_density", "liquid", [*DENSITIES, (313.15, 1e7, 855.9)]),
    ]),
}  # fmt: skip


@pytest.mark.parametrize("name", ANSWERS)
def test_samples(name):
    options, answer = ANSWERS[name]
    reading = sample(name, **options)
    assert (found(reading), reading.skipped) == (answer, [])


@pytest.mark.parametrize(
    ("name", "compounds", "expected"),
    [
        ("plusminus_excess_volume.csv", MIXTURE, [(-0.93e-6, 2e-8), (-1.07e-6, 2e-8), (-0.76e-6, 3e-8)]),
        ("plusminus_state.csv", TOLUENE, [(866.9, 0.3), (865.1, 0.3), (864.0, 0.4)]),
        ("percent_cells.xlsx", MIXTURE, [(980.4, 4.902), (966.4, 4.832)]),
        ("value_and_uncertainty_columns.csv", (), [(786.4, 0.2), (655.1, 0.2)]),
    ],
)
def test_samples_with_uncertainties(name, compounds, expected):
    reading = sample(name, compounds=compounds)
    assert (reading.refusal, reading.skipped) == (None, [])
    assert [(row.value, row.uncertainty) for draft in reading.drafts for row in draft.rows] == expected
    assert min(row.temperature for row in reading.drafts[0].rows) > 293


def test_cells_formatted_as_per_cent_are_divided_once():
    (draft,) = sample("percent_cells.xlsx", compounds=MIXTURE).drafts
    assert [row.mole_fractions[0] for row in draft.rows] == approx([0.0416, 0.0891], abs=5e-5)


def test_a_column_of_smiles_settles_one_that_is_also_a_formula():
    assert [d.compounds[0].formula for d in sample("value_and_uncertainty_columns.csv").drafts] == ["CH4O", "C6H14"]
    assert "ambiguous" in str(read("compound,T/K,p/bar,rho/(kg/m3)\nCO,300,1,1.12\nCO2,300,1,1.77").refusal)


def test_one_implausible_row_is_named_and_can_be_left_out():
    assert str(sample("one_implausible_row.csv", compounds=TOLUENE).refusal).startswith("Row 4: The mass density")
    reading = sample("one_implausible_row.csv", compounds=TOLUENE, skip_bad_rows=True)
    assert values(reading) == {("mass_density", "liquid"): [866.9, 857.6, 838.7]}
    assert [(skip.where, skip.values) for skip in reading.skipped] == [("one_implausible_row.csv, row 4", 1)]
    assert len(sample("one_implausible_row.csv", compounds=TOLUENE, confirm=True).drafts[0].rows) == 4
    whole = read("T/K,p/bar,rho/(kg/m3)\n293,1,0.87\n303,1,0.86", compounds=TOLUENE, skip_bad_rows=True)
    assert "would fit in g/cm3" in str(whole.refusal)


def test_a_blank_pressure_is_never_guessed():
    assert "Row 3" in str(sample("some_pressures_blank.csv", compounds=TOLUENE).refusal)
    reading = sample("some_pressures_blank.csv", compounds=TOLUENE, skip_bad_rows=True)
    assert (len(reading.drafts[0].rows), reading.skipped[0].values) == (2, 1)


def test_a_molality_labelled_as_the_gas():
    reading = sample("molality_labelled_gas.xml")
    solvent = 1 / (0.25 * 0.032042 + 0.75 * 0.018015)
    assert reading.drafts[0].rows[0].value == approx(0.41 / (0.41 + solvent), rel=1e-6)
    assert "labelled as that of the gas" in reading.warnings[0]


WEBBOOK = (
    "Density ({}mol/l)\tVolume ({}l/mol)\tInternal Energy ({}kJ/mol)\tEnthalpy ({}kJ/mol)\tEntropy ({}J/mol*K)\t"
    "Cv ({}J/g*K)\tCp ({}J/g*K)\tSound Spd. ({}m/s)\tJoule-Thomson ({}K/MPa)\t"
    "Viscosity ({}uPa*s)\tTherm. Cond. ({}W/m*K)"
)


def test_a_whole_webbook_isotherm_from_zero_pressure():
    reading = table(
        f"Temperature (C)\tPressure (bar)\t{WEBBOOK.replace('{}', '')}\tPhase\n"
        "26.85\t0.0000\t0.0000\tinfinite\t25.6\t28.1\tinfinite\t1.48\t1.67\t252.5\t16.1\t8.2\t0.0185\tvapor\n"
        "26.85\t9.978\t0.4905\t2.0387\t24.5\t26.6\t103.7\t1.59\t2.04\t214.7\t21.3\t8.3\t0.0192\tvapor\n"
        "26.85\t9.978\t11.100\t0.090090\t11.8\t11.9\t54.8\t1.68\t2.75\t707.8\t0.017\t95.3\tundefined\tliquid\n",
        compounds=PROPANE,
    )
    stored = values(reading)
    assert (stored["molar_density", "vapor"], stored["molar_density", "liquid"]) == ([490.5], [11100])
    assert stored["isobaric_heat_capacity", "liquid"] == approx([2.75 * 44.097])
    assert (stored["joule_thomson_coefficient", "liquid"], stored["viscosity", "liquid"]) == ([1.7e-8], [95.3e-6])
    assert {draft.kind for draft in reading.drafts} == {"reference_correlation"}
    assert sum(len(draft.rows) for draft in reading.drafts) + sum(skip.values for skip in reading.skipped) == 33


def test_a_whole_webbook_saturation_table_up_to_the_critical_point():
    liquid, vapor = (WEBBOOK.replace("{}", mark) for mark in ("l, ", "v, "))
    reading = table(
        f"Temperature (K)\tPressure (MPa)\t{liquid}\tSurf. Tension (l, N/m)\t{vapor}\n"
        "90\t9.7e-10\t16.52\t0.06053\t-8.3\t-8.3\t-57\t1.35\t1.92\t2106\t-0.62\t7400\t0.21\t0.037\t"
        "1.3e-09\t7.7e+08\t15.6\t16.4\t217\t0.71\t0.90\t146\t900\t2.7\t0.0019\n"
        "369.89\t4.2512\t5.0\t0.2\t23.6\t24.5\t90\t2.6\t9.9e+06\t0.0000\t5.0\t17\tundefined\t0.0000\t"
        "5.0\t0.2\t23.6\t24.5\t90\t2.6\tinfinite\t0.0000\t5.0\t17\tundefined\n",
        compounds=PROPANE,
    )
    stored = values(reading)
    assert (stored["molar_density", "saturation"], stored["molar_density", "vapor"]) == ([16520, 5000], [1.3e-6, 5000])
    assert (stored["vapor_pressure", "saturation"], stored["surface_tension", "saturation"]) == (
        [9.7e-4, 4251200],
        [0.037],
    )
    assert len(stored) == 20


SATURATED = "250,218,558.3,4.94\n270,430,533.2,9.45"


@pytest.mark.parametrize(
    "header",
    [
        "T/K,p/kPa,ρ′/(kg/m3),ρ″/(kg/m3)", "T/K,psat/kPa,rho_liq (kg/m3),rho_vap (kg/m3)",
        "Tsat (K),P (kPa),rho_f (kg/m3),rho_g (kg/m3)",
        "Temperature,Pressure,Liquid Phase Density,Vapor Phase Density\n(K),(kPa),(kg/m³),(kg/m³)",
        "T (K),p (kPa),Density (kg/m3),\n,,Liquid,Vapor",
        "T,p,Density,Density\n,,liquid,vapour\nK,kPa,kg/m3,kg/m3",
        "T/K,p/kPa,Density (kg/m3) (liquid),Density (kg/m3) (gas)",
        "T/K,vapor pressure/kPa,saturated liquid density (kg/m3),saturated vapor density (kg/m3)",
    ],
)  # fmt: skip
def test_ways_to_head_the_two_phases(header):
    vapor = ("mass_density", "vapor", [(250, 218e3, 4.94), (270, 430e3, 9.45)])
    assert sorted(found(table(f"{header}\n{SATURATED}", compounds=PROPANE))) == [LIQUID, vapor, PSAT]


def test_one_property_of_a_saturation_table():
    assert found(sample("saturated_liquid.csv", compounds=PROPANE, property="mass_density")) == [LIQUID]
    assert found(sample("webbook_saturation.txt", compounds=PROPANE, property="vapor_pressure")) == [PSAT]
    at_one_bar = table("T/K,psat/kPa,rho/(kg/m3)\n293.15,2.9,866.9", compounds=TOLUENE, pressure="1 bar")
    assert found(at_one_bar)[1] == ("mass_density", "liquid", DENSITIES[:1])


def test_a_saturated_column_beside_compressed_ones_does_not_take_their_pressure():
    reading = table("T/K,p/MPa,rho/(kg/m3),rho_sat/(kg/m3)\n250,10,571,558.3", compounds=PROPANE)
    assert found(reading) == [
        ("mass_density", "liquid", [(250, 1e7, 571)]),
        ("mass_density", "saturation", [(250, None, 558.3)]),
    ]


def test_a_coolprop_table_with_a_two_phase_row():
    reading = table(
        "T [K],P [Pa],Q,Dmass [kg/m^3],Umass [J/kg],Cpmass [J/kg/K],Cp/Cv,conductivity [W/m/K]\n"
        "250,1e6,-1,559.4,1e5,2340,1.56,0.119\n300,997800,0.5,41.4,4e5,inf,1.5,0.05\n",
        compounds=PROPANE,
    )
    assert list(values(reading).values()) == [[559.4], approx([2.34 * 44.097]), [0.119]]
    assert "row 3: The row is a mixture of liquid and vapour" in skipped(reading) and "'Cp/Cv'" in skipped(reading)


def test_a_data_bank_with_numbered_sources_and_some_pressures():
    reading = table(
        "Temperature [K]\tPressure [kPa]\tDensity [kg/m3]\tState\tReference\n"
        "293.15\t101.3\t866.9\tLiquid\t1\n303.15\t\t857.6\tLiquid\t2\n313.15\t\t848.2\tLiquid\t2\n",
        compounds=TOLUENE,
    )
    assert [(d.citation.title, [row.pressure for row in d.rows]) for d in reading.drafts] == [
        ("Reference 1 of file", [101300]),
        ("Reference 2 of file", [None, None]),
    ]
    assert "No pressure" in reading.warnings[0]


def test_a_data_bank_with_pure_fluids_among_mixtures():
    pure, mixed = drafts(
        "Temperature (K),Pressure (kPa),Component 1,Mole Fraction 1,Component 2,Mole Fraction 2,"
        "Density Value (g / ml)\n"
        "298.15,101,O,1.0,,,0.997\n298.15,101,CCO,0.25,O,0.75,0.92\n"
    )
    assert (len(pure.compounds), mixed.rows[0].mole_fractions) == (1, [0.25, 0.75])


def test_a_data_bank_that_names_the_property_in_each_row():
    reading = table(
        "Compound,Property,Temperature (K),Pressure (kPa),Value,Unit,Uncertainty\n"
        "toluene,density,293.15,100,866.9,kg/m3,0.2\ntoluene,viscosity,293.15,100,0.588,mPa s,0.01\n"
        "toluene,density,303.15,100,0.8576,g/cm3,0.0003\ntoluene,flash point,293.15,100,4,°C,\n"
    )
    assert sorted((row.value, row.uncertainty) for draft in reading.drafts for row in draft.rows) == [
        (0.588e-3, 1e-5), (857.6, 0.3), (866.9, 0.2),
    ]  # fmt: skip
    assert "flash point" in skipped(reading)
    assert reading.warnings == ["1 row(s) have no value, and are left out; the first is row 5."]


def test_an_ilthermo_table_with_phases_after_the_units():
    (draft,) = drafts(
        "Temperature, K\tPressure, kPa\tMole fraction of water => Liquid\t"
        "Specific density, kg/m<SUP>3</SUP> => Liquid\t"
        "Error of specific density, kg/m<SUP>3</SUP> => Liquid\n298.15\t101\t0.75\t920\t0.4\n",
        compounds=MIXTURE,
    )
    assert draft.rows[0][2:5] == ([0.25, 0.75], 920, 0.4)


DENSIMETER = (
    "Sample Name;Date;Set Temperature;Density;Density Temperature;Density Condition;Specific Gravity SG;"
    "Density (not visc.-corr.);Lovis Dyn. Viscosity;Lovis Temperature\n;;°C;g/cm³;°C;;;g/cm³;mPa·s;°C\n"
    "T-01;01.02.2024;20,00;0,86687;20,01;valid;0,8684;0,86688;0,588;20,5\n"
    "T-02;01.02.2024;30,00;0,85001;29,99;filling warning;0,8537;0,85002;0,522;30,5\n"
)


def test_a_densimeter_with_a_viscometer():
    reading = table(DENSIMETER, compounds=TOLUENE, pressure="1 bar")
    assert found(reading) == [
        ("mass_density", "liquid", [(293.16, 1e5, 866.87)]),
        ("viscosity", "liquid", [(293.65, 1e5, 0.588e-3)]),
    ]
    assert "filling warning" in skipped(reading) and "Set Temperature" in skipped(reading)
    assert "says water" in str(read(DENSIMETER.replace("T-01", "Water"), compounds=TOLUENE).refusal)
    assert sample("densimeter.csv").drafts[0].compounds[0].name == "toluene"


@pytest.mark.parametrize(
    "header",
    ["t (s)", "M (g/mol)", "viscosity (Engler)", "speed of sound", "U (V)", "Cp/Cv", "∆ρ (kg/m3)", "-VE (cm3/mol)",
     "Internal Energy (kJ/kg)", "P (W)", "density of water (kg/m3)", "y", ""],
)  # fmt: skip
def test_a_column_that_cannot_be_used_is_reported_and_the_rest_is_read(header):
    text = f"T/K,p/bar,rho/(kg/m3),{header},note\n293.15,1,866.9,0.5,a\n303.15,1,857.6,0.7,b"
    reading = table(text, compounds=TOLUENE)
    assert found(reading) == [("mass_density", "liquid", DENSITIES)]
    assert [(skip.where[:14], skip.values) for skip in reading.skipped] == [("file, column 4", 2)]
    assert reading.drafts[0].rows[0].uncertainty is None


@pytest.mark.parametrize(
    ("header", "cell", "count", "words"),
    [
        ("density (kg/m3)", 867.4, 2, "Both column 3"), ("v (cm3/g)", 1.1, 2, "Both column 3"),
        ("rho (mol/L)", 9.1, 2, "Both column 3"), ("density (kg/m3)", 866.9, 1, "repeats"),
        ("Vm (cm3/mol)", 106.29, 1, "repeats"), ("T (K)", 295, 1, "give this state"),
    ],
)  # fmt: skip
def test_two_columns_for_one_quantity_are_never_taken_without_a_word(header, cell, count, words):
    reading = table(f"T/K,p/bar,rho/(kg/m3),{header}\n293.15,1,866.9,{cell}", compounds=TOLUENE)
    assert (len(reading.drafts), states(reading.drafts[0])) == (count, DENSITIES[:1])
    assert words in skipped(reading) + " ".join(reading.warnings)


def test_a_column_for_each_compound_and_tables_with_their_values_first():
    text = "T/K,p/bar,density of water (kg/m3),density of toluene (kg/m3)\n293.15,1,998.2,866.9"
    assert [(d.compounds[0].name, d.rows[0].value) for d in drafts(text)] == [("water", 998.2), ("toluene", 866.9)]
    (draft,) = drafts("rho/(kg/m3),T/K,rho/(kg/m3),T/K\n866.9,293.15,857.6,303.15", compounds=TOLUENE, pressure="1 bar")
    assert states(draft) == DENSITIES


@pytest.mark.parametrize(
    ("headers", "cells", "width"),
    [("rho/(kg/m3),+/-rho", "866.9,0.3", 0.3), ("rho/(kg/m3),rho±", "866.9,0.3", 0.3),
     ("rho/(kg/m3),% error", "866.9,1", 8.669), ("(ρ ± U(ρ))/(kg/m3),note", "866.9 ± 0.3,", 0.3),
     ("ρ ± u(ρ) / kg m-3,note", "866.9 ± 0.3,", 0.6)],
)  # fmt: skip
def test_signs_that_make_an_uncertainty(headers, cells, width):
    (draft,) = drafts(f"T/K,p/bar,{headers}\n293.15,1,{cells}", compounds=TOLUENE)
    assert (draft.rows[0].value, draft.rows[0].uncertainty) == (866.9, width)


def test_each_phase_gets_its_own_uncertainty():
    liquid, vapor = drafts("T/K,rhoL/(kg/m3),rhoV/(kg/m3),±rhoL,±rhoV\n250,558.3,4.94,0.3,0.02", compounds=PROPANE)
    assert (liquid.rows[0].uncertainty, vapor.rows[0].uncertainty) == (0.3, 0.02)


@pytest.mark.parametrize("header", ["y1,calc", "x1 (calc)", "Tcalc/K"])
def test_calculated_states_are_left_out(header):
    assert "calculated" in parse_header(header).left_out


def test_bubble_points_keep_their_vapour(client):
    reading = sample("txy.csv", compounds=MIXTURE)
    (draft,) = reading.drafts
    assert (reading.skipped, reading.warnings) == ([], [])
    assert (draft.property, draft.phase, len(draft.rows)) == ("bubble_temperature", "saturation", 3)
    assert json.loads(json.dumps(draft.as_json()))["points"][0] == {
        "temperature": 360.1, "pressure": 101300, "mole_fractions": [0.09, 0.91], "value": 360.1, "uncertainty": None,
        "conditions": {"vapor_mole_fractions": [0.43, 0.57]},
    }  # fmt: skip
    dataset = Dataset.objects.get(imported=store((LAYOUTS / "txy.csv").read_bytes(), compounds=MIXTURE).record)
    assert [point.conditions["vapor_mole_fractions"][0] for point in dataset.points.all()] == [0.43, 0.58, 0.69]
    assert "Compound 1 in the vapour" in client.get(dataset.get_absolute_url()).text
    assert client.get(f"{dataset.get_absolute_url()}check/").status_code == 200


VAPOR, LIQUID_SIDE = {"vapor_mole_fractions": [0.43, 0.57]}, {"liquid_mole_fractions": [0.09, 0.91]}


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("T [K],P [kPa],x1 [mol/mol],y1 [mol/mol]\n323.15,21,0.09,0.43\n323.15,26,0.3,", {},
         ("bubble_pressure", None, 0.09, 21e3, VAPOR)),
        ("VLE at 101.3 kPa\nT/K,x1,y1,γ1,γ2\n360.1,0.09,0.43,3.4,1.02", {},
         ("bubble_temperature", 101300, 0.09, 360.1, VAPOR)),
        ("t/°C,x(ethanol),y(water)\n86.95,0.09,0.57", {"pressure": "760 Torr"},
         ("bubble_temperature", 101325, 0.09, 360.1, VAPOR)),
        ("p/kPa,x1,y1\nT = 323.15 K\n21,0.09,0.43", {}, ("bubble_pressure", None, 0.09, 21e3, VAPOR)),
        ("T/K,p/kPa,y1\n360.1,101.3,0.43\n354.6,101.3,0.58", {}, ("dew_temperature", 101300, 0.43, 360.1, None)),
        ("T/K,p/kPa,x1,y1\n360.1,101.3,0.09,0.43", {"property": "dew_pressure"},
         ("dew_pressure", None, 0.43, 101300, LIQUID_SIDE)),
        ("T/K,p/kPa,x1\n360.1,101.3,0.09", {"property": "bubble_temperature"},
         ("bubble_temperature", 101300, 0.09, 360.1, None)),
        ("Vapor-liquid equilibria\nT/K,p/kPa,x1\n323.15,21,0.09\n323.15,26,0.3", {},
         ("bubble_pressure", None, 0.09, 21e3, None)),
    ],
)  # fmt: skip
def test_vapour_liquid_tables(text, options, expected):
    (draft,) = drafts(text, compounds=MIXTURE, **options)
    row = draft.rows[0]
    assert (draft.property, row.pressure, row.mole_fractions[0], row.value, row.conditions) == expected


def test_vapour_liquid_tables_that_are_refused():
    assert "bubble_temperature" in str(read("T/K,p/kPa,x1\n360.1,101.3,0.09", compounds=MIXTURE).refusal)
    assert "Row 2" in str(read("T/K,p/kPa,x1,y1\n360.1,101.3,0.09,43", compounds=MIXTURE).refusal)
