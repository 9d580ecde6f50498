"""The fitted correlations, with no database. The data are calculated, by CoolProp or from a known law."""

import numpy as np
import pytest
from chemicals.vapor_pressure import Ambrose_Walton
from hypothesis import given
from hypothesis import strategies as st

from models_eos.physics import InputError, load
from models_eos.physics.core.observations import Observations
from models_eos.physics.pure import correlations
from models_eos.physics.pure.correlations.vapor_pressure import AMBROSE_WALTON, WAGNER
from models_eos.physics.regression.least_squares import regress
from tests.peers import PropsSI

UNKNOWN = {"name": "a liquid", "molar_mass": 0.0921384}
TOLUENE = UNKNOWN | {"critical_temperature": 591.75, "critical_pressure": 4.1263e6, "acentric_factor": 0.2657}
SALT = UNKNOWN | {"ions": [{"smiles": "CCCCn1cc[n+](C)c1", "charge": 1}]}


def paper(name, component, t, value, p=101325.0):
    t, p, value = (np.array(column, dtype=float) for column in np.broadcast_arrays(np.atleast_1d(t), p, value))
    return Observations(name, [component], t, p, np.ones((len(t), 1)), value, np.full(len(t), 1 / len(t)))


def fitted(model, *papers, **options):
    """With the covariance and the compound's constants, as the catalogue would assemble it."""
    found = regress(model, papers, **options)
    components = [papers[0].components[0] | found.spec["components"][0]]
    return load(found.spec | {"components": components, "free": found.free, "covariance": found.covariance.tolist()})


def value(model, name, t, p=101325.0):
    return model.evaluate([name], t, p).values[name]


def saturated(output, t, quality=0):
    return PropsSI(output, "T", np.asarray(t, dtype=float), "Q", quality, "Toluene")


def vapor_pressures(component, low=280, high=380):
    t = np.linspace(low, high, 12)
    return paper("vapor_pressure", component, t, saturated("P", t), np.nan)


@pytest.mark.parametrize(
    ("model", "output", "tolerance"),
    [
        (correlations.VaporPressure, "P", 2e-3),
        (correlations.LiquidDensity, "D", 3e-4),
        (correlations.SurfaceTension, "I", 2e-3),
        (correlations.LiquidHeatCapacity, "Cpmolar", 2e-3),
        (correlations.LiquidSoundSpeed, "A", 1e-3),
        (correlations.LiquidViscosity, "V", 5e-3),
        (correlations.LiquidConductivity, "L", 3e-3),
    ],
)
def test_each_form_follows_the_reference_equation_between_its_points(model, output, tolerance):
    name, t, between = model.properties[0], np.linspace(260, 480, 23), np.linspace(265, 475, 8)
    found = fitted(model, paper(name, TOLUENE, t, saturated(output, t), saturated("P", t)))
    result = found.evaluate([name], between, np.maximum(saturated("P", between), 101325))
    assert result.values[name] == pytest.approx(saturated(output, between), rel=tolerance)
    assert set(result.status) == {"ok"}
    assert (result.uncertainty[name] > tolerance * result.values[name]).all()
    outside = found.evaluate([name], [240, 600], 101325)
    assert outside.status.tolist() == ["extrapolated", "failed"]
    assert np.isnan(outside.uncertainty[name]).all()


@pytest.mark.parametrize("component", [TOLUENE, UNKNOWN])
def test_the_boiling_point_and_the_enthalpy_follow_from_the_vapor_pressure(component):
    model = fitted(correlations.VaporPressure, vapor_pressures(component, high=400))
    assert ("tc" in model.component) == (component is TOLUENE)
    boiling = model.evaluate(["boiling_temperature"], None, [101325, 1e6])
    assert boiling.values["boiling_temperature"][0] == pytest.approx(383.75, abs=0.05)
    assert boiling.status.tolist() == ["ok", "extrapolated"]
    t, name = [298.15, 383.75], "enthalpy_of_vaporization"
    assert value(model, name, t) == pytest.approx(saturated("Hmolar", t, 1) - saturated("Hmolar", t), rel=0.01)


@pytest.fixture(scope="module")
def wagner():
    return fitted(correlations.VaporPressure, vapor_pressures(TOLUENE, high=585))


@given(t=st.floats(150, 591))
def test_the_boiling_temperature_inverts_the_vapor_pressure(wagner, t):
    assert value(wagner, "boiling_temperature", None, value(wagner, "vapor_pressure", t)) == pytest.approx(t, rel=1e-9)


def test_nothing_boils_in_a_vacuum_or_above_the_critical_pressure(wagner):
    assert wagner.evaluate(["boiling_temperature"], None, [0, 5e6]).status.tolist() == ["failed", "failed"]


def test_the_enthalpy_has_no_interval_for_a_short_span_an_acid_or_a_dense_vapor(wagner):
    short = fitted(correlations.VaporPressure, vapor_pressures(TOLUENE, 335, 345))
    acid = fitted(correlations.VaporPressure, vapor_pressures(TOLUENE | {"smiles": "CC(=O)O"}))
    for model, t, words in ((short, 340, "too little"), (acid, 340, "dimers"), (wagner, 580, "too dense")):
        assert model.evaluate(["vapor_pressure"], t).status == "ok"
        result = model.evaluate(["enthalpy_of_vaporization"], t)
        assert words in result.warnings[0]
        assert np.isnan(result.uncertainty["enthalpy_of_vaporization"])


def test_the_typical_wagner_constants_are_those_of_ambrose_and_walton():
    constants = dict(zip(WAGNER, (0.4 ** np.arange(3) @ AMBROSE_WALTON).tolist(), strict=True))
    model = load({"model": "vapor-pressure", "components": [{"molar_mass": 0.1, "tc": 500, "pc": 3e6} | constants]})
    assert value(model, "vapor_pressure", 300) == pytest.approx(Ambrose_Walton(300, 500, 3e6, 0.4), rel=1e-9)


def test_a_wrong_critical_point_is_done_without():
    model = fitted(correlations.VaporPressure, vapor_pressures(TOLUENE | {"critical_pressure": 4e7}, high=585))
    assert "tc" not in model.component
    assert value(model, "vapor_pressure", 400) == pytest.approx(saturated("P", 400), rel=0.01)


def test_boiling_temperatures_and_molar_densities_can_be_fitted():
    t = np.linspace(320, 380, 7)
    boiling = fitted(correlations.VaporPressure, paper("boiling_temperature", TOLUENE, np.nan, t, saturated("P", t)))
    assert value(boiling, "vapor_pressure", 355) == pytest.approx(saturated("P", 355), rel=2e-3)
    density = fitted(correlations.LiquidDensity, paper("molar_density", TOLUENE, t, saturated("Dmolar", t)))
    assert value(density, "mass_density", 355) == pytest.approx(saturated("D", 355), rel=1e-4)


def densities(t, factor=1.0):
    return paper("mass_density", TOLUENE, t, factor * saturated("D", t))


def test_the_majority_outvotes_a_large_wrong_paper_which_extends_no_range():
    papers = [densities([290, 300, 310]), densities([295, 305, 315]), densities(np.linspace(280, 360, 200), 1.03)]
    model = fitted(correlations.LiquidDensity, *papers, loss="cauchy")
    assert value(model, "mass_density", 300) == pytest.approx(saturated("D", 300), rel=2e-4)
    assert (model.limits, model.support.papers) == ([290, 315], 2)


def test_an_offset_between_papers_does_not_bend_the_slope():
    papers = densities([280, 290, 300], 0.99), densities([310, 320, 330], 1.01)
    cold, hot = value(fitted(correlations.LiquidDensity, *papers), "mass_density", [290, 320])
    assert cold - hot == pytest.approx(saturated("D", 290) - saturated("D", 320), rel=0.02)


def test_two_papers_that_contradict_each_other_give_no_ok():
    papers = [paper("viscosity", UNKNOWN, [295, 305], [factor * 6e-4, factor * 5e-4]) for factor in (1, 1000)]
    result = fitted(correlations.LiquidViscosity, *papers, loss="cauchy").evaluate(["viscosity"], 300)
    assert "contradict" in result.warnings[0]


def test_one_point_gets_a_typical_slope_and_a_narrow_range():
    assert "Typical values" in regress(correlations.LiquidDensity, [densities([293.15])]).notes[0]
    result = fitted(correlations.LiquidDensity, densities([293.15])).evaluate(["mass_density"], [298.15, 303.15], 1e5)
    assert result.values["mass_density"][0] == pytest.approx(saturated("D", 298.15), rel=5e-4)
    assert result.status.tolist() == ["ok", "extrapolated"]


@pytest.mark.parametrize("component", [TOLUENE, UNKNOWN])
def test_an_ambient_set_flags_high_pressures_and_a_probable_gas(component):
    model = fitted(correlations.LiquidDensity, paper("mass_density", component, [290, 350], [870, 813]))
    result = model.evaluate(["mass_density"], 340, [1e5, 5e6, 1e3])
    assert result.status.tolist() == ["ok", "extrapolated", "extrapolated"]
    assert any("gas" in warning for warning in result.warnings)


def test_the_viscosity_has_pressure_terms_only_where_the_data_span_pressure():
    def law(t, p):
        return 1e-4 * np.exp(900 / (t - 175) * (1 + 2e-9 * (p - 101325)))

    t, p = (grid.ravel() for grid in np.meshgrid(np.linspace(280, 370, 10), [101325, 2e7, 5e7, 1e8]))
    compressed = fitted(correlations.LiquidViscosity, paper("viscosity", SALT, t, law(t, p), p))
    assert value(compressed, "viscosity", 305, 7e7) == pytest.approx(law(305, 7e7), rel=5e-3)
    assert compressed.evaluate(["viscosity"], 305).values["viscosity"] == pytest.approx(law(305, 101325), rel=5e-3)
    assert compressed.evaluate(["viscosity"], 305, [7e7, 2e8]).status.tolist() == ["ok", "extrapolated"]
    ambient = fitted(correlations.LiquidViscosity, paper("viscosity", SALT, t[:10], law(t[:10], 101325)))
    assert "b1" not in ambient.component
    assert ambient.evaluate(["viscosity"], [305, 305, 100], [1e3, 7e7, 1e5]).status.tolist() == [
        "ok", "extrapolated", "failed",
    ]  # fmt: skip


def test_a_constant_can_be_held():
    found = regress(correlations.LiquidDensity, [densities(np.linspace(280, 360, 9))], fixed={"a2": 0.0})
    assert found.spec["components"][0]["a2"] == 0
    assert "components.0.a2" not in found.free
    with pytest.raises(InputError, match="has no a0"):
        regress(correlations.VaporPressure, [vapor_pressures(TOLUENE)], fixed={"a0": 1.0})


def test_a_set_with_no_constants_or_with_those_of_two_forms_is_refused():
    with pytest.raises(InputError, match="finite number"):
        load({"model": "liquid-density", "components": [{"molar_mass": 0.1, "reference_temperature": 300}]})
    with pytest.raises(InputError, match="either"):
        load({"model": "vapor-pressure", "components": [{"molar_mass": 0.1, "tc": 500, "pc": 3e6, "a0": 1}]})
