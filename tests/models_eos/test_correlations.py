"""The correlations that ship, how they are made, and a user's own fit."""

from dataclasses import replace

import numpy as np
import pytest

from compounds.identity.resolve import resolve
from models_eos.parameters.correlations import corpus_blocks, solids
from models_eos.parameters.correlations.fit import shipped_set
from models_eos.parameters.correlations.gather import Liquid
from models_eos.parameters.correlations.papers import Block, by_paper
from models_eos.physics import load
from models_eos.physics.pure.correlations import LiquidDensity, LiquidViscosity
from models_eos.services.fitting.fit import FitOptions, compute_fit
from models_eos.services.prediction.systems import describe_compound
from tests.peers import PropsSI


def predict(api, model, compound, name, **state):
    response = api.post(
        "/api/v1/predict/", {"model": model, "components": [compound], "properties": [name], **state}, format="json"
    )
    assert response.status_code == 200, response.json()
    return response.json()


@pytest.mark.parametrize(
    ("model", "compound", "name", "expected", "tolerance"),
    [
        ("vapor-pressure", "1-octanol", "vapor_pressure", 10.0, 0.1),
        ("vapor-pressure", "water", "vapor_pressure", 3169.9, 0.02),
        ("vapor-pressure", "water", "enthalpy_of_vaporization", 43990, 0.02),
        ("liquid-density", "toluene", "mass_density", 862.2, 0.001),
        ("surface-tension", "water", "surface_tension", 0.07197, 0.01),
        ("liquid-heat-capacity", "water", "isobaric_heat_capacity", 75.33, 0.01),
        ("liquid-sound-speed", "water", "speed_of_sound", 1496.7, 0.002),
        ("liquid-viscosity", "water", "viscosity", 0.890e-3, 0.01),
        ("liquid-viscosity", "glycerol", "viscosity", 0.934, 0.05),
        ("liquid-viscosity", "[C4mim][BF4]", "viscosity", 0.104, 0.05),
        ("liquid-conductivity", "water", "thermal_conductivity", 0.6065, 0.02),
    ],
)
def test_well_known_values_at_25_degrees(api, model, compound, name, expected, tolerance):
    answer = predict(api, model, compound, name, temperature=298.15, pressure=101325)
    assert answer["status"] == ["ok"]
    assert answer["values"][name][0] == pytest.approx(expected, rel=tolerance)
    assert abs(answer["values"][name][0] - expected) < answer["uncertainty"][name][0]


def test_the_normal_boiling_point_needs_no_temperature(api):
    answer = predict(api, "vapor-pressure", "ethanol", "boiling_temperature", pressure=101325)
    assert answer["values"]["boiling_temperature"][0] == pytest.approx(351.4, abs=0.2)


def test_a_user_fits_a_thermal_conductivity(make_dataset):
    t, p = (grid.ravel() for grid in np.meshgrid([290.0, 320.0, 350.0], [1e5, 1e7, 3e7]))
    values = PropsSI("L", "T", t, "P", p, "Toluene")
    dataset = make_dataset(["toluene"], t, p, values, property="thermal_conductivity")
    record = compute_fit("liquid-conductivity", [dataset], FitOptions(weighting="sources"))
    found = load(record.parameters).evaluate(["thermal_conductivity"], 305, 2e7)
    assert found.values["thermal_conductivity"] == pytest.approx(PropsSI("L", "T", 305, "P", 2e7, "Toluene"), rel=3e-3)
    assert record.fit.statistics["thermal_conductivity"]["n"] == 9
    assert np.linalg.eigvalsh(record.fit.covariance).min() > 0


def test_under_the_weighting_by_sources_a_long_table_counts_as_a_short_one(make_dataset):
    long = make_dataset(["toluene"], np.linspace(290, 310, 50), 1e5, 0.130, property="thermal_conductivity")
    short = make_dataset(["toluene"], [290, 310], 1e5, 0.134, property="thermal_conductivity")
    record = compute_fit("liquid-conductivity", [long, short], FitOptions(weighting="sources", screened=False))
    assert np.exp(record.parameters["components"][0]["a0"]) == pytest.approx(0.132, rel=1e-3)
    assert record.parameters["support"]["papers"] == 2


def block(name, paper, t, values):
    t, values = (np.array(column, dtype=float) for column in np.broadcast_arrays(t, values))
    return Block("", name, paper, t, np.full(len(t), 101325.0), values, credit="values made up for a test")


@pytest.mark.parametrize(
    ("model", "name", "right", "wrong"),
    [(LiquidViscosity, "2-octanone", 9e-4, 0.9), (LiquidDensity, "2-octanone", 815.0, 915.0)],
)
def test_a_lone_paper_that_is_far_from_independent_values_is_never_ok(db, model, name, right, wrong):
    compound, property = resolve(name), model.properties[0]
    good, bad = ([block(property, str(value), [298.15], value)] for value in (right, wrong))
    liquid = Liquid(model, compound, describe_compound(compound), [], 0)

    def result_of(*papers):
        return load(shipped_set(replace(liquid, papers=papers)).parameters).evaluate([property], 298.15, 101325)

    assert "contradicts" in result_of(bad).warnings[0]
    assert result_of(good).status == "ok"
    assert result_of(bad, good).values[property] == pytest.approx(right, rel=1e-4)


def test_a_paper_that_repeats_another_is_no_second_opinion():
    t, values = [290, 300, 310, 320], np.array([0.09, 0.06, 0.04, 0.03])
    blocks = [block("viscosity", paper, t, factor * values) for paper, factor in (("a", 1), ("b", 1.0001), ("c", 1.02))]
    assert [paper[0].paper for paper in by_paper(blocks, rounding=1e-3)] == ["a", "c"]


def test_a_sublimation_curve_is_left_out():
    def curve(t, slope):
        return block("vapor_pressure", "a", t, 50 * np.exp(slope * (1 / 350 - 1 / t)))

    crystal, liquid = curve(np.linspace(320, 348, 8), 10000), curve(np.linspace(352, 400, 8), 7500)
    [kept] = solids.without_sublimation([crystal, liquid])
    assert kept is liquid
    assert len(solids.without_sublimation([curve(crystal.temperature, 7900), liquid])) == 2


def test_a_salts_heat_capacities_are_taken_above_its_last_transition():
    t = np.arange(280.0, 380.0, 10)
    run = block("isobaric_heat_capacity", "a", t, np.where(t < 335, 0.69 * t, 130 + 0.4 * t))
    assert solids.molten_part(run, coldest_liquid=280).temperature.min() == 340
    assert not len(solids.molten_part(run.select(t < 335), coldest_liquid=280))


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("[BMIM][PF6]", "1-butyl-3-methylimidazolium hexafluorophosphate"),
        ("[OMIM]Cl", "1-octyl-3-methylimidazolium chloride"),
        ("1-hexylpyridinium [BF4]", "1-hexylpyridinium tetrafluoroborate"),
        (
            "1-butyl-3-methylimidazolium hexafluoroantimonate [BMIM][PF6]",
            "1-butyl-3-methylimidazolium hexafluoroantimonate",
        ),
    ],
)
def test_the_names_in_the_table_of_sound_speeds_are_spelled_out(name, expected):
    assert corpus_blocks._spelled_out(name) == expected
