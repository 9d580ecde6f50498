"""The figures of docs/gases.md: `python -m benchmarks.gases [CORPUS]`. Times are CPU time on one core."""

import sys
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from .common import installation, table


def seconds(work, repeats=5):
    times = []
    for repeat in range(repeats):
        start = time.process_time()
        work(repeat)
        times.append(time.process_time() - start)
    return float(np.median(times))


def spec_of(compounds, model="msv", pins=()):
    from models_eos.physics import MODELS
    from models_eos.services.prediction.selection import Selector

    return Selector([compounds], pins).bind(MODELS[model], compounds).model.spec


def misses(spec, part):
    """Absolute deviations in %, or in cm3/mol for B."""
    from models_eos.physics import load

    found = load(spec).evaluate_states([part.property], part.states()).values[part.property]
    return np.abs(1e6 * (found - part.value) if part.absolute else 100 * (found / part.value - 1))


def integrals():
    from chemicals import collision_integral_Kim_Monroe

    from models_eos.physics.gases.collision import ORDERS, collision_integrals
    from models_eos.physics.gases.potentials import LENNARD_JONES, PUBLISHED_MSV

    t, found = np.geomspace(0.3, 400, 200), collision_integrals(LENNARD_JONES)
    exact = {orders: [collision_integral_Kim_Monroe(x, *orders) for x in t] for orders in ORDERS}
    worst = max(np.abs(found.omega(*orders, t) / values - 1).max() for orders, values in exact.items())
    separate = [[2.023, 1.428, 1.072, 0.8373, 0.7302, 0.5381], [2.240, 1.584, 1.176, 0.9282, 0.8216, 0.6246]]
    ours = collision_integrals(PUBLISHED_MSV).several(np.array([0.5, 1, 2, 5, 10, 50]), (1, 1), (2, 2))
    rows = [
        ["Lennard-Jones, 16 integrals, against Kim and Monroe", f"{100 * worst:.3f} %"],
        ["Published MSV, against a separate quadrature", f"{100 * np.abs(ours / separate - 1).max():.3f} %"],
    ]
    table("Collision integrals", ["Check", "Largest deviation"], rows)


def speed(systems):
    from models_eos.physics import MODELS, load
    from models_eos.physics.gases.collision import collision_integrals
    from models_eos.physics.gases.potentials import MsvPotential
    from models_eos.physics.regression.least_squares import regress

    def inversion(system):
        collision_integrals.cache_clear()
        data = system.observations("msv")
        return seconds(lambda _: regress(MODELS["msv"], data, loss="soft_l1", loss_scale=0.5), 1)

    pure = [system for system in systems if len(system.gases) == 1]
    times = [inversion(system) for system in pure]
    fresh = seconds(lambda k: collision_integrals(MsvPotential.smooth(6.01 + k, 3)))
    rows = [
        ["All the integrals of a new potential", f"{1000 * fresh:.0f} ms"],
        [f"A whole inversion, over {len(pure)} gases", f"{min(times):.1f} to {max(times):.1f} s"],
    ]
    t = np.random.default_rng(0).uniform(250, 900, 1_000_000)
    for size in (1, 2, 4):
        model, x = load(spec_of([system.compounds[0] for system in pure[:size]])), np.full(size, 1 / size)
        taken = seconds(lambda _, model=model, x=x: model.evaluate(["viscosity"], t, 1e5, x))
        rows.append([f"Viscosities of {size} {'gases' if size > 1 else 'gas'}", f"{1 / taken:.1f} million a second"])
    table("Speed", ["Task", "CPU time or rate"], rows)


def parts_of(system, name):
    """The shipped calculated values of a property, and the primary measurements or None."""
    calculated, *measured = system.limited_to(name).observations("msv")
    return calculated, measured[0] if measured else None


def summary(spec, part):
    if part is None:
        return "-"
    off, t = misses(spec, part), part.temperature
    return f"{off.mean():.2f} ({off.max():.2f}); {len(off)} at {t.min():.0f}-{t.max():.0f} K"


def held_out(system):
    """The AAD on the hottest third of the calculated viscosities, after a fit to all the data below it."""
    from models_eos.physics import MODELS
    from models_eos.physics.regression.least_squares import regress

    calculated = parts_of(system, "viscosity")[0]
    limit = np.quantile(calculated.temperature, 2 / 3)
    data = [part.select(part.temperature <= limit) for part in system.observations("msv")]
    spec = regress(MODELS["msv"], [part for part in data if len(part)], loss="soft_l1", loss_scale=0.5).spec
    return f"{misses(spec, calculated.select(calculated.temperature > limit)).mean():.2f} above {limit:.0f} K"


def accuracy(systems):
    from models_eos.services.evaluation.gases import published_keys

    pure = [system for system in systems if len(system.gases) == 1]
    for name, title in (("viscosity", "Viscosity in %"), ("second_virial", "B in cm3/mol")):
        rows = [[s.gases[0], *(summary(spec_of(s.compounds), part) for part in parts_of(s, name))] for s in pure]
        table(f"{title}: residual AAD (maximum)", ["Gas", "Calculated", "Measured"], rows)
    table("Viscosity in %: predictions", ["Gas", "AAD"], [[s.gases[0], held_out(s)] for s in pure])

    rows = []
    for system in systems:
        if len(system.gases) == 2 and (measured := parts_of(system, "binary_diffusion")[1]) is not None:
            spec, masses = spec_of(system.compounds), np.array([c.molar_mass for c in system.compounds])
            specs = [spec, spec | {"pairs": []}]
            if system.gases == ("H2", "CO"):
                specs.append(spec_of(system.compounds, pins=published_keys("msv")))
            for label, found in zip(("default", "combining rule", "published"), specs, strict=False):
                readings = [np.tile(x, (len(measured), 1)) for x in ([0.5, 0.5], masses[::-1] / masses.sum())]
                cells = [summary(found, replace(measured, mole_fractions=x)) for x in readings]
                rows.append([" + ".join(system.gases), label, *cells])
    table("Diffusion in %: AAD (maximum)", ["Pair", "Set", "Mole fraction 0.5", "Mass fraction 0.5"], rows)

    rows = []
    for system in pure:
        calculated, measured = parts_of(system, "viscosity")
        part = calculated if measured is None else measured
        models = ("msv", "viscosity-correlation", "lennard-jones", "lucas", "chung")
        cells = [f"{misses(spec_of(system.compounds, model), part).mean():.2f}" for model in models]
        known = system.gases[0] in ("H2", "CO")
        cells.append(
            f"{misses(spec_of(system.compounds, pins=published_keys('msv')), part).mean():.2f}" if known else "-"
        )
        rows.append([system.gases[0], "calculated" if measured is None else "measured", *cells])
    table("Methods: AAD of viscosity in %", ["Gas", "Data", *models, "msv, published"], rows)


def main():
    with installation():
        from models_eos.parameters.fit_gases import systems

        found = systems(Path(sys.argv[1]) if len(sys.argv) > 1 else None)
        integrals()
        speed(found)
        accuracy(found)


if __name__ == "__main__":
    main()
