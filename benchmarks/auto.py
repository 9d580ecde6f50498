"""`auto` against CoolProp's reference equations: `python -m benchmarks.auto`.

With `--calibrate` it first rewrites the table of typical errors. That takes every other fluid, and the coverage that is
printed is of the rest.
"""

import json
import sys
from collections import defaultdict
from contextlib import suppress

import numpy as np

from .common import installation, table

STATES = 150
OUTPUTS = {
    "mass_density": "Dmass",
    "isothermal_compressibility": "isothermal_compressibility",
    "isobaric_expansivity": "isobaric_expansion_coefficient",
    "isobaric_heat_capacity": "Cpmolar",
    "isochoric_heat_capacity": "Cvmolar",
    "speed_of_sound": "speed_of_sound",
    "viscosity": "viscosity",
}
MIN_FLUIDS = 5  # for an entry in the table


def reference_fluids():
    """Each fluid that the product knows, with random states from 10 kPa to 100 MPa and the reference values."""
    from CoolProp import CoolProp

    from compounds.identity.resolve import UnresolvedError, resolve

    for name in sorted(CoolProp.FluidsList()):
        try:
            compound = resolve(CoolProp.get_fluid_param_string(name, "CAS"))
        except UnresolvedError:
            continue
        low, critical, high, top = (CoolProp.PropsSI(key, name) for key in ("Tmin", "Tcrit", "Tmax", "pmax"))
        if critical < 60:  # quantum fluids
            continue
        rng, third = np.random.default_rng(list(name.encode())), STATES // 3
        low, high = max(low, 0.4 * critical), min(high, 1.6 * critical)
        t = np.r_[rng.uniform(low, high, 2 * third), np.clip(rng.uniform(275, 375, third), low, high)]
        p = np.exp(rng.uniform(np.log(1e4), np.log(min(top, 1e8)), STATES))
        values = {}
        for key, output in OUTPUTS.items():
            with suppress(ValueError):
                values[key] = CoolProp.PropsSI(output, "T", t, "P", p, name)
        with np.errstate(invalid="ignore"):
            values["internal_pressure"] = t * values["isobaric_expansivity"] / values["isothermal_compressibility"] - p
        values["vapor_pressure"] = CoolProp.PropsSI("P", "T", t, "Q", 0 * t, name)
        values["second_virial"] = CoolProp.PropsSI("Bvirial", "T", t, "Dmolar", 1e-6 + 0 * t, name)
        yield compound, t, p, values, CoolProp.PropsSI("rhomass_critical", name), critical


def percentile(parts):
    """The 95th, with each fluid counting once."""
    weights = np.concatenate([np.full(len(part), 1 / len(part)) for part in parts])
    return float(np.quantile(np.concatenate(parts), 0.95, weights=weights, method="inverted_cdf"))


def calibrate(fluids):
    from models_eos.physics.core.result import OK, VAPOR
    from models_eos.physics.core.states import make_states
    from models_eos.services.prediction import uncertainty
    from models_eos.services.prediction.selection import Selector

    found = defaultdict(list)
    for compound, t, p, values, critical_density, _ in fluids:
        states = make_states(t, p, None, 1)
        for model_id, bound in Selector([[compound]]).available([compound]).items():
            model = bound.model
            for name in model.properties if model.evidence != "structure" else ():
                if name in values and not model.refusal(name):
                    result = model.evaluate_states([name], states)
                    # Near the boiling curve a model may take the other phase, which no interval can cover.
                    same = (result.phase_codes == VAPOR) == (values["mass_density"] < critical_density)
                    same |= name in ("vapor_pressure", "second_virial") or t > (compound.critical_temperature or 1e4)
                    error = 100 * np.abs(values[name] / result.values[name] - 1)
                    regime = uncertainty.regimes(model, states, result)
                    for strict in (True, False):
                        usable = same & np.isfinite(error) & ((result.codes == OK) | (not strict))
                        # Hot slopes are wanted at the very edge of a correlation's range, where they are worst.
                        usable &= ~(
                            strict & (model.evidence == "correlation") & (name != "mass_density") & (regime > 0)
                        )
                        for index in np.unique(regime[usable]):
                            key = (model_id, name, uncertainty.REGIMES[index], strict)
                            found[key].append(error[usable & (regime == index)])
    errors = defaultdict(lambda: defaultdict(dict))
    # States within range sort last, and win. Where too few fluids have any, the extrapolated ones give a safe figure.
    for (model_id, name, regime, _), parts in sorted(found.items()):
        if len(parts) >= MIN_FLUIDS and (width := percentile(parts)) < 100:
            errors[model_id][name][regime] = float(f"{width:.2g}")
    source = f"The 95th percentile, in %, of the deviations from CoolProp for {len(fluids)} fluids."
    uncertainty.TYPICAL_ERRORS.write_text(json.dumps({"source": source, "errors": errors}, indent=1) + "\n")
    uncertainty.typical_errors.cache_clear()


def judge(fluids):
    from models_eos.physics import InputError
    from models_eos.physics.core.result import OK
    from models_eos.services.prediction.predict import predict

    found, gases, wrong = defaultdict(list), 0, 0
    for compound, t, p, values, critical_density, _ in fluids:
        for name, reference in values.items():
            try:
                answer = predict([compound], [name], t, p)
            except InputError:
                continue
            inside, models = (answer.result.codes == OK) & np.isfinite(reference), answer.models_of(name)
            missed, width = np.abs(answer.values[name] - reference), answer.uncertainty[name]
            for model in set(models[inside]):
                rows = inside & (models == model)
                known = rows & np.isfinite(width)
                error = 100 * np.median(missed[rows] / np.abs(reference[rows]))
                found[name, model].append((error, (missed <= width)[known].mean() if known.any() else np.nan))
            if name == "mass_density":
                gas = reference < 0.3 * critical_density
                gases, wrong = gases + gas.sum(), wrong + (gas & (answer.result.phase == "liquid")).sum()
    rows = []
    for (name, model), entries in sorted(found.items()):
        error, covered = np.array(entries).T
        if len(entries) >= 3:
            share = f"{100 * np.nanmean(covered):.0f}" if np.isfinite(covered).any() else "-"
            rows.append([name, model, len(entries), f"{np.median(error):.2g}", share])
    header = ["property", "model chosen", "fluids", "median error / %", "within the 95 % interval / %"]
    table(f"auto on {len(fluids)} fluids that the intervals were not calibrated on", header, rows)
    print(f"\nOf {gases} gas states, {wrong} were answered as a liquid.")


def main():
    fluids = list(reference_fluids())
    if "--calibrate" in sys.argv:
        calibrate(fluids[::2])
    judge(fluids[1::2])


if __name__ == "__main__":
    with installation():
        main()
