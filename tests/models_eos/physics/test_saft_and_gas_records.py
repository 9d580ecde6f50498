"""The typed records of the equations of state, the gas models and the ideal gas."""

import copy

import numpy as np
import pytest

from models_eos.physics import InputError, load
from models_eos.physics.gases.correlation import Correlation
from models_eos.physics.gases.potentials import MsvPotential
from models_eos.physics.gases.virial import Moments
from models_eos.physics.helmholtz.pcsaft import PcSaftParameters
from models_eos.physics.pure.ideal_gas import IdealGas

CHAIN = {"molar_mass": 0.08, "m": 3.0, "sigma_angstrom": 3.8, "epsilon_k": 240.0}
BONDING = CHAIN | {"kappa_ab": 0.03, "epsilon_k_ab": 2600, "sites_a": 1, "sites_b": 1}
POLAR = CHAIN | {"dipole_debye": 2.7, "dipolar_fraction": 0.2}
GAS = {"molar_mass": 0.04, "critical_temperature": 151, "critical_pressure": 4.9e6, "critical_molar_density": 13400}
SEGMENT = {"volume": 20.0, "depth": 230.0, "well_range": 1.6}


@pytest.mark.parametrize(
    ("components", "variant"),
    [
        ([CHAIN], "plain"),
        ([CHAIN, BONDING], "self-associating"),
        ([BONDING, BONDING], "cross-associating"),
        ([BONDING, POLAR], "dipolar"),
    ],
)
def test_pcsaft_takes_the_simplest_variant(components, variant):
    assert PcSaftParameters.from_json(components).variant == variant


@pytest.mark.parametrize(
    ("model", "component", "expected"),
    [
        ("redlich-kwong", GAS, {"critical_temperature": 151, "critical_pressure": 4.9e6}),
        ("lucas", GAS, {"critical_temperature": 151, "critical_pressure": 4.9e6, "critical_molar_density": 13400}),
    ],
)
def test_constants_are_those_the_model_uses_and_the_json_is_untouched(model, component, expected):
    spec = {"model": model, "components": [component]}
    loaded = load(copy.deepcopy(spec))
    assert {name: values.item() for name, values in loaded.constants.items()} == expected
    assert loaded.spec == spec


@pytest.mark.parametrize(
    ("model", "component", "field"),
    [
        ("pcsaft", CHAIN | {"sites_b": -1}, "sites_b"),
        ("peng-robinson", GAS, "acentric_factor"),
        ("chung", GAS, "acentric_factor"),
        ("lucas", GAS | {"dipole_debye": "large"}, "dipole_debye"),
        ("lennard-jones", CHAIN | {"epsilon_k": 0}, "epsilon_k"),
        ("viscosity-correlation", CHAIN | {"c0": None}, "c0"),
        ("hetero-saft", SEGMENT | {"molar_mass": 0.08, "well_range": 3}, "well_range"),
        ("hetero-saft", {"molar_mass": 0.2, "anion": "BF4"}, "alkyls"),
    ],
)
def test_a_bad_constant_is_named(model, component, field):
    segments = [SEGMENT | {"name": name} for name in ("imidazolium", "BF4")]
    with pytest.raises(InputError) as caught:
        load({"model": model, "components": [component], "segments": segments})
    assert caught.value.field == field


def test_a_correlation_with_one_branch_ends_where_the_other_would_start():
    assert Correlation.from_json({}) is None
    assert Correlation.from_json({"c1": -0.5}) == ((0, -0.5, 0, 0, 0), (), (1.2, 10))


def test_the_released_readers_still_work():
    assert Moments.from_entry({"dipole": 0.3}) == Moments(dipole=0.3)
    assert MsvPotential.from_entry({"beta": 6.8, "c6": 2.6}) == MsvPotential.smooth(6.8, 2.6)


def test_an_ideal_gas_polynomial_starts_with_its_constant():
    ideal_gas = IdealGas.from_json({"form": "polynomial", "coefficients": [20, 0.1]})
    assert ideal_gas.heat_capacity(np.array([300.0])) == pytest.approx([50])


@pytest.mark.parametrize("entry", [{"form": "table"}, {"form": "polynomial"}, {"form": "trc", "coefficients": [4]}])
def test_a_bad_ideal_gas_entry_is_named(entry):
    with pytest.raises(InputError) as caught:
        IdealGas.from_json(entry)
    assert caught.value.field == "ideal_gas"
