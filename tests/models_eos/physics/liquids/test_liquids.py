"""The liquid models against check values, polynomial roots and reference equations of state."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from models_eos.physics import InputError, load
from models_eos.physics.core.paths import with_values
from models_eos.physics.core.phase_limits import estimated_vapor_pressure
from models_eos.physics.core.validity import Validity, range_of
from models_eos.physics.liquids.mlir_gc import GroupBasis
from tests.models_eos.physics.samples import HEPTANE_GROUPS, HEXYLAMINE_GROUPS, shipped, spec_for, with_groups
from tests.peers import PropsSI

R = 8.314462618
FLUIDS = {
    "Toluene": "YXFVVABEGXRONW-UHFFFAOYSA-N",
    "Heptane": "IMNFDUFMRHMDMM-UHFFFAOYSA-N",
    "Ethanol": "LFQSCWFLJHTTHZ-UHFFFAOYSA-N",
    "Water": "XLYOFNOQVPJJNP-UHFFFAOYSA-N",
}


def mol_per_litre(spec, t, p, x=None):
    return load(spec).evaluate(["molar_density"], t, p, x).values["molar_density"] / 1000


def test_mlir_check_values():
    assert mol_per_litre(spec_for("mlir", kind="published"), 323.15, [1e5, 1e8]) == pytest.approx(
        [7.33666, 7.90108], abs=5e-6
    )


@pytest.mark.parametrize(
    ("groups", "expected"),
    [
        ({"CH3": 1, "end-CH2": 2, "mid-CH2": 2, "CH2NH2": 1}, [7.38255, 7.92894]),
        ({"CH3": 1, "end-CH2": 2, "mid-CH2": 3, "CH2NH2": 1}, [6.56606, 7.02892]),
    ],
)
def test_group_contribution_check_values(groups, expected):
    spec = with_groups({"molar_mass": 0.1, "groups": groups})
    assert mol_per_litre(spec, 323.15, [1e5, 1e8]) == pytest.approx(expected, abs=5e-6)


def test_aminooctane_check_values_within_the_rounding_of_their_basis():
    """They were made with 2-aminobutane's constants unrounded, so half a printed digit of a1/R bounds the gap."""
    spec = with_groups({"molar_mass": 0.1, "groups": {"CH3": 2, "end-CH2": 2, "mid-CH2": 3, "CHNH2": 1}})
    assert spec["basis"][9]["a1_over_r"] == -1.5095e-6
    low, high = (
        mol_per_litre(with_values(spec, ["basis.9.a1_over_r"], [a1]), 323.15, [1e5, 1e8])
        for a1 in (-1.50945e-6, -1.50955e-6)
    )
    assert (low < [5.86086, 6.29091]).all()
    assert (high > [5.86086, 6.29091]).all()


def test_group_check_values():
    roots = GroupBasis(with_groups()["basis"]).group_values(323.15)
    s, r = np.array([roots[group] for group in ("CH3", "end-CH2", "mid-CH2")]).T
    np.testing.assert_allclose(1e12 * s**2, [2.61157e-6, 1.93544e-7, 4.43611e-7], rtol=3e-6)
    np.testing.assert_allclose(1e-6 * r**2, [926.187, 3603.87, 3655.72], rtol=3e-6)


@pytest.mark.parametrize("entry", with_groups()["basis"], ids=lambda entry: entry["name"])
def test_groups_give_back_each_basis_compound(entry):
    own = {"model": "mlir", "components": [entry | {"molar_mass": 0.1, "n": sum(entry["groups"].values())}]}
    by_groups = with_groups({"molar_mass": 0.1, "groups": entry["groups"]})
    assert mol_per_litre(by_groups, 310, 2e7) == pytest.approx(mol_per_litre(own, 310, 2e7), rel=1e-11)


@given(t=st.floats(150, 900), p=st.floats(0, 2e9))
def test_mlir_takes_the_largest_root_or_fails_if_that_is_not_dense(t, p):
    spec = spec_for("mlir", kind="published")
    c, n = spec["components"][0], 6
    a, b = 1e6 * (c["a1_over_r"] / t + c["a2"]) * n**2, 1e12 * (c["b1_over_r"] / t + c["b2"]) * n**4
    roots = np.roots([b, 0, a, 0, 1, -p / (1000 * n * R * t)])
    largest = roots[np.abs(roots.imag) < 1e-9].real.max()
    expected = largest if largest**2 > -0.3 * a / b else np.nan
    np.testing.assert_allclose(mol_per_litre(spec, t, p), expected, rtol=1e-9)


def test_lir_is_mlir_with_one_group():
    lir = spec_for("lir")
    assert lir["components"][0]["n"] == 1
    assert mol_per_litre(lir, 320, 5e7) == mol_per_litre(lir | {"model": "mlir"}, 320, 5e7)


def test_tait_by_hand():
    constants = {"rho0": 800, "rho1": -1, "rho2": 0.01, "b0": 1e8, "b1": -5e5, "b2": 1e3, "c": 0.09}
    model = load({"model": "tait", "components": [{"molar_mass": 0.1, "reference_temperature": 300, **constants}]})
    found = model.evaluate(["mass_density"], 310, [1e5, 5e7]).values["mass_density"]
    assert found == pytest.approx([791, 791 / (1 - 0.09 * np.log(145.1 / 95.2))], rel=1e-12)


@given(x=st.floats(0, 1))
def test_a_mixture_is_the_same_in_either_order(x):
    one = mol_per_litre(with_groups(HEXYLAMINE_GROUPS, HEPTANE_GROUPS), 320, 1e7, [x, 1 - x])
    other = mol_per_litre(with_groups(HEPTANE_GROUPS, HEXYLAMINE_GROUPS), 320, 1e7, [1 - x, x])
    assert one == pytest.approx(other, rel=1e-12)


def test_a_mixture_ends_in_its_pure_liquids():
    mixed = mol_per_litre(with_groups(HEXYLAMINE_GROUPS, HEPTANE_GROUPS), 320, 1e7, [[1, 0], [0, 1]])
    pure = [mol_per_litre(with_groups(groups), 320, 1e7) for groups in (HEXYLAMINE_GROUPS, HEPTANE_GROUPS)]
    np.testing.assert_allclose(mixed, pure, rtol=1e-12)


def test_equal_parts_of_hexane_and_octane_pool_to_heptane():
    hexane, octane = ({"molar_mass": 0.1, "groups": HEPTANE_GROUPS["groups"] | {"mid-CH2": n}} for n in (2, 4))
    mixed = mol_per_litre(with_groups(hexane, octane), 320, 1e7, [0.5, 0.5])
    assert mixed == pytest.approx(mol_per_litre(with_groups(HEPTANE_GROUPS), 320, 1e7), rel=1e-12)


def test_group_contributions_are_refused_above_369_kelvin():
    result = load(with_groups(HEPTANE_GROUPS)).evaluate(["mass_density"], [360, 370], 1e7)
    assert result.status.tolist() == ["ok", "failed"]
    assert "propane" in result.warnings[0]


def test_a_missing_constant_is_named():
    with pytest.raises(InputError, match="a1_over_r"):
        load({"model": "mlir", "components": [{"molar_mass": 0.1, "n": 6}]})


@pytest.mark.parametrize("fluid", FLUIDS)
@pytest.mark.parametrize(("model", "density", "slopes"), [("tait", 0.002, 0.1), ("mlir", 0.004, 0.2)])
def test_shipped_fits_agree_with_reference_equations(fluid, model, density, slopes):
    if (fluid, model) == ("Water", "mlir"):
        pytest.xfail("A known limit: MLIR cannot follow water, and is 0.6 % high at 350 K and 40 MPa.")
    t, p = np.array([320.0, 320, 350, 350]), np.array([1e6, 4e7, 1e6, 4e7])
    found = load(spec_for(model, FLUIDS[fluid])).evaluate(["mass_density", "isothermal_compressibility"], t, p)
    np.testing.assert_allclose(found.values["mass_density"], PropsSI("D", "T", t, "P", p, fluid), rtol=density)
    expected = PropsSI("isothermal_compressibility", "T", t, "P", p, fluid)
    np.testing.assert_allclose(found.values["isothermal_compressibility"], expected, rtol=slopes)


def test_cyclohexane_has_the_corrected_constant():
    spec = spec_for("mlir", "XDTMQSROBMDMFD-UHFFFAOYSA-N", "published")
    expected = PropsSI("Dmolar", "T", 323.15, "P", 1e5, "CycloHexane") / 1000
    assert mol_per_litre(spec, 323.15, 1e5) == pytest.approx(expected, rel=0.005)


@pytest.mark.parametrize("model", ["lir", "mlir", "tait"])
def test_every_shipped_fit_answers_inside_its_own_range(model):
    assert len(shipped(model)) >= 300
    for entry in shipped(model):
        corners = np.array(entry["parameters"]["range"]["hull"])
        t, p = np.vstack([corners, corners.mean(axis=0)]).T
        assert set(load(entry["parameters"]).evaluate(["mass_density"], t, p).status) == {"ok"}, entry["name"]


def test_estimated_vapor_pressure():
    propane = {"critical_temperature": 369.89, "critical_pressure": 4.2512e6, "acentric_factor": 0.1521}
    t = np.array([250.0, 300, 360])
    np.testing.assert_allclose(estimated_vapor_pressure(propane, t), PropsSI("P", "T", t, "Q", 0, "Propane"), rtol=0.01)


@given(st.lists(st.tuples(st.floats(100, 600), st.floats(0, 1e9)), min_size=1, max_size=30))
def test_a_range_holds_its_own_points_and_their_mean(states):
    t, p = np.array(states).round(3).T
    validity = Validity(range_of(t, p))
    assert not validity.outside(np.r_[t, t.mean()], np.r_[p, p.mean()]).any()
    assert validity.outside(np.array([t.min() - 1, t.max() + 1, t[0]]), np.array([p[0], p[0], 1.1 * p.max() + 1])).all()


def test_a_range_is_not_the_bounding_box():
    validity = Validity(range_of(np.array([300.0, 300, 400]), np.array([1e5, 1e8, 1e5])))
    assert validity.outside(np.array([340.0, 390]), np.array([5e7, 5e7])).tolist() == [False, True]
