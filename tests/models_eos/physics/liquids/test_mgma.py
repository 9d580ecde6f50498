"""MGMA, its excess properties and the caloric properties of liquids, against CoolProp, Monte Carlo and quadrature."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import simpson

from models_eos.physics import MODELS, InputError, load
from models_eos.physics.core.observations import Observations
from models_eos.physics.core.states import EXCESS, make_states
from models_eos.physics.core.types import GAS_CONSTANT
from models_eos.physics.liquids.mgma.excess import crossings, over_pure
from models_eos.physics.regression.least_squares import regress
from tests.peers import coolprop

PAIR = [{"molar_mass": 0.04409562}, {"molar_mass": 0.0581222}]
T, P, X = np.linspace(260, 320, 7), np.linspace(3e6, 4.5e7, 8), np.linspace(0, 1, 7)


def reference(t, p, x):
    """The molar density and enthalpy of liquid propane + isobutane."""
    state = coolprop.AbstractState("HEOS", "Propane&IsoButane")
    state.set_mole_fractions([min(max(x, 1e-12), 1 - 1e-12), min(max(1 - x, 1e-12), 1 - 1e-12)])
    state.specify_phase(coolprop.iphase_liquid)
    state.update(coolprop.PT_INPUTS, p, t)
    return state.rhomolar(), state.hmolar()


def reference_excess(t, p, x):
    (rho, h), (rho1, h1), (rho2, h2) = (reference(t, p, z) for z in (x, 1, 0))
    return 1 / rho - x / rho1 - (1 - x) / rho2, h - x * h1 - (1 - x) * h2


def observed(name, t, p, x, value, components=PAIR):
    fractions = np.column_stack([x, 1 - x])[:, : len(components)]
    return Observations(name, components, t, p, fractions, value, np.ones(len(t)), absolute=name in EXCESS)


def grid(*axes):
    return [column.ravel() for column in np.meshgrid(*axes)]


def fitted(data, model="mgma", **extra):
    found = regress(MODELS[model], data if isinstance(data, list) else [data])
    return load(found.spec | {"free": found.free, "covariance": found.covariance.tolist()} | extra), found


@pytest.fixture(scope="module")
def data():
    t, p, x = grid(T, P, X)
    return observed("molar_density", t, p, x, np.array([reference(*state)[0] for state in zip(t, p, x, strict=True)]))


@pytest.fixture(scope="module")
def surface(data):
    return fitted(data)[0].surface


@pytest.fixture(scope="module")
def base():
    """A Redlich-Kister set for the reference's excess enthalpies at the lowest pressure."""
    t, p, x = grid(T, P[:1], np.linspace(0.05, 0.95, 10))
    values = np.array([reference_excess(*state)[1] for state in zip(t, p, x, strict=True)])
    return fitted(observed("excess_enthalpy", t, p, x, values), "redlich-kister")[0].spec


def test_the_published_constants_reproduce_the_fit(data):
    model, found = fitted(data)
    assert len(found.free) == 36
    assert np.abs(found.deviations[0]).mean() < 0.01
    t, p, x = 291.0, 2.2e7, 0.37
    rho = float(model.evaluate(["molar_density"], t, p, [x, 1 - x]).values["molar_density"])
    mixing = np.array([x**3, 3 * x**2 * (1 - x), 3 * x * (1 - x) ** 2, (1 - x) ** 3])
    k = {name: mixing @ [float(f"{v:.12g}") for v in values] for name, values in found.spec["constants"].items()}
    a, b, c = (
        k[f"{n}0"] - 2 * k[f"{n}1"] / (GAS_CONSTANT * t) + 2 * k[f"{n}2"] * np.log(t) / GAS_CONSTANT for n in "ABC"
    )
    assert GAS_CONSTANT * t * (rho + c * rho**2 + b * rho**3 + a * rho**4) == pytest.approx(p, abs=10)
    point = model.surface.solve(*(np.array([value]) for value in (t, p, x)))
    energy = -sum(w * rho**n * (k[f"{s}1"] + k[f"{s}2"] * t) for s, n, w in (("A", 3, 2 / 3), ("B", 2, 1), ("C", 1, 2)))
    assert model.surface.residual_energy(point, "").value[0] == pytest.approx(energy, rel=1e-7)


def test_either_order_of_the_data_gives_the_same_surface(data):
    turned = replace(data, components=PAIR[::-1], mole_fractions=data.mole_fractions[:, ::-1])
    first, second = (fitted(part)[0] for part in (data, turned))
    names = ["mass_density", "excess_volume"]
    expected = first.evaluate(names, 300, 1e7, [0.3, 0.7]).values
    assert list(second.evaluate(names, 300, 1e7, [0.7, 0.3]).values.values()) == pytest.approx(
        [*map(float, expected.values())], rel=1e-7, abs=0
    )


@pytest.mark.parametrize(
    ("t", "p", "x", "count", "said"),
    [
        (T, P, X[3:4], 9, "one composition"),
        (T, P, X[::3], 27, "quadratic in x"),
        (T, P, X[1::4], 18, "linear in x"),
        (T[::6], P, X, 24, "no term in ln T"),
        (T[:1], P, X, 12, "nothing depends on T"),
        (T, P[::7], X, 24, "A is zero"),
    ],
)
def test_thin_data_give_fewer_constants_and_a_note(data, t, p, x, count, said):
    chosen = np.isin(data.temperature, t) & np.isin(data.pressure, p) & np.isin(data.mole_fractions[:, 0], x)
    _, found = fitted(data.select(chosen))
    assert len(found.free) == count
    assert said in " ".join(found.notes)


def test_what_a_thin_set_cannot_answer(data):
    one = fitted(data.select(data.mole_fractions[:, 0] == 0.5))[0]
    result = one.evaluate(["mass_density"], 300, 1e7, [[0.5, 0.5], [0.4, 0.6]])
    assert result.status.tolist() == ["ok", "failed"]
    assert "0.5" in result.warnings[0]
    with pytest.raises(InputError, match="one temperature"):
        fitted(data.select(data.temperature == T[0]))[0].evaluate(["isobaric_expansivity"], T[0], 1e7, [0.5, 0.5])
    with pytest.raises(InputError, match="span"):
        fitted(data.select(data.pressure == P[0]))


@given(t=st.floats(50, 900), p=st.floats(0, 3e9), x=st.floats(0, 1))
def test_the_root_is_on_the_densest_rising_branch_or_there_is_none(surface, t, p, x):
    point = surface.solve(*(np.array([value]) for value in (t, p, x)))
    quartic = np.polynomial.Polynomial([-p / (GAS_CONSTANT * t * surface.rho0), 1, *point.powers[:, 0]])
    rising = [
        root.real for root in quartic.roots() if root.imag == 0 and root.real > 0 and quartic.deriv()(root.real) > 0
    ]
    if np.isfinite(point.r[0]):
        assert min(abs(point.r[0] / root - 1) for root in rising) < 1e-8
        assert point.r[0] > 0.4  # never the vapour
    else:
        assert not (T[0] <= t <= T[-1] and P[0] <= p <= P[-1])


def test_the_pressure_integral_follows_the_reference_equation(data, base):
    t, p, x = grid([270.0, 290, 310], P[[0, 3, 7]], [0.3, 0.5, 0.75])
    found = fitted(data, enthalpy_base=base)[0].evaluate(EXCESS, t, p, np.column_stack([x, 1 - x]))
    volume, enthalpy = np.array([reference_excess(*state) for state in zip(t, p, x, strict=True)]).T
    # What remains is the misfit of the cubic mixing rule. It must be small beside the integral itself.
    error, integral = found.values["excess_enthalpy"] - enthalpy, enthalpy[p == P[7]] - enthalpy[p == P[0]]
    assert np.linalg.norm(error[p == P[7]]) < 0.1 * np.linalg.norm(integral)
    start = load(base).evaluate(["excess_enthalpy"], t, P[0], np.column_stack([x, 1 - x])).values["excess_enthalpy"]
    assert found.values["excess_enthalpy"][p == P[0]] == pytest.approx(start[p == P[0]], rel=1e-9)
    assert np.mean(np.abs(found.values["excess_volume"] - volume) < found.uncertainty["excess_volume"]) > 0.85
    assert found.uncertainty["excess_volume"].max() < 0.1 * np.abs(volume).max()
    assert "Redlich-Kister" in found.warnings[-1]


def test_the_closed_form_is_the_integral_of_the_excess_volume(data, base):
    model, p = fitted(data, enthalpy_base=base)[0], np.linspace(P[0], P[-1], 201)
    volumes = model.evaluate(["excess_volume"], [[299.99], [300], [300.01]], p, [0.4, 0.6]).values["excess_volume"]
    integral = simpson(volumes[1] - 300 * (volumes[2] - volumes[0]) / 0.02, x=p)
    enthalpy = model.evaluate(["excess_enthalpy"], 300, p[[0, -1]], [0.4, 0.6]).values["excess_enthalpy"]
    assert enthalpy[1] - enthalpy[0] == pytest.approx(integral, rel=1e-5)


def test_the_propagated_uncertainty_is_the_spread_of_refits_to_noisy_data(data):
    model, _ = fitted(data)
    exact = model.evaluate_states(["molar_density"], data.states()).values["molar_density"]
    low, high = (make_states([275, 300], p, [[0.3, 0.7], [0.6, 0.4]], 2) for p in (P[0], P[-1]))

    def quantities(model):
        (volume, published), start = over_pure(model, high), over_pure(model, low)[1]
        return [volume, published, published - volume.times(high.pressure), published - start]

    truth = np.array([found.value for found in quantities(model)])
    rng, errors, widths = np.random.default_rng(0), [], []
    for _ in range(300):
        noisy = replace(data, value=exact * (1 + 1e-4 * rng.standard_normal(len(data))))
        found = quantities(fitted(noisy)[0])
        errors.append([each.value for each in found] - truth)
        widths.append([each.half_width for each in found])
    # With 300 trials a standard deviation is known to 4 %.
    assert 1.96 * np.std(errors, axis=0) / np.mean(widths, axis=0) == pytest.approx(np.ones((4, 2)), abs=0.13)
    assert np.mean(np.abs(errors) < widths) == pytest.approx(0.95, abs=0.02)


def test_the_published_route_is_marked_and_so_are_its_crossings(data):
    noisy = replace(data, value=data.value * (1 + 3e-4 * np.random.default_rng(2).standard_normal(len(data))))
    model, _ = fitted(noisy)
    x = np.linspace(0, 1, 21)
    result = model.evaluate(["excess_enthalpy"], 290, 1e7, np.column_stack([x, 1 - x]))
    unreliable = result.uncertainty["excess_enthalpy"] > np.abs(result.values["excess_enthalpy"])
    assert unreliable.any()
    assert (result.reasons["Unreliable: the uncertainty of the excess enthalpy exceeds its value."] == unreliable).all()
    assert result.status.tolist() == ["ok", *["extrapolated"] * 19, "ok"]
    assert result.values["excess_enthalpy"][[0, -1]].tolist() == [0, 0]
    assert not any(crossing.reliable for crossing in crossings(model, (270, 310), 1e7, "published"))


def test_a_known_crossing_is_found(data):
    t, p, x = grid(T, P[:1], np.linspace(0.05, 0.95, 12))
    values = x * (1 - x) * (2000 + 20 * (t - 290) * (x - 0.35)) + np.random.default_rng(0).normal(0, 0.05, len(t))
    measured, found = fitted(observed("excess_enthalpy", t, p, x, values), "redlich-kister")
    assert np.abs(found.deviations[0]).max() < 0.3
    [crossing] = crossings(fitted(data, enthalpy_base=measured.spec)[0], (270, 310), P[0], "pressure-integral")
    assert (crossing.mole_fraction, crossing.enthalpy) == pytest.approx((0.35, 455), rel=3e-3)
    assert crossing.reliable


def test_partial_molar_volumes_are_derivatives_of_the_volume(data):
    model, _ = fitted(data)

    def volume(*amounts):
        return sum(amounts) / float(
            model.evaluate(["molar_density"], 300, 1e7, np.array(amounts) / sum(amounts)).values["molar_density"]
        )

    expected = [
        (volume(0.3 + 1e-5, 0.7) - volume(0.3 - 1e-5, 0.7)) / 2e-5,
        (volume(0.3, 0.7 + 1e-5) - volume(0.3, 0.7 - 1e-5)) / 2e-5,
    ]
    assert model.partial_molar_volumes(make_states(300, 1e7, [0.3, 0.7], 2))[:, 0] == pytest.approx(
        expected, rel=1e-7, abs=0
    )


@pytest.mark.parametrize("model_id", ["tait", "mgma"])
def test_densities_and_ambient_cp_give_the_reference_caloric_properties_under_pressure(model_id):
    toluene = [{"molar_mass": 0.09213842}]
    t, p = grid(np.linspace(280, 360, 9), np.linspace(1e5, 6e7, 9))
    ambient = p == 1e5

    def part(name, key, rows=slice(None)):
        values = coolprop.PropsSI(key, "T", t[rows], "P", p[rows], "Toluene")
        return observed(name, t[rows], p[rows], np.ones(len(values)), values, toluene)

    data = [part("mass_density", "D"), part("isobaric_heat_capacity", "Cpmolar", ambient)]
    with pytest.raises(InputError, match="heat capacities"):
        fitted(data[0], model_id)[0].evaluate(["speed_of_sound"], 300, 1e7)
    assert "speed_of_sound" not in fitted(data[0], model_id)[0].properties

    def rms(model, name, key):
        expected = coolprop.PropsSI(key, "T", t, "P", p, "Toluene")
        return np.sqrt(np.mean((model.evaluate([name], t, p).values[name] / expected - 1) ** 2))

    model, _ = fitted(data, model_id)
    for name, key in (
        ("isobaric_heat_capacity", "Cpmolar"),
        ("isochoric_heat_capacity", "Cvmolar"),
        ("speed_of_sound", "A"),
    ):
        assert rms(model, name, key) < 0.01
    joined, _ = fitted([*data, part("speed_of_sound", "A")], model_id)
    assert rms(joined, "speed_of_sound", "A") < rms(model, "speed_of_sound", "A")
