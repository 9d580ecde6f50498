"""The engine against FeOs, teqp and chemicals, which share no code with it."""

import feos
import numpy as np
import pytest
import si_units as si
import teqp
from chemicals import heat_capacity
from hypothesis import given
from hypothesis import strategies as st

from models_eos.physics import InputError, load
from models_eos.physics.core.types import GAS_CONSTANT
from models_eos.physics.pure.ideal_gas import ideal_gas_of, ideal_heat_capacity

from .saft_cases import CO2, DECANE, ETHANOL, HEXANE, LOPSIDED, METHANE, METHANOL, WATER, feos_model, pcsaft

IDEAL = {"ideal_gas": {"form": "polynomial", "coefficients": [100.0]}}
RESIDUAL = feos.Contributions.Residual
MOLAR = si.JOULE / si.MOL / si.KELVIN
SYSTEMS = {
    "hexane": ([HEXANE], [1], 0),
    "water": ([WATER], [1], 0),
    "unequal sites": ([LOPSIDED], [1], 0),
    "two alkanes": ([HEXANE, DECANE], [0.3, 0.7], 0.01),
    "alcohol in alkane": ([HEXANE, ETHANOL], [0.6, 0.4], 0.03),
    "cross-association": ([WATER, ETHANOL], [0.7, 0.3], -0.04),
    "water, alcohols and a hydrocarbon": ([WATER, METHANOL, LOPSIDED, HEXANE], [0.2, 0.3, 0.4, 0.1], -0.02),
}
STATES = {"liquid": (310, 2e7, "liquid"), "vapor": (500, 5e4, "vapor"), "supercritical": (800, 4e7, "stable")}


def feos_state(eos, t, p, x, phase):
    start = {"density_initialization": phase} if phase != "stable" else {}
    return feos.State(eos, temperature=t * si.KELVIN, pressure=p * si.PASCAL, composition=np.array(x, float), **start)


@pytest.mark.parametrize("state", STATES)
@pytest.mark.parametrize("system", SYSTEMS)
def test_pcsaft_agrees_with_feos(system, state):
    (components, x, k_ij), (t, p, phase) = SYSTEMS[system], STATES[state]
    model = pcsaft(*(c | IDEAL for c in components), k_ij={"0-1": k_ij} if k_ij else None)
    peer = feos_state(feos_model(*components, k_ij=k_ij), t, p, x, phase)
    compressibility = peer.isothermal_compressibility() * si.PASCAL
    expected = {
        "molar_density": peer.density / (si.MOL / si.METER**3),
        "isothermal_compressibility": compressibility,
        "isobaric_expansivity": compressibility * (peer.dp_dt() / (si.PASCAL / si.KELVIN)),
        "isochoric_heat_capacity": 100 - GAS_CONSTANT + peer.molar_isochoric_heat_capacity(RESIDUAL) / MOLAR,
        "isobaric_heat_capacity": 100 + peer.molar_isobaric_heat_capacity(RESIDUAL) / MOLAR,
    }
    result = model.evaluate(list(expected), t, p, x, phase)
    assert result.phase == state
    assert {name: float(value) for name, value in result.values.items()} == pytest.approx(expected, rel=1e-8, abs=0)


@pytest.mark.parametrize("component", [METHANE, CO2, DECANE, WATER, ETHANOL])
def test_saturation_and_critical_point_agree_with_feos(component):
    eos, model = feos_model(component), pcsaft(component)
    critical = feos.State.critical_point(eos).temperature / si.KELVIN
    assert model.fluid.critical_point(0).temperature == pytest.approx(critical, rel=1e-8)
    t = critical * np.array([0.4, 0.55, 0.7, 0.9, 0.99])
    expected, converged = feos.Property.vapor_pressure(eos, t[:, None])
    assert converged.all()
    assert model.evaluate(["vapor_pressure"], t).values["vapor_pressure"] == pytest.approx(expected, rel=1e-8, abs=0)


def test_excess_properties_agree_with_feos():
    t, p, x = 320, 5e6, [0.35, 0.65]
    mixed = feos_state(feos_model(ETHANOL, HEXANE, k_ij=0.02), t, p, x, "liquid")
    parts = [
        (-share, feos_state(feos_model(c), t, p, [1], "liquid")) for share, c in zip(x, (ETHANOL, HEXANE), strict=True)
    ]
    volume = sum(share * (si.MOL / si.METER**3 / state.density) for share, state in [(1, mixed), *parts])
    enthalpy = sum(
        share * (state.molar_enthalpy(RESIDUAL) / (si.JOULE / si.MOL)) for share, state in [(1, mixed), *parts]
    )
    names = ["excess_volume", "excess_enthalpy", "excess_internal_energy"]
    found = pcsaft(ETHANOL, HEXANE, k_ij=[[0, 0.02], [0.02, 0]]).evaluate(names, t, p, x).values
    assert [float(found[name]) for name in names] == pytest.approx([volume, enthalpy, enthalpy - p * volume], rel=1e-7)


@pytest.mark.parametrize(
    ("gas", "solvent", "k_ij", "t", "p"),
    [
        (CO2, DECANE, 0.12, 344, 6e6),
        (METHANE, HEXANE, 0.02, 400, 5e6),
        (CO2, WATER, 0, 373, 3e5),
        (CO2, ETHANOL, 0.05, 313, 4e6),
    ],
)
def test_solubility_is_the_liquid_of_a_flash_in_feos(gas, solvent, k_ij, t, p):
    x = float(pcsaft(gas, solvent, k_ij={"0-1": k_ij}).evaluate(["gas_solubility"], t, p).values["gas_solubility"])
    feed = feos_state(feos_model(gas, solvent, k_ij=k_ij), t, p, [x + 0.1, 0.9 - x], "stable")
    assert x == pytest.approx(feed.tp_flash(tol=1e-11).liquid.molefracs[0], rel=1e-7)


def test_two_phase_mixtures_are_flagged_as_feos_finds_them():
    rng = np.random.default_rng(3)
    for components, k_ij in (([METHANE, DECANE], 0.02), ([WATER, HEXANE], 0), ([ETHANOL, HEXANE], 0.03)):
        t, p, x = rng.uniform(290, 520, 60), 10 ** rng.uniform(4.5, 7.5, 60), rng.dirichlet([1, 1], 60)
        eos = feos_model(*components, k_ij=k_ij)
        stable = [feos_state(eos, *state, "stable").is_stable() for state in zip(t, p, x, strict=True)]
        result = pcsaft(*components, k_ij={"0-1": k_ij}).evaluate(["molar_density"], t, p, x)
        assert 0 < sum(stable) < len(t)
        assert (result.status == "ok").tolist() == stable


@given(t=st.floats(150, 900), packing=st.floats(1e-6, 0.9), x=st.floats(0, 1))
@pytest.mark.parametrize("model_id", ["peng-robinson", "van-der-waals"])
def test_cubics_agree_with_teqp(model_id, t, packing, x):
    constants = ([190.564, 507.82], [4.5992e6, 3.0441e6], [0.01142, 0.3])
    names = ("critical_temperature", "critical_pressure", "acentric_factor")
    components = [{"molar_mass": 0.05, **dict(zip(names, row, strict=True))} for row in zip(*constants, strict=True)]
    fluid = load({"model": model_id, "components": components}).fluid
    peer = teqp.canonical_PR(*constants) if model_id == "peng-robinson" else teqp.vdWEOS(*constants[:2])
    z = np.array([x, 1 - x])
    density = packing / (z @ fluid.constants["b"])
    found = fluid.derive(np.array([t]), np.array([density]), z[None])
    energy = GAS_CONSTANT * t
    assert found["helmholtz"][0] == pytest.approx(peer.get_Ar00(t, density, z), rel=1e-8, abs=1e-8)
    assert found["pressure"][0] / (density * energy) == pytest.approx(1 + peer.get_Ar01(t, density, z), abs=1e-7)
    assert found["residual_energy"][0] / energy == pytest.approx(peer.get_Ar10(t, density, z), rel=1e-8, abs=1e-8)


@pytest.mark.parametrize(
    ("model_id", "z"), [("van-der-waals", 3 / 8), ("redlich-kwong", 1 / 3), ("peng-robinson", 0.3074013)]
)
def test_a_cubic_has_its_critical_point_at_the_constants(model_id, z):
    component = {
        "molar_mass": 0.044,
        "critical_temperature": 304.13,
        "critical_pressure": 7.377e6,
        "acentric_factor": 0.22,
    }
    t, density, p = load({"model": model_id, "components": [component]}).fluid.critical_point(0)
    assert (t, p) == pytest.approx((304.13, 7.377e6), rel=1e-9)
    assert p / (density * GAS_CONSTANT * t) == pytest.approx(z, rel=1e-6)


def test_ideal_gas_heat_capacities_name_their_source():
    hexane = ideal_gas_of({"cas": "110-54-3", "smiles": "CCCCCC"})
    t = np.array([100.0, 300.0, 1000.0])
    assert "TRC" in hexane["source"]
    assert ideal_heat_capacity(hexane, t) == pytest.approx([heat_capacity.TRCCp(x, *hexane["coefficients"]) for x in t])
    assert ideal_heat_capacity(ideal_gas_of({"cas": "7440-37-1"}), t) == pytest.approx(2.5 * GAS_CONSTANT)


@pytest.mark.parametrize(
    ("cas", "smiles"),
    [("110-54-3", "CCCCCC"), ("108-88-3", "Cc1ccccc1"), ("67-64-1", "CC(C)=O"), ("141-78-6", "CCOC(C)=O"),
     ("71-36-3", "CCCCO"), ("110-86-1", "c1ccncc1"), ("107-12-0", "CCC#N"), ("108-90-7", "Clc1ccccc1")],
)  # fmt: skip
def test_joback_is_near_the_tabulated_value(cas, smiles):
    estimate, table = (
        ideal_heat_capacity(ideal_gas_of(c), np.array(400.0)) for c in ({"smiles": smiles}, {"cas": cas})
    )
    assert estimate == pytest.approx(table, rel=0.05)


@pytest.mark.parametrize("smiles", [None, "[He]", "O", "C[Si](C)(C)C", "CCCCn1cc[n+](C)c1.[Cl-]"])
def test_caloric_properties_are_refused_without_an_ideal_gas(smiles):
    with pytest.raises(InputError, match="ideal-gas heat capacity"):
        pcsaft(HEXANE | {"smiles": smiles}).evaluate(["speed_of_sound"], 300, 1e5)
