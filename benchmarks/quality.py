"""The flags against reference equations of state, which the screening never sees: `python -m benchmarks.quality`."""

import time
from collections import Counter
from contextlib import suppress

import numpy as np

from .common import installation, table

# In %: a point is wrong if it is farther than the second from the reference, and right if nearer than the first.
LIMITS = {"mass_density": (0.15, 0.6), "vapor_pressure": (2.5, 10.0)}


def reference_values(fluid, name, points):
    import CoolProp

    state, found = CoolProp.AbstractState("HEOS", fluid), np.full(len(points), np.nan)
    for row, (t, p) in enumerate(zip(points.temperature, points.pressure, strict=True)):
        with suppress(ValueError):
            if not state.Tmin() <= t <= min(state.Tmax(), state.T_critical()):
                continue
            state.unspecify_phase()
            state.update(CoolProp.QT_INPUTS, 0, t)
            if name == "vapor_pressure":
                found[row] = state.p()
            elif p <= state.pmax():
                if p > 1.01 * state.p():
                    state.update(CoolProp.PT_INPUTS, p, t)
                found[row] = state.rhomass()
    return found


def main():
    from CoolProp import CoolProp

    from compounds.models import Dataset
    from models_eos.services.measurements.quality import screenings

    start = time.process_time()
    found = list(screenings(list(Dataset.objects.with_details())).values())
    verdicts = Counter(entry.verdict for entry in found)
    table(
        f"The whole catalogue, screened in {time.process_time() - start:.0f} s of processor time",
        [*verdicts, "flagged points"],
        [[*verdicts.values(), sum(entry.flagged.sum() for entry in found)]],
    )
    fluids = {CoolProp.get_fluid_param_string(name, "CAS"): name for name in CoolProp.FluidsList()}
    rows = []
    for name, (right, wrong) in LIMITS.items():
        columns = []
        for entry in found:
            dataset = entry.dataset
            if dataset.property == name and dataset.component_count == 1 and dataset.compounds[0].cas in fluids:
                reference = reference_values(fluids[dataset.compounds[0].cas], name, entry.points)
                columns.append((100 * np.abs(entry.points.value / reference - 1), entry.flagged, entry.voters > 1))
        error, flagged, judged = np.concatenate(columns, axis=1)
        good, bad = error < right, (error > wrong) & (judged > 0)
        rows.append([name, good.sum(), int(flagged[good].sum()), bad.sum(), int(flagged[bad].sum())])
    table("Against CoolProp", ["property", "right", "flagged", "wrong, with two sources near", "flagged"], rows)


if __name__ == "__main__":
    with installation():
        main()
