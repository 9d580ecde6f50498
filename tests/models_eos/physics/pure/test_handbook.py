import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from models_eos.physics import InputError, load
from models_eos.physics.pure.handbook import files
from models_eos.physics.pure.handbook.choices import FILE, choices_for
from models_eos.physics.pure.handbook.curves import curve_of
from models_eos.physics.pure.handbook.quantities import Quantity
from models_eos.physics.pure.handbook.tables import TABLES
from tests.peers import coolprop

COMPOUNDS = {
    "acetic acid": ("64-19-7", 0.060052),
    "mercury": ("7439-97-6", 0.20059),
    "1-octanol": ("111-87-5", 0.13023),
    "NMP": ("872-50-4", 0.099133),
    "toluene": ("108-88-3", 0.092141),
    "nitrogen": ("7727-37-9", 0.028014),
    "sulfuric acid": ("7664-93-9", 0.098079),
}
ATM = 101325.0


def handbook(name):
    cas, molar_mass = COMPOUNDS[name]
    return load({"model": "handbook", "components": [{"name": name, "cas": cas, "molar_mass": molar_mass}]})


def scalar_functions():
    """For each table, the function of `chemicals` for its equation, the columns it takes, and a factor to SI."""
    from chemicals import dippr, heat_capacity, interface, phase_change, vapor_pressure, viscosity, volume

    five, perry, q = "A B C D E", "C1 C2 C3 C4 C5", Quantity
    three_terms = (viscosity.Viswanath_Natarajan_3, "A B C", 1e-3)
    spline = (heat_capacity.Zabransky_cubic, " ".join(f"A{i}-spline" for i in range(1, 5)), 1)
    quasi = (heat_capacity.Zabransky_quasi_polynomial, "Tc " + " ".join(f"A{i}-quasi" for i in range(1, 7)), 1)
    return {
        (q.DENSITY, "VDI PPDS"): (volume.volume_VDI_PPDS, "Tc rhoc A B C D", 1),
        (q.DENSITY, "Perry"): (dippr.EQ105, "C1 C2 C3 C4", 1),
        (q.DENSITY, "CRC melts"): (volume.CRC_inorganic, "rho k Tm", 1),
        (q.VAPOR_PRESSURE, "VDI PPDS"): (vapor_pressure.Wagner, "Tc Pc A B C D", 1),
        (q.VAPOR_PRESSURE, "Perry"): (dippr.EQ101, perry, 1),
        (q.VAPOR_PRESSURE, "Wagner (McGarry)"): (vapor_pressure.Wagner_original, "Tc Pc A B C D", 1),
        (q.VAPOR_PRESSURE, "Wagner (Poling)"): (vapor_pressure.Wagner, "Tc Pc A B C D", 1),
        (q.VAPOR_PRESSURE, "Antoine (Poling)"): (vapor_pressure.Antoine, "A B C", 1),
        (q.VAPOR_PRESSURE, "extended Antoine"): (vapor_pressure.TRC_Antoine_extended, "Tc to A B C n E F", 1),
        (q.VAPOR_PRESSURE, "Antoine (Landolt)"): (lambda *a: vapor_pressure.Antoine(*a, base=np.e), "A B C", 1),
        (q.VAPOR_PRESSURE, "Alcock"): (dippr.EQ101, five, 1),
        (q.ENTHALPY, "VDI PPDS"): (phase_change.PPDS12, f"Tc {five}", 1),
        (q.ENTHALPY, "Perry"): (dippr.EQ106, "Tc C1 C2 C3 C4", 1),
        (q.SURFACE_TENSION, "Mulero"): (interface.REFPROP_sigma, "Tc sigma0 n0 sigma1 n1 sigma2 n2", 1),
        (q.SURFACE_TENSION, "VDI PPDS"): (dippr.EQ106, f"Tc {five}", 1),
        (q.SURFACE_TENSION, "Jasper"): (interface.Jasper, "a b", 1),
        (q.SURFACE_TENSION, "Somayajulu revisited"): (interface.Somayajulu, "Tc A B C", 1),
        (q.LIQUID_CP, "Zábranský spline"): spline,
        (q.LIQUID_CP, "Zábranský quasi-polynomial"): quasi,
        (q.LIQUID_CP, "Perry"): (dippr.EQ100, five, 1e-3),
        (q.LIQUID_VISCOSITY, "VDI PPDS"): (viscosity.PPDS9, five, 1),
        (q.LIQUID_VISCOSITY, "Perry"): (dippr.EQ101, perry, 1),
        (q.LIQUID_VISCOSITY, "Dutt-Prasad"): three_terms,
        (q.LIQUID_VISCOSITY, "Viswanath-Natarajan, three terms"): three_terms,
        (q.LIQUID_VISCOSITY, "Viswanath-Natarajan, power law"): (viscosity.Viswanath_Natarajan_2_exponential, "C D", 1),
        (q.LIQUID_CONDUCTIVITY, "VDI PPDS"): (dippr.EQ100, five, 1),
        (q.LIQUID_CONDUCTIVITY, "Perry"): (dippr.EQ100, perry, 1),
        (q.GAS_CP, "TRC"): (heat_capacity.TRCCp, "a0 a1 a2 a3 a4 a5 a6 a7", 1),
        (q.GAS_CP, "Poling"): (heat_capacity.Poling, "a0 a1 a2 a3 a4", 1),
        (q.GAS_VISCOSITY, "Perry"): (dippr.EQ102, "C1 C2 C3 C4", 1),
        (q.GAS_CONDUCTIVITY, "Perry"): (dippr.EQ102, "C1 C2 C3 C4", 1),
    }


def test_the_equations_agree_with_the_scalar_functions_of_chemicals():
    for (quantity, name), (function, columns, factor) in scalar_functions().items():
        table, compared = TABLES[quantity][name], 0
        for cas in files.listed_in(table.file)[::3][:60]:
            rows = [row for row in files.rows_of(table.file, cas) if table.takes(row)]
            if len(rows) == 1 and (curve := curve_of(quantity, name, cas)):
                t = np.linspace(curve.low, curve.high, 5)[1:-1]
                expected = [factor * function(each, *rows[0].numbers(columns)) for each in t.tolist()]
                assert curve.function(t) == pytest.approx(expected, rel=1e-6, abs=0), (quantity, name, cas)
                compared += 1
        assert compared >= 3, (quantity, name)


@pytest.mark.parametrize(
    ("quantity", "table", "cas", "fluid", "output"),
    [
        (Quantity.LIQUID_CP, "Perry, equation 114", "7664-41-7", "Ammonia", "Cpmolar"),
        (Quantity.LIQUID_VISCOSITY, "VDI saturation table", "7664-41-7", "Ammonia", "V"),
    ],
)
def test_other_forms_agree_with_the_reference_equation(quantity, table, cas, fluid, output):
    [found] = curve_of(quantity, table, cas).function(np.array([280.0]))
    assert found == pytest.approx(coolprop.PropsSI(output, "T", 280, "Q", 0, fluid), rel=0.04)


def test_the_two_term_viscosities_are_decimal_logarithms():
    t = np.array([298.15])
    tables = ("Viswanath-Natarajan, two terms", "Perry")
    two_terms, perry = (curve_of(Quantity.LIQUID_VISCOSITY, table, "71-36-3").function(t) for table in tables)
    assert two_terms == pytest.approx(perry, rel=0.03)


@pytest.mark.parametrize(
    ("name", "output"),
    [("mass_density", "D"), ("isobaric_heat_capacity", "Cpmolar"), ("viscosity", "V"), ("thermal_conductivity", "L")],
)
def test_each_phase_gets_its_own_table_and_an_interval_that_holds(name, output):
    result = handbook("toluene").evaluate([name], [298.15, 520], ATM)
    states = 1 if name == "mass_density" else 2
    assert result.phase[:states].tolist() == ["liquid", "vapor"][:states]
    assert result.status.tolist() == ["ok", "failed" if name == "mass_density" else "ok"]
    expected = coolprop.PropsSI(output, "T", np.array([298.15, 520]), "P", ATM, "Toluene")
    assert (np.abs(result.values[name] - expected) < result.uncertainty[name])[:states].all()


@pytest.mark.parametrize(
    ("compound", "t", "p", "phase", "words"),
    [
        ("toluene", 400, ATM, "liquid", "superheated"),
        ("toluene", 300, ATM, "vapor", "condensed"),
        ("toluene", 300, 2e7, "stable", "ignores the effect"),
        ("nitrogen", 300, 2e7, "stable", "ignores the effect"),
        ("nitrogen", 300, ATM, "liquid", "critical temperature"),
        ("acetic acid", 280, ATM, "stable", "melting point"),
    ],
)
def test_a_state_that_the_tables_are_not_for_is_never_ok(compound, t, p, phase, words):
    result = handbook(compound).evaluate(["viscosity"], t, p, phase=phase)
    assert result.status != "ok"
    assert np.isnan(result.uncertainty["viscosity"])
    assert words in " ".join(result.warnings)


@pytest.mark.parametrize(
    ("compound", "name", "expected", "tolerance"),
    [
        ("acetic acid", "isobaric_heat_capacity", 123, 0.02),
        ("acetic acid", "enthalpy_of_vaporization", 23.4e3, 0.03),
        ("mercury", "mass_density", 13534, 0.001),
        ("sulfuric acid", "isobaric_heat_capacity", 138.9, 0.01),
    ],
)
def test_awkward_liquids(compound, name, expected, tolerance):
    assert handbook(compound).evaluate([name], 298.15, ATM).values[name] == pytest.approx(expected, rel=tolerance)


def test_rows_that_are_plainly_wrong_are_not_used():
    room = np.array([298.15])
    assert curve_of(Quantity.LIQUID_CP, "CRC at 25 °C", "872-50-4").function(room) > 300  # nearly twice the measured
    assert handbook("NMP").refusal("isobaric_heat_capacity")
    assert curve_of(Quantity.LIQUID_CONDUCTIVITY, "VDI saturation table", "7439-97-6").function(room + 400) < 1
    assert handbook("mercury").refusal("thermal_conductivity")


@given(t=st.floats(290, 580))
def test_the_boiling_temperature_inverts_the_vapour_pressure(t):
    model = handbook("toluene")
    pressure = model.evaluate(["vapor_pressure"], t).values["vapor_pressure"]
    assert model.evaluate(["boiling_temperature"], None, pressure).values["boiling_temperature"] == pytest.approx(t)


def test_saturation_properties_end_at_the_critical_point():
    model = handbook("toluene")
    assert model.evaluate(["vapor_pressure", "surface_tension"], [300, 600]).status.tolist() == ["ok", "failed"]
    assert model.evaluate(["boiling_temperature"], None, [ATM, 5e6, 0]).status.tolist() == ["ok", "failed", "failed"]


def test_the_answer_cites_its_table_with_the_range():
    [remark] = handbook("1-octanol").evaluate(["thermal_conductivity"], 298.15, ATM).warnings
    assert "Perry" in remark or "VDI Heat Atlas" in remark
    assert " K)" in remark


def test_an_unlisted_compound_is_refused():
    with pytest.raises(InputError, match="no entry for 1-11-1"):
        load({"model": "handbook", "components": [{"cas": "1-11-1", "molar_mass": 0.1}]})


def test_every_choice_lies_within_a_row_of_the_installed_tables():
    lines = [line for line in FILE.read_text(encoding="utf-8").splitlines() if not line.startswith("#")]
    assert len(lines) > 2000
    for cas in (line.partition("\t")[0] for line in lines):
        for quantity, spans in choices_for({"cas": cas}).spans.items():
            for span in spans:
                curve = curve_of(quantity, span.table, cas)
                assert curve.low - 0.01 <= span.low < span.high <= curve.high + 0.01, (cas, quantity)


def test_binding_reads_no_table_and_computing_needs_no_pandas():
    script = """
import sys
from models_eos.physics import load
from models_eos.physics.pure.handbook import files
model = load({"model": "handbook", "components": [{"cas": "67-68-5", "molar_mass": 0.078133}]})
assert model.typical_error("viscosity") > 0 and not model.refusal("viscosity")
assert files._lines.cache_info().currsize == 0
assert model.evaluate(["viscosity"], 298.15, 1e5).status == "ok"
assert not {"pandas", "chemicals", "django"} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", script], check=True)
