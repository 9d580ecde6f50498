"""Redlich-Kister fits and the mixing rules, on made-up liquids whose true behaviour is known."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq

from models_eos.physics import InputError, Result, load
from models_eos.physics.core.observations import Observations
from models_eos.physics.core.result import LIQUID
from models_eos.physics.liquids.ideal_mixing import WATER
from models_eos.physics.liquids.mixing_rules import NO_PARAMETER, RULES, MixingRule
from models_eos.physics.liquids.redlich_kister import MISSING_PAIR, RedlichKister
from models_eos.physics.regression.least_squares import regress

MASSES = np.array([0.046, 0.018, 0.1])
COMPONENTS = [
    {"name": name, "inchikey": key, "smiles": smiles, "molar_mass": mass}
    for name, key, smiles, mass in zip("abc", ("A", WATER, "C"), ("CCO", "O", "CCCCCCC"), MASSES.tolist(), strict=True)
]
PURE = {
    "molar_density": np.array([17000.0, 55300.0, 6800.0]),
    "surface_tension": np.array([0.022, 0.072, 0.02]),
    "viscosity": np.array([1.1e-3, 0.9e-3, 0.4e-3]),
    "thermal_conductivity": np.array([0.165, 0.607, 0.12]),
    "isobaric_heat_capacity": np.array([112.0, 75.3, 225.0]),
}
VOLUMES = 1 / PURE["molar_density"][:2]
WHOLE = np.linspace(0.05, 0.95, 12)


class Constant:
    """A pure liquid that is the same at every state, and known to 0.1 %."""

    def __init__(self, place):
        self.place = place

    def __call__(self, properties, states):
        result = Result(properties, len(states))
        result.phase_codes[:] = LIQUID
        for name in properties:
            result.values[name][:] = PURE[name][self.place]
            result.uncertainty[name] = 1e-3 * result.values[name]
        return result

    def lacks(self, properties):
        return ""

    def typical_error(self, name):
        return 0.1


def binary(x):
    return np.column_stack([x, 1 - np.asarray(x)])


def true_excess(x):
    return x * (1 - x) * (-4e-6 + 1.5e-6 * (2 * x - 1))


def density(x, volumes=VOLUMES):
    return binary(x) @ MASSES[:2] / (binary(x) @ volumes + true_excess(x))


def paper(name, x, values, best, own=(np.nan, np.nan), number=0):
    ones = np.ones(len(x))
    extra = {"own": np.outer(ones, own), "best": np.outer(ones, best), "best_width": 1e-3 * np.outer(ones, best)}
    extra["paper"] = number * ones
    return Observations(name, COMPONENTS[:2], 298.15 * ones, 1e5 * ones, binary(x), values, ones, extra=extra)


def fitted(*papers):
    found = regress(RedlichKister, [Observations.join(papers)])
    model = RedlichKister(found.spec | {"components": COMPONENTS[:2]})
    model.liquids = [Constant(0), Constant(1)]
    return model, found


def at(model, name, x, t=298.15):
    return model.evaluate([name], t, 1e5, binary(x))


def test_the_excess_is_taken_over_the_papers_own_pure_liquids():
    own = VOLUMES * [1.004, 0.999]
    model, found = fitted(paper("mass_density", WHOLE, density(WHOLE, own), VOLUMES, own))
    x = np.array([0, 0.2, 0.5, 1])
    assert at(model, "excess_volume", x).values["excess_volume"] == pytest.approx(true_excess(x), abs=1e-12)
    result = at(model, "mass_density", x)
    assert result.values["mass_density"] == pytest.approx(density(x), rel=1e-9)
    assert result.status.tolist() == ["ok"] * 4
    assert result.uncertainty["mass_density"][[0, -1]] == pytest.approx(1e-3 * density(x)[[0, -1]])
    assert np.abs(found.deviations[0]).max() < 1e-8


def test_borrowed_pure_liquids_widen_the_interval():
    own, borrowed = (
        at(fitted(paper("mass_density", WHOLE, density(WHOLE), VOLUMES, ends))[0], "excess_volume", [0.5])
        for ends in (VOLUMES, (np.nan, np.nan))
    )
    assert borrowed.values["excess_volume"] == pytest.approx(own.values["excess_volume"], abs=1e-12)
    assert borrowed.uncertainty["excess_volume"] > own.uncertainty["excess_volume"]


def test_a_surface_tension_like_that_of_water_with_an_alcohol_is_followed():
    def szyszkowski(x):
        return 0.072 - 0.05 * np.log1p(150 * x) / np.log(151)

    x, ends = np.r_[np.geomspace(0.002, 0.2, 10), np.linspace(0.3, 0.9, 7)], PURE["surface_tension"][:2]
    model, _ = fitted(paper("surface_tension", x, szyszkowski(x), ends, ends))
    between = np.sqrt(x[1:] * x[:-1])
    assert at(model, "surface_tension", between).values["surface_tension"] == pytest.approx(
        szyszkowski(between), abs=3e-4
    )


def test_a_paper_with_its_compounds_swapped_is_left_out():
    right = paper("mass_density", WHOLE, density(WHOLE), VOLUMES)
    swapped = paper("mass_density", WHOLE, density(1 - WHOLE), VOLUMES, number=1)
    model, found = fitted(right, swapped)
    assert at(model, "mass_density", WHOLE).values["mass_density"] == pytest.approx(density(WHOLE), rel=1e-9)
    assert "the other compound" in " ".join(found.notes)
    with pytest.raises(InputError, match="differ from the known ones"):
        fitted(paper("mass_density", WHOLE, density(WHOLE), VOLUMES, VOLUMES * [1.1, 1]))


def test_a_stretch_with_no_data_is_flagged_and_has_no_interval():
    x = np.r_[np.linspace(0.002, 0.02, 6), np.linspace(0.55, 0.95, 6)]
    model, _ = fitted(paper("mass_density", x, density(x), VOLUMES, VOLUMES))
    result = at(model, "mass_density", [0, 0.01, 0.05, 0.5, 0.7, 1])
    assert result.status.tolist() == ["ok", "ok", "extrapolated", "extrapolated", "ok", "ok"]
    assert np.isnan(result.uncertainty["mass_density"]).tolist() == [False, False, True, True, False, False]
    assert "but not between 0.0204 and 0.545" in result.warnings[0]


def test_the_interval_grows_beyond_the_measured_temperatures_and_then_ends():
    model, _ = fitted(paper("mass_density", WHOLE, density(WHOLE), VOLUMES, VOLUMES))
    result = at(model, "excess_volume", [0.5], np.array([298.15, 310, 320]))
    assert result.status.tolist() == ["ok", "ok", "extrapolated"]
    assert result.uncertainty["excess_volume"][1] > result.uncertainty["excess_volume"][0]


def test_a_dissolved_solid_gets_densities_but_no_excess_volume():
    x = np.linspace(0.005, 0.1, 10)
    model, _ = fitted(paper("mass_density", x, density(x), [np.nan, VOLUMES[1]]))
    result = at(model, "mass_density", np.array([0, 0.033, 0.12, 0.5, 1]))
    assert result.status.tolist() == ["ok", "ok", "extrapolated", "failed", "failed"]
    assert result.values["mass_density"][1] == pytest.approx(density(np.array([0.033]))[0], rel=2e-4)
    with pytest.raises(InputError, match="Pure a is not known as a liquid"):
        at(model, "excess_volume", [0.05])


def test_a_set_holds_a_pure_liquid_that_only_its_paper_measured():
    own = VOLUMES * [1.05, 1]
    model, _ = fitted(paper("mass_density", WHOLE, density(WHOLE, own), [np.nan, VOLUMES[1]], own))
    x = np.array([0.5, 1])
    assert at(model, "mass_density", x).values["mass_density"] == pytest.approx(density(x, own), rel=1e-9)
    assert at(model, "mass_density", [0.5], 305).status == "extrapolated"


def test_a_density_needs_the_catalogue_but_its_excess_does_not():
    _, found = fitted(paper("mass_density", WHOLE, density(WHOLE), VOLUMES, VOLUMES))
    assert at(load(found.spec), "excess_volume", [0.5]).status == "ok"
    with pytest.raises(InputError, match="needs the catalogue"):
        at(load(found.spec), "mass_density", [0.5])


def test_three_compounds_sum_their_pairs_and_name_those_that_are_missing():
    pair, found = fitted(paper("mass_density", WHOLE, density(WHOLE), VOLUMES, VOLUMES))
    entries = [{"places": [2, 1], "series": found.spec["series"]}]
    model = RedlichKister({"components": COMPONENTS[::-1], "pairs": entries})
    model.liquids = [Constant(2), Constant(1), Constant(0)]
    x = np.array([[0, 0.7, 0.3], [0.5, 0.35, 0.15]])
    result = model.evaluate(["molar_density"], 298.15, 1e5, x)
    assert result.values["molar_density"][0] == pytest.approx(
        at(pair, "molar_density", [0.3]).values["molar_density"][0]
    )
    volume = x[1] @ (1 / PURE["molar_density"][::-1]) + 0.5**2 * true_excess(0.3)
    assert result.values["molar_density"][1] == pytest.approx(1 / volume)
    assert result.reasons[MISSING_PAIR].tolist() == [False, True]
    assert result.remarks == ["No excess volume is known for c + b; c + a."]
    assert model.within_domain(result).all()


def rule_for(places):
    model = MixingRule({"components": [COMPONENTS[place] for place in places]})
    model.liquids = [Constant(place) for place in places]
    return model


@pytest.mark.parametrize("name", RULES)
@given(x=st.floats(0, 1))
def test_a_rule_lies_between_the_pure_liquids_whatever_their_order_and_whoever_is_absent(name, x):
    value = rule_for([0, 1]).evaluate([name], 300, 1e5, [x, 1 - x]).values[name]
    assert PURE[name][:2].min() * (1 - 1e-12) <= value <= PURE[name][:2].max() * (1 + 1e-12)
    assert rule_for([2, 1, 0]).evaluate([name], 300, 1e5, [0, 1 - x, x]).values[name] == pytest.approx(value, rel=1e-9)


@pytest.mark.parametrize("name", RULES)
def test_a_rule_is_flagged_except_for_the_pure_liquids(name):
    model = rule_for([0, 1])
    result = at(model, name, [0, 0.3, 1])
    assert result.values[name][[2, 0]] == pytest.approx(PURE[name][:2])
    assert result.reasons[NO_PARAMETER].tolist() == [False, True, False]
    assert model.within_domain(result).all()
    assert result.uncertainty[name][1] > 0.05 * result.values[name][1]


def test_the_rules_agree_with_independent_solutions():
    from chemicals.thermal_conductivity import Filippov

    model, x = rule_for([0, 1]), np.array([0.2, 0.8])
    found = model.evaluate(["thermal_conductivity", "surface_tension"], 300, 1e5, x).values
    w = x * MASSES[:2] / (x @ MASSES[:2])
    assert found["thermal_conductivity"] == pytest.approx(Filippov(w, PURE["thermal_conductivity"][:2]))
    slopes = 2 * VOLUMES ** (2 / 3) * 8.4447e7 / (8.31446 * 300)
    root = brentq(lambda tension: x @ np.exp((tension - PURE["surface_tension"][:2]) * slopes) - 1, 0.02, 0.08)
    assert found["surface_tension"] == pytest.approx(root, rel=1e-4)


def test_a_kind_of_pair_with_no_check_gets_no_interval():
    ions = COMPONENTS[2] | {"ions": {"[Na+]": 1}}
    model = MixingRule({"components": [COMPONENTS[0], ions]})
    model.liquids = [Constant(0), Constant(2)]
    result = at(model, "isobaric_heat_capacity", [0.5])
    assert np.isnan(result.uncertainty["isobaric_heat_capacity"]).all()
    assert "has not been checked on pairs like a + c" in " ".join(result.warnings)
