"""The Helmholtz engine beside FeOs, teqp and CoolProp: `python -m benchmarks.helmholtz_speed`."""

import resource
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import numpy as np

from models_eos.physics import MODELS, load
from models_eos.physics.core.observations import Observations
from models_eos.physics.regression.least_squares import regress
from tests.models_eos.physics.helmholtz.saft_cases import DECANE, ETHANOL, HEXANE, WATER, feos_model, pcsaft

from .common import best_time, table

STATES = 100_000
FEW = 2_000  # for a peer that takes one state in each call
IDEAL = {"smiles": "CCCCCC"}


def states(count):
    rng = np.random.default_rng(0)
    return rng.uniform(280, 400, count), rng.uniform(1e6, 1e8, count)


def comparisons():
    """For each job: its name, ours on STATES states, the peer's name, the peer, and how many states that takes."""
    import feos
    import si_units as si
    import teqp
    from CoolProp import CoolProp as coolprop

    t, p = states(STATES)
    both = np.column_stack([t, p])

    def ours(model, names, x=None, phase="liquid"):
        return lambda: model.evaluate(names, t, p, x, phase).values[names[0]]

    def one_by_one(components, x):
        eos, z = feos_model(*components), np.array(x)
        start = {"composition": z, "density_initialization": "liquid"}
        return lambda: [
            feos.State(eos, temperature=a * si.KELVIN, pressure=b * si.PASCAL, **start) for a, b in both[:FEW]
        ]

    def in_coolprop(backend):
        state = coolprop.AbstractState(backend, "HEXANE")
        state.specify_phase(coolprop.iphase_liquid)
        return lambda: [state.update(coolprop.PT_INPUTS, b, a) or state.rhomolar() for a, b in both[:FEW].tolist()]

    density, hexane, eos = ["molar_density"], pcsaft(HEXANE | IDEAL), feos_model(HEXANE)
    for name, component in (("hexane", HEXANE), ("ethanol, associating", ETHANOL)):
        mine, peer = ours(pcsaft(component), density), feos_model(component)
        np.testing.assert_allclose(mine(), 1e3 * feos.Property.liquid_density(peer, both)[0], rtol=1e-8)
        yield f"liquid density, {name}", mine, "FeOs", lambda e=peer: feos.Property.liquid_density(e, both), STATES
    stable = ours(hexane, density, phase="stable")
    yield (
        "the stable root of hexane",
        stable,
        "FeOs, liquid root",
        lambda: feos.Property.liquid_density(eos, both),
        STATES,
    )
    for name, pair in (("hexane + decane", [HEXANE, DECANE]), ("water + ethanol", [WATER, ETHANOL])):
        mine = ours(pcsaft(*pair), density, [0.4, 0.6])
        yield f"liquid density, {name}", mine, "FeOs, one by one", one_by_one(pair, [0.4, 0.6]), FEW
    caloric = ours(hexane, ["isobaric_heat_capacity", "speed_of_sound"])
    residual = feos.Property.residual_isobaric_heat_capacity
    yield "Cp and speed of sound", caloric, "FeOs, residual Cp", lambda: residual(eos, both), STATES
    boiling = ours(hexane, ["vapor_pressure"])
    yield "vapour pressure", boiling, "FeOs", lambda: feos.Property.vapor_pressure(eos, t[:, None]), STATES
    yield "liquid density, hexane", ours(hexane, density), "CoolProp's PC-SAFT", in_coolprop("PCSAFT"), FEW
    constants = {"critical_temperature": 507.82, "critical_pressure": 3.0441e6, "acentric_factor": 0.3}
    cubic = load({"model": "peng-robinson", "components": [constants | {"molar_mass": 0.086}]})
    yield "liquid density, Peng-Robinson", ours(cubic, density), "CoolProp's", in_coolprop("PR"), FEW

    # teqp has no solver for the density at T and p, so the job is the derivatives at a given one.
    coefficients = {"name": "hexane", "m": 3.0576, "sigma_Angstrom": 3.7983, "epsilon_over_k": 236.77, "BibTeXKey": ""}
    peer, rho, z = teqp.make_model({"kind": "PCSAFT", "model": {"coeffs": [coefficients]}}), stable(), np.ones(1)
    given = np.column_stack([t, rho])[:FEW].tolist()
    x = np.ones((STATES, 1))
    yield (
        "all second derivatives",
        lambda: hexane.fluid.derive(t, rho, x),
        "teqp, one by one",
        lambda: [peer.get_deriv_mat2(a, b, z) for a, b in given],
        FEW,
    )


def memory(components, x):
    """The growth of a new process's peak, less the inputs and outputs, in MB."""
    model = pcsaft(*(component | IDEAL for component in components))
    names = ["mass_density", "isobaric_heat_capacity", "speed_of_sound"]
    if x is not None:
        names.append("excess_enthalpy")
    model.evaluate(names, 300, 1e6, x, "liquid")
    t, p = states(1_000_000)
    before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    result = model.evaluate(names, t, p, x, "liquid")
    outputs = sum(values.nbytes for values in result.values.values())
    return ((resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before) * 1024 - outputs) / 1e6


def fit_time():
    """100 densities and 100 vapour pressures with 0.2 % noise, from the structure's first guess."""
    (t, p), noise = states(100), 1 + 0.002 * np.random.default_rng(1).standard_normal((2, 100))
    component, ones = {"molar_mass": HEXANE["molar_mass"], "ions": [], **IDEAL}, np.ones(100)
    exact = pcsaft(HEXANE).evaluate(["mass_density", "vapor_pressure"], t, p).values
    data = [
        Observations(name, [component], t, p, ones[:, None], values * factor, ones)
        for (name, values), factor in zip(exact.items(), noise, strict=True)
    ]
    assert len(regress(MODELS["pcsaft"], data).free) == 3
    return best_time(lambda: regress(MODELS["pcsaft"], data))


def main():
    # First, because a new process inherits its parent's peak.
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        pure, mixed = pool.map(memory, ([HEXANE], [WATER, ETHANOL]), (None, [0.4, 0.6]))
    import feos

    feos.set_num_threads(1)
    rows = []
    for job, mine, name, peer, count in comparisons():
        own, other = best_time(mine) / STATES, best_time(peer, 3) / count
        rows.append([job, f"{own * 1e6:.2f}", name, f"{other * 1e6:.2f}", f"{other / own:.1f}"])
    table("One thread", ["job", "µs a state", "peer", "its µs a state", "times as fast"], rows)

    model, (t, p) = pcsaft(HEXANE), states(10 * STATES)

    def half(rows):
        return model.evaluate(["molar_density"], t[rows], p[rows], phase="liquid")

    halves = [slice(len(t) // 2), slice(len(t) // 2, None)]
    with ThreadPoolExecutor(2) as pool:
        gain = best_time(lambda: list(map(half, halves))) / best_time(lambda: list(pool.map(half, halves)))
    rows = [
        ["two threads, times as fast as one", f"{gain:.2f}"],
        ["extra memory for a million states: density, Cp and speed of sound / MB", f"{pure:.0f}"],
        ["the same for water + ethanol, with the excess enthalpy / MB", f"{mixed:.0f}"],
        ["a fit of three constants to 200 points / s", f"{fit_time():.3f}"],
    ]
    table("Threads, memory and fitting", ["measure", "value"], rows)


if __name__ == "__main__":
    main()
