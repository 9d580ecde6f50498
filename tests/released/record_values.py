"""Records what each shipped parameter set gives. `values.json.gz` is this script's output for the release ae1badc.

    PYTHONPATH=RELEASE THERMO_DATA_DIR=EMPTY_FOLDER python tests/released/record_values.py OUTPUT

Each set is pinned by its key, together with the sets that the release assembles it with. It is evaluated for every
property that it gives, at three states inside its range. A set that serves all compounds is evaluated for those in
COMPOUNDS and MIXTURES that it accepts. Values have 12 digits, and are null where the model fails.

The imports use the release's paths, which later versions keep.
"""

import gzip
import json
import os
import sys
from contextlib import suppress
from pathlib import Path

import django
import numpy as np

COMPOUNDS = (
    "hexane", "dodecane", "cyclohexane", "toluene", "2-propanol", "acetone",
    "1-hexylamine", "dibutylamine", "[C4mim][BF4]", "[C6mim][NTf2]", "[C2mim][NTf2]", "[C8mim][PF6]",
)  # fmt: skip
MIXTURES = (("hexane", "dodecane"), ("carbon dioxide", "[C4mim][BF4]"))
ORDINARY_STATES = ([298.15, 323.15, 348.15], [1e6, 1e7, 3e7])
# A state that fails does so for every property of a request, so those with limits of their own are asked for apart.
APART = (
    ("vapor_pressure",),
    ("gas_solubility",),
    ("excess_volume",),
    ("isobaric_heat_capacity", "isochoric_heat_capacity", "speed_of_sound"),
    ("excess_internal_energy", "excess_enthalpy"),
)
STEPS = np.array([0.2, 0.45, 0.7])


def states_in(limits):
    """The centre of the hull and the points halfway to its ends, or else three points on the diagonal of the box."""
    if "hull" in limits:
        corners = np.array(limits["hull"])
        centre = corners.mean(axis=0)
        temperature, pressure = np.array([(centre + corners[0]) / 2, centre, (centre + corners[-1]) / 2]).T
    else:
        temperature = np.interp(STEPS, [0, 1], limits["temperature"])
        pressure = np.interp(STEPS, [0, 1], limits["pressure"])
    return temperature.round(2).tolist(), pressure.round().tolist()


def fractions_in(parameters):
    """Measured compositions where the set lists them, because some sets hold at those alone."""
    if measured := parameters.get("compositions"):
        first = np.quantile(measured, STEPS, method="nearest")
    else:
        first = np.interp(STEPS, [0, 1], parameters["range"].get("mole_fraction", [0, 1]))
    return np.column_stack([first, 1 - first]).round(6).tolist()


def requests_of(model):
    given = [name for name in model.properties if not model.refusal(name)]
    groups = [[name for name in group if name in given] for group in APART]
    groups.append([name for name in given if not any(name in group for group in APART)])
    return [group for group in groups if group]


def evaluate(model, case, properties):
    fractions = None if properties == ["gas_solubility"] else case["mole_fractions"]
    return model.evaluate(properties, case["temperature"], case["pressure"], fractions, case["phase"]).values


def record_case(stored, compounds):
    from models_eos.services.selection import Selector

    from models_eos.physics import InputError

    selector = Selector([compounds])
    selector._sets[stored.model, stored.system] = stored
    pins = [used.key for used in selector.bind(stored.model_class, compounds).parameter_sets]
    assert stored.key in pins, stored.key
    model = Selector([compounds], pins).bind(stored.model_class, compounds).model

    limits = stored.parameters["range"]
    temperature, pressure = states_in(limits) if stored.system else ORDINARY_STATES
    case = {
        "key": stored.key,
        "model": stored.model,
        "pins": pins,
        "components": [compound.inchikey for compound in compounds],
        "temperature": temperature,
        "pressure": pressure,
        "mole_fractions": fractions_in(stored.parameters) if len(compounds) == 2 else None,
        "phase": model.phases[0],
        "requests": [],
    }
    for properties in requests_of(model):
        with suppress(InputError):
            found = evaluate(model, case, properties)
            if any(np.isfinite(values).any() for values in found.values()):
                case["requests"].append({name: rounded(found[name]) for name in properties})
    return case


def rounded(values):
    return [float(f"{value:.12g}") if np.isfinite(value) else None for value in values]


def record():
    from compounds.identity.resolve import resolve
    from models_eos.models import ParameterSet
    from models_eos.physics import InputError
    from thermo_platform.prepare import prepare

    prepare()
    for stored in ParameterSet.objects.with_details().order_by("key"):
        if stored.system:
            yield record_case(stored, stored.compounds)
            continue
        for names in [*zip(COMPOUNDS), *MIXTURES]:
            with suppress(InputError):
                yield record_case(stored, [resolve(name) for name in names])


if __name__ == "__main__":
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "thermo_platform.settings")
    django.setup()
    text = json.dumps(list(record()), separators=(",", ":"))
    Path(sys.argv[1]).write_bytes(gzip.compress(text.encode(), mtime=0))
