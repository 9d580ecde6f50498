"""The reference equations, against IAPWS as `chemicals` computes it and against identities. No database is used."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from chemicals import air, iapws, interface, thermal_conductivity, viscosity
from hypothesis import given
from hypothesis import strategies as st

from models_eos.physics import InputError, load
from models_eos.physics.core.types import GAS_CONSTANT
from models_eos.physics.pure.reference.calculation import ONE_PHASE
from models_eos.physics.pure.reference.fluids import fluids

WATER = 0.018015268  # kg/mol
SOME = ["Water", "CarbonDioxide", "Nitrogen", "Ethanol", "n-Decane", "R134a", "Hydrogen", "Ammonia"]


def reference(fluid):
    return load({"model": "reference", "components": [{"fluid": fluid}]})


def value(fluid, name, t, p=None, phase="stable"):
    return reference(fluid).evaluate([name], t, p, phase=phase).values[name]


@pytest.mark.parametrize(
    ("t", "p", "phase"),
    [
        (273.15, 101325, "liquid"),
        (298.15, 1e5, "liquid"),
        (520, 5e6, "liquid"),
        (640, 21e6, "liquid"),
        (500, 1e6, "vapor"),
        (900, 1e5, "vapor"),
        (700, 5e7, "supercritical"),
    ],
)
def test_water_is_that_of_iapws(t, p, phase):
    rho, _, _, _, cv, cp, sound, _, _, _, slope = iapws.iapws95_properties(t, p)
    result = reference("Water").evaluate(ONE_PHASE, t, p)
    assert (result.status, result.phase) == ("ok", phase)
    expected = {
        "mass_density": rho,
        "isobaric_heat_capacity": cp * WATER,
        "isochoric_heat_capacity": cv * WATER,
        "speed_of_sound": sound,
        "isothermal_compressibility": slope / rho,
    }
    for name, check in expected.items():
        assert result.values[name] == pytest.approx(check, rel=1e-7, abs=0)
    if t < 600:  # where the critical enhancements, which these calls leave out, are small
        mu = viscosity.mu_IAPWS(t, rho)
        assert result.values["viscosity"] == pytest.approx(mu, rel=1e-6)
        assert result.values["kinematic_viscosity"] == pytest.approx(mu / rho, rel=1e-6)
        assert result.values["thermal_conductivity"] == pytest.approx(thermal_conductivity.k_IAPWS(t, rho), rel=1e-2)


@pytest.mark.parametrize("t", [273.15, 300, 373.15, 600])
def test_saturated_water_is_that_of_iapws(t):
    pressure = iapws.iapws95_Psat(t)
    assert value("Water", "vapor_pressure", t) == pytest.approx(pressure, rel=1e-7)
    assert value("Water", "surface_tension", t) == pytest.approx(interface.sigma_IAPWS(t), rel=1e-2)
    if t > 273.16:
        assert value("Water", "boiling_temperature", None, pressure) == pytest.approx(t, abs=1e-5)


def test_water_is_densest_near_4_degrees():
    t = np.linspace(274, 281, 701)
    assert t[value("Water", "mass_density", t, 101325).argmax()] == pytest.approx(277.13, abs=0.02)


def test_air_is_that_of_lemmon():
    density = air.lemmon2000_rho(300.0, 5e6)
    assert value("Air", "molar_density", 300, 5e6) == pytest.approx(density, rel=1e-7)
    assert value("Air", "viscosity", 300, 5e6) == pytest.approx(viscosity.mu_air_lemmon(300.0, density), rel=1e-3)


@pytest.mark.parametrize("fluid", SOME)
@given(share=st.floats(0.02, 0.97))
def test_clapeyron_and_equal_gibbs_energies_exactly_at_saturation(fluid, share):
    entry, model = fluids()[fluid], reference(fluid)
    t = entry.lowest_temperature + share * (entry.critical_temperature - entry.lowest_temperature)
    below, p, above = value(fluid, "vapor_pressure", t + np.array([-1e-3, 0, 1e-3]))
    names = ["molar_density", "molar_enthalpy", "molar_entropy"]
    liquid, vapor = (model.evaluate(names, t, p, phase=phase) for phase in ("liquid", "vapor"))
    assert [liquid.status, liquid.phase, vapor.status, vapor.phase] == ["ok", "liquid", "ok", "vapor"]
    volume = 1 / vapor.values["molar_density"] - 1 / liquid.values["molar_density"]
    latent = value(fluid, "enthalpy_of_vaporization", t)
    assert latent == pytest.approx(t * volume * (above - below) / 2e-3, rel=1e-4)
    assert latent == pytest.approx(vapor.values["molar_enthalpy"] - liquid.values["molar_enthalpy"], rel=1e-6)
    assert latent == pytest.approx(t * (vapor.values["molar_entropy"] - liquid.values["molar_entropy"]), rel=1e-6)


def test_every_fluid_has_both_phases_at_saturation_up_to_its_critical_point():
    for name, fluid in fluids().items():
        coldest = max(fluid.lowest_temperature, fluid.triple_temperature or 0)
        hottest = fluid.critical_temperature * (0.9 if fluid.blend else 0.99999)
        t, model = np.linspace(coldest, hottest, 4), reference(name)
        p = model.evaluate(["vapor_pressure"], t).values["vapor_pressure"]
        liquid, vapor = (model.evaluate(["molar_density"], t, p, phase=phase) for phase in ("liquid", "vapor"))
        assert (liquid.values["molar_density"] > fluid.critical_density).all(), name
        assert (vapor.values["molar_density"] < fluid.critical_density).all(), name


@pytest.mark.parametrize("fluid", [*SOME, "Air", "R410A"])
@pytest.mark.parametrize(("reduced", "p"), [(0.75, 2e7), (0.9, 1e4), (1.05, 3e7)])
def test_enthalpy_and_entropy_rise_by_the_heat_capacity(fluid, reduced, p):
    t = reduced * fluids()[fluid].critical_temperature + np.array([-0.005, 0, 0.005])
    names = ["molar_enthalpy", "molar_entropy", "isobaric_heat_capacity"]
    h, s, cp = reference(fluid).evaluate(names, t, p).values.values()
    assert (h[2] - h[0]) / 0.01 == pytest.approx(cp[1], rel=1e-5)
    assert (s[2] - s[0]) / 0.01 == pytest.approx(cp[1] / t[1], rel=1e-5)


@pytest.mark.parametrize("fluid", [*SOME, "Air", "R410A"])
def test_the_ideal_gas_at_the_standard_state_is_the_zero(fluid):
    assert value(fluid, "molar_enthalpy", 298.15, 1e-3) == pytest.approx(0, abs=1e-3)
    assert value(fluid, "molar_entropy", 298.15, 1e-3) == pytest.approx(GAS_CONSTANT * np.log(1e8), rel=2e-5)


def test_the_second_virial_coefficient_is_the_first_departure_from_the_ideal_gas():
    rho = value("Water", "molar_density", 500, 100)
    departure = (100 / (rho * iapws.iapws95_R * WATER * 500) - 1) / rho
    assert value("Water", "second_virial", 500) == pytest.approx(departure, rel=1e-3)


@pytest.mark.parametrize(
    ("fluid", "name", "t", "p", "status", "words"),
    [
        ("Water", "mass_density", 273.1, 101325, "failed", "is solid"),
        ("Water", "mass_density", 260, 2e8, "ok", ""),
        ("Water", "mass_density", 290, 9.5e8, "failed", "is solid"),
        ("Nitrogen", "mass_density", 50, 1e5, "failed", "is solid"),
        ("Nitrogen", "mass_density", 80, 2e8, "failed", "is solid"),
        ("Hydrogen", "mass_density", 16, 2e7, "failed", "is solid"),
        ("Deuterium", "mass_density", 19, 1e5, "ok", ""),
        ("Helium", "mass_density", 2, 1e5, "failed", "lowest temperature"),
        ("CarbonDioxide", "mass_density", 200, 1e5, "failed", "sublimation"),
        ("Benzene", "mass_density", 298.15, 1e8, "extrapolated", "may be solid"),
        ("Benzene", "vapor_pressure", 270, None, "failed", "is solid"),
        ("DiethylEther", "mass_density", 250, 1e5, "failed", "lowest temperature"),
        ("R134a", "mass_density", 470, 1e5, "extrapolated", "highest temperature"),
        ("R134a", "mass_density", 900, 1e5, "failed", "Far above"),
        ("R134a", "mass_density", 300, 8e7, "extrapolated", "highest pressure"),
        ("R134a", "mass_density", 300, 5e8, "failed", "Far above"),
        ("n-Hexane", "viscosity", 400, 9e7, "ok", ""),
        ("n-Heptane", "thermal_conductivity", 400, 9e7, "ok", ""),
        ("Ammonia", "viscosity", 400, 6e7, "extrapolated", "ends at 50 MPa"),
        ("o-Xylene", "viscosity", 260, 1e5, "extrapolated", "starts at 273 K"),
        ("Toluene", "viscosity", 200, 8e7, "extrapolated", "Denser than the coldest"),
        ("Water", "vapor_pressure", 650, None, "failed", "critical temperature"),
        ("Water", "boiling_temperature", None, 3e7, "failed", "does not boil"),
        ("CarbonDioxide", "boiling_temperature", None, 101325, "failed", "sublimes"),
        ("CarbonDioxide", "isobaric_heat_capacity", 304.3, 7.41e6, "extrapolated", "near the critical point"),
        ("R407C", "mass_density", 287.5, 8e5, "failed", "bubble and dew"),
        ("Air", "mass_density", 80, 101325, "failed", "bubble and dew"),
        ("Nitrogen", "molar_entropy", 300, 0, "failed", "zero pressure"),
        ("Nitrogen", "viscosity", 300, 0, "ok", ""),
    ],
)
def test_limits(fluid, name, t, p, status, words):
    result = reference(fluid).evaluate([name], t, p)
    assert result.status == status
    assert words in " ".join(result.reasons)
    assert np.isfinite(result.uncertainty[name]) == (status == "ok")


def test_a_metastable_phase_is_flagged_and_ends_at_its_spinodal():
    result = reference("Water").evaluate(["mass_density"], [373.15, 400, 630], 101325, phase="liquid")
    assert result.status.tolist() == ["ok", "extrapolated", "failed"]
    assert iapws.iapws95_P(400, result.values["mass_density"][1]) == pytest.approx(101325, rel=1e-6)
    assert result.values["mass_density"][1] == pytest.approx(iapws.iapws95_rhol_sat(400), rel=1e-4)
    result = reference("Water").evaluate(["mass_density"], [365, 300], [101325, 1e7], phase="vapor")
    assert result.status.tolist() == ["extrapolated", "failed"]


def test_a_bad_state_fails_alone_and_threads_do_not_mix():
    model, names = reference("R134a"), ["mass_density", "viscosity", "molar_entropy"]
    t, p = np.array([300, 100, 250, 1e4, 400, 374.2]), np.array([1e5, 1e5, 1e6, 1e5, 1e7, 4.06e6])
    together = model.evaluate(names, t, p)
    assert together.failed.tolist() == [False, True, False, True, False, False]
    rows = list(range(len(t)))[::-1] * 20
    with ThreadPoolExecutor(4) as pool:
        alone = list(pool.map(lambda row: model.evaluate(names, t[row], p[row]), rows))
    for name in names:
        np.testing.assert_array_equal([result.values[name] for result in alone], together.values[name][rows])


def test_a_component_is_found_by_any_identifier_or_refused():
    for component in ({"cas": "811-97-2"}, {"inchikey": "LVGUZGTVOIAKKC-UHFFFAOYSA-N"}, {"fluid": "r134A"}):
        assert load({"model": "reference", "components": [component]}).fluid.name == "R134a"
    assert load({"model": "reference", "components": [{"name": "air", "smiles": "*"}]}).fluid.name == "Air"
    for components in ([{"fluid": "Mercury"}], [{"cas": "7439-97-6"}], [{}], [], [{"fluid": "Water"}] * 2):
        with pytest.raises(InputError):
            load({"model": "reference", "components": components})
    with pytest.raises(InputError, match="no correlation for viscosity"):
        value("Acetone", "kinematic_viscosity", 300, 1e5)


@pytest.mark.parametrize("fluid", ["n-Pentane", "Cyclopentane", "Isopentane"])
def test_a_poor_correlation_has_an_interval_that_holds_the_handbook_value(fluid):
    row = viscosity.mu_data_VDI_PPDS_7.loc[fluids()[fluid].cas]
    tabulated = viscosity.PPDS9(298.15, *row[list("ABCDE")])
    model = reference(fluid)
    result = model.evaluate(["viscosity"], 298.15, 101325)
    assert abs(result.values["viscosity"] - tabulated) < result.uncertainty["viscosity"]
    assert model.typical_error("viscosity") > 5 * reference("Water").typical_error("viscosity")
