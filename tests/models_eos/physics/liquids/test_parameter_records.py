"""The typed records that the liquid models read their stored parameters into."""

import pytest

from models_eos.physics import InputError, load
from models_eos.physics.liquids.mgma.parameters import MgmaParameters

TAIT = {"molar_mass": 0.1, "reference_temperature": 300, "rho0": 800, "rho1": -1, "rho2": 0}
TAIT |= {"b0": 1e8, "b1": 0, "b2": 0, "c": 0.09, "cp_temperature": 290, "cp0": 200, "cp1": 0.5, "cp2": 0.01}
MLIR = {"molar_mass": 0.1, "n": 6, "a1_over_r": -1e-6, "a2": 0, "b1_over_r": 1e-15, "b2": 0}
RANGE = {"temperature": [290, 310], "pressure": [1e5, 1e5], "mole_fraction": [0, 1]}
SERIES = {"temperature": 300, "pressure": 1e5, "terms": ["a"], "coefficients": [[400], [100]], "range": RANGE}
SURFACE = {"temperature": 300, "density": 1e4, "mole_fraction": 0.5, "volumes": [[1e-4, 0], [1e-4, 0]]}
SURFACE |= {"coefficients": [[[1.0]], [[1.0]]]}
PAIR = [{"molar_mass": 0.1}, {"molar_mass": 0.05}]


def redlich_kister(**changes):
    return {"model": "redlich-kister", "components": PAIR, "series": {"excess_enthalpy": SERIES | changes}}


def test_the_records_give_the_values_of_the_formulas():
    tait = load({"model": "tait", "components": [TAIT]})
    values = tait.evaluate(["mass_density", "isobaric_heat_capacity"], 310, 1e5).values
    assert values["mass_density"] == pytest.approx(790)
    assert values["isobaric_heat_capacity"] == pytest.approx(200 + 0.5 * 20 + 0.01 * 20**2)
    assert (tait.constants.c, tait.ambient_cp) == (0.09, [290, 200, 0.5, 0.01])
    enthalpy = load(redlich_kister()).evaluate(["excess_enthalpy"], 300, 1e5, [0.75, 0.25]).values["excess_enthalpy"]
    assert enthalpy == pytest.approx(0.75 * 0.25 * (400 + 100 * 0.5))


@pytest.mark.parametrize(
    ("spec", "field"),
    [
        ({"model": "tait", "components": [TAIT | {"b1": None}]}, "b1"),
        ({"model": "tait", "components": [TAIT | {"cp2": "x"}]}, "cp2"),
        ({"model": "mlir", "components": [MLIR | {"a2": True}]}, "a2"),
        ({"model": "mlir-gc", "components": PAIR}, "basis"),
        (redlich_kister(temperature=None), "temperature"),
        (redlich_kister(terms=["e"]), "terms"),
        (redlich_kister(range={}), "series"),
        ({"model": "mgma", "components": PAIR}, "surface"),
        ({"model": "mgma", "components": PAIR, "surface": SURFACE, "enthalpy_route": "other"}, "route"),
        ({"model": "mgma", "components": PAIR, "surface": SURFACE, "compositions": [0, 1]}, "trusted_gaps"),
    ],
)
def test_a_faulty_set_is_refused_by_the_name_of_the_field(spec, field):
    with pytest.raises(InputError) as error:
        load(spec)
    assert error.value.field == field


def test_the_pure_ranges_of_mgma_follow_the_order_of_the_request():
    stored = {"surface": SURFACE, "pure_ranges": [RANGE, None]}
    assert MgmaParameters.from_json(stored).pure_ranges == [RANGE, None]
    assert MgmaParameters.from_json(stored | {"first": 1}).pure_ranges == [None, RANGE]
