"""Enthalpy, entropy, boiling points and activity in the equations of state, against peers and identities."""

import feos
import numpy as np
import pytest
import si_units as si
from chemicals import heat_capacity
from hypothesis import given
from hypothesis import strategies as st
from thermo.eos import PR
from thermo.eos_mix import PRMIX

from models_eos.physics import InputError, load
from models_eos.physics.core.states import States
from models_eos.physics.core.types import GAS_CONSTANT
from models_eos.physics.pure.ideal_gas import REFERENCE_STATE, IdealGas

from .saft_cases import CO2, DECANE, ETHANOL, HEXANE, METHANE, WATER, feos_model, pcsaft
from .test_helmholtz_peers import IDEAL, MOLAR, RESIDUAL, STATES, SYSTEMS, feos_state

ENERGY = si.JOULE / si.MOL
TRC = (4.0, 7.65e5, 720.0, 3.565, -0.052, -1.55e6, 52.0, 201.0)  # the example in the documentation of `chemicals`
CRITICAL = {"Tcs": [507.6, 562.0], "Pcs": [3.025e6, 4.9e6], "omegas": [0.2975, 0.21]}


def value(model, name, *state, **options):
    return model.evaluate([name], *state, **options).values[name]


def peng_robinson(count):
    components = [
        {"molar_mass": 0.08, "critical_temperature": t, "critical_pressure": p, "acentric_factor": omega} | IDEAL
        for t, p, omega in zip(*CRITICAL.values(), strict=True)
    ]
    return load({"model": "peng-robinson", "components": components[:count]})


def test_the_ideal_gas_integrals_agree_with_the_closed_forms():
    t = np.array([60.0, 150, 201, 298.15, 400, 1500])
    enthalpy, entropy = IdealGas("trc", TRC, None, "").enthalpy_and_entropy(t)
    for found, integral in ((enthalpy, heat_capacity.TRCCp_integral), (entropy, heat_capacity.TRCCp_integral_over_T)):
        assert found == pytest.approx([integral(each, *TRC) - integral(298.15, *TRC) for each in t], rel=1e-8)


@pytest.mark.parametrize("state", STATES)
@pytest.mark.parametrize("system", ["hexane", "water", "alcohol in alkane", "cross-association"])
def test_enthalpy_and_entropy_agree_with_feos(system, state):
    (components, x, k_ij), (t, p, phase) = SYSTEMS[system], STATES[state]
    model = pcsaft(*(c | IDEAL for c in components), k_ij={"0-1": k_ij} if k_ij else None)
    peer = feos_state(feos_model(*components, k_ij=k_ij), t, p, x, phase)
    ideal_pressure = peer.density / (si.MOL / si.METER**3) * GAS_CONSTANT * t
    ideal_entropy = 100 * np.log(t / 298.15) - GAS_CONSTANT * (np.log(ideal_pressure / 1e5) + x @ np.log(x))
    result = model.evaluate(["molar_enthalpy", "molar_entropy"], t, p, x, phase)
    assert result.values["molar_enthalpy"] == pytest.approx(
        100 * (t - 298.15) + peer.molar_enthalpy(RESIDUAL) / ENERGY, rel=1e-8
    )
    assert result.values["molar_entropy"] == pytest.approx(
        ideal_entropy + peer.molar_entropy(RESIDUAL) / MOLAR, rel=1e-8
    )
    assert REFERENCE_STATE in result.warnings


@given(t=st.floats(250, 450), p=st.floats(5e6, 1e8), x=st.floats(0, 1))
def test_the_slopes_of_enthalpy_and_entropy_are_the_heat_capacity(t, p, x):
    model = pcsaft(HEXANE | {"ideal_gas": {"form": "trc", "coefficients": TRC}}, ETHANOL | IDEAL)
    names = ["molar_enthalpy", "molar_entropy", "isobaric_heat_capacity"]
    h, s, cp = model.evaluate(names, t + np.array([-0.01, 0, 0.01]), p, [x, 1 - x], "liquid").values.values()
    assert (h[2] - h[0]) / 0.02 == pytest.approx(cp[1], rel=1e-6)
    assert t * (s[2] - s[0]) / 0.02 == pytest.approx(cp[1], rel=1e-6)


def test_the_zero_is_the_ideal_gas_at_25_celsius_and_one_bar():
    model = pcsaft(HEXANE | IDEAL)
    assert value(model, "molar_enthalpy", 298.15, 0) == 0
    assert value(model, "molar_entropy", 298.15, 1e-3) == pytest.approx(GAS_CONSTANT * np.log(1e8), rel=1e-8)


def test_a_request_for_enthalpy_needs_a_pressure_but_a_measured_point_does_not():
    model = pcsaft(HEXANE | IDEAL)
    with pytest.raises(InputError, match="required"):
        model.evaluate(["molar_enthalpy"], 300)
    t = np.array([300.0, 480.0])
    found = model.evaluate_states(["molar_enthalpy"], States(t, np.full(2, np.nan), np.ones((2, 1)), (2,)), "liquid")
    expected = value(model, "molar_enthalpy", t, [101325, value(model, "vapor_pressure", 480)], phase="liquid")
    assert found.values["molar_enthalpy"] == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize("component", [METHANE, DECANE, WATER, ETHANOL])
def test_the_saturation_line_is_consistent(component):
    model = pcsaft(component | IDEAL)
    t = model.fluid.critical_point(0).temperature * np.array([0.3, 0.45, 0.7, 0.9, 0.99, 0.9999])
    p, heat = model.evaluate(["vapor_pressure", "enthalpy_of_vaporization"], t).values.values()
    assert value(model, "boiling_temperature", None, p) == pytest.approx(t, rel=1e-9)

    names = ["molar_density", "molar_enthalpy", "molar_entropy"]
    liquid, vapor = (model.evaluate(names, t, p, phase=phase).values for phase in ("liquid", "vapor"))
    assert vapor["molar_enthalpy"] - liquid["molar_enthalpy"] == pytest.approx(heat, rel=1e-6)
    assert t * (vapor["molar_entropy"] - liquid["molar_entropy"]) == pytest.approx(heat, rel=1e-6)
    slope = (value(model, "vapor_pressure", t + 1e-3) - value(model, "vapor_pressure", t - 1e-3)) / 2e-3
    assert t * slope * (1 / vapor["molar_density"] - 1 / liquid["molar_density"]) == pytest.approx(heat, rel=1e-5)


def test_peng_robinson_agrees_with_thermo():
    peer = PR(Tc=507.6, Pc=3.025e6, omega=0.2975, T=350, P=1e6)
    pure, pair = peng_robinson(1), peng_robinson(2)
    assert value(pure, "boiling_temperature", None, 2e5) == pytest.approx(peer.Tsat(2e5, polish=True), rel=1e-7)
    assert value(pure, "enthalpy_of_vaporization", 350) == pytest.approx(peer.Hvap(350), rel=1e-7)
    assert value(pure, "molar_enthalpy", 350, 1e6) == pytest.approx(100 * (350 - 298.15) + peer.H_dep_l, rel=1e-7)
    mixed = PRMIX(T=350, P=1e6, zs=[0.3, 0.7], **CRITICAL)
    assert value(pair, "activity_coefficient", 350, 1e6, [0.3, 0.7]) == pytest.approx(
        mixed.phis_l[0] / peer.phi_l, rel=1e-7
    )


def test_states_with_no_boiling_point_fail_alone():
    result = pcsaft(HEXANE, DECANE).evaluate(
        ["boiling_temperature"], None, [1e5, 0, 1e7, 1e5, 1e5], [[1, 0], [1, 0], [1, 0], [0.5, 0.5], [0, 1]]
    )
    assert result.status.tolist() == ["ok", "failed", "failed", "failed", "ok"]
    assert result.values["boiling_temperature"][[0, 4]] == pytest.approx([341.4, 446.8], abs=1)
    for cause in ("zero pressure", "critical pressure", "pure fluid"):
        assert any(cause in warning for warning in result.warnings)


def test_nothing_boils_between_the_real_critical_point_and_that_of_the_model():
    model = pcsaft(WATER | {"critical_temperature": 647.096})
    assert model.evaluate(["enthalpy_of_vaporization"], [640, 660]).status.tolist() == ["ok", "failed"]
    assert model.evaluate(["boiling_temperature"], None, [1e7, 3e7]).status.tolist() == ["ok", "failed"]


def test_the_activity_coefficient_agrees_with_feos():
    peer = feos_state(feos_model(ETHANOL, HEXANE, k_ij=0.02), 320, 1e6, [0.2, 0.8], "liquid")
    found = value(pcsaft(ETHANOL, HEXANE, k_ij={"0-1": 0.02}), "activity_coefficient", 320, 1e6, [0.2, 0.8])
    assert np.log(found) == pytest.approx(peer.ln_symmetric_activity_coefficient()[0], rel=1e-8)


@given(t=st.floats(280, 420), x=st.floats(0.02, 0.98))
def test_activity_coefficients_obey_gibbs_duhem(t, x):
    fractions = np.array([[x - 1e-5, 1 - x + 1e-5], [x + 1e-5, 1 - x - 1e-5]])
    first = np.log(value(pcsaft(ETHANOL, HEXANE), "activity_coefficient", t, 2e6, fractions))
    second = np.log(value(pcsaft(HEXANE, ETHANOL), "activity_coefficient", t, 2e6, fractions[:, ::-1]))
    assert x * np.diff(first) == pytest.approx(-(1 - x) * np.diff(second), rel=1e-5)


def test_the_ends_of_the_activity_coefficient_with_no_pressure():
    model = pcsaft(ETHANOL, HEXANE)
    for t in (300, 490):  # at the second, neither is a liquid at 1 atm
        dilute, nearly, pure = value(model, "activity_coefficient", t, None, [[0, 1], [1e-10, 1 - 1e-10], [1, 0]])
        assert dilute == pytest.approx(nearly, rel=1e-6)
        assert pure == 1
    gas = pcsaft(METHANE, HEXANE).evaluate(["activity_coefficient"], 300, 1e5, [0, 1])
    assert gas.status == "failed"
    assert "Henry" in gas.warnings[0]


def test_henrys_constant_is_the_limit_of_the_solubility():
    model = pcsaft(CO2, DECANE | {"nonvolatile": True}, k_ij={"0-1": 0.1})
    henry = value(model, "henry_constant", 310, 10)
    assert henry == pytest.approx(10 / value(model, "gas_solubility", 310, 10), rel=1e-5)
    assert value(model, "henry_constant", 310, 10, [0.4, 0.6]) == henry


def test_henrys_constant_in_a_hot_solvent_agrees_with_feos():
    expected = feos.State.henrys_law_constant_binary(feos_model(METHANE, HEXANE), 450 * si.KELVIN) / si.PASCAL
    result = pcsaft(METHANE, HEXANE).evaluate(["henry_constant"], [450, 600])
    assert result.status.tolist() == ["ok", "failed"]
    # FeOs divides by the gas's fugacity coefficient in the solvent's vapour.
    pressure = value(pcsaft(HEXANE), "vapor_pressure", 450)
    vapor = feos_state(feos_model(METHANE, HEXANE), 450, float(pressure), [0, 1], "vapor")
    assert result.values["henry_constant"][0] == pytest.approx(expected * np.exp(vapor.ln_phi()[0]), rel=1e-7)
