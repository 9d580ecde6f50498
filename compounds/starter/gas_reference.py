"""Rebuilds gas_reference.json: `python -m compounds.starter.gas_reference CORPUS`.

It needs CoolProp and a prepared database. The result, in which nothing is a measurement, is committed.
"""

import json
import os
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import CoolProp
import django
import numpy as np
from CoolProp.CoolProp import get_fluid_param_string
from numpy.typing import NDArray
from scipy.optimize import least_squares

from compounds.identity.constants import CONSTANTS, tabulated_constant

from .gas_corpus import GASES, HYDROGEN_FRACTION, Measured, read_corpus

Floats = NDArray[np.float64]
FILE = Path(__file__).with_suffix(".json")
STEPS = np.r_[70:100:10, 100:200:20, 200:500:25, 500:1000:50, 1000:2001:100].astype(float)  # K
HYDROGEN = {"name": "hydrogen", "smiles": "[H][H]", "cas": "1333-74-0", "aliases": ["H2", "dihydrogen"]}
COOLPROP = f"Calculated with CoolProp {CoolProp.__version__}"
SMOOTHED = "Calculated by Thermo Platform from a fit to {}"
BAR = 1e5  # Pa


def coolprop(fluid: str, name: str, temperature: Floats) -> Floats:
    """In the limit of zero density."""
    state = CoolProp.AbstractState("HEOS", fluid)
    state.specify_phase(CoolProp.iphase_gas)
    values = []
    for t in temperature:
        state.update(CoolProp.DmolarT_INPUTS, 1e-6, t)
        values.append(state.viscosity() if name == "viscosity" else state.Bvirial())
    return np.array(values)


def _grid(low: float, high: float) -> Floats:
    return np.r_[low, STEPS[(low < STEPS) & (high > STEPS)], high]


def _dataset(gases: tuple[str, ...], name: str, t: Floats, values: Floats, **fields: Any) -> dict[str, Any]:
    pressure = {"viscosity": 0.0, "second_virial": None, "binary_diffusion": BAR}[name]
    fractions = [HYDROGEN_FRACTION, 1 - HYDROGEN_FRACTION] if len(gases) > 1 else None
    points = [[a, pressure, fractions, float(f"{b:.5g}")] for a, b in zip(t.tolist(), values.tolist(), strict=True)]
    keys = [GASES[gas].inchikey for gas in gases]
    return {
        "origin": f"gases#{'+'.join(gases)}-{name}",
        "inchikeys": keys,
        "property": name,
        **fields,
        "points": points,
    }


def _references() -> Iterator[dict[str, Any]]:
    for formula, gas in GASES.items():
        fluid = gas.coolprop_name
        for name, limits, part in (
            ("viscosity", gas.viscosity_range, "VISCOSITY"),
            ("second_virial", gas.virial_range, "EOS"),
        ):
            if correlation := get_fluid_param_string(fluid, f"BibTeX-{part}"):
                t = _grid(*limits)
                yield _dataset(
                    (formula,), name, t, coolprop(fluid, name, t), kind="reference_correlation", source=COOLPROP,
                    method=f"Zero-density limit of {correlation}",
                    notes="Not measurements: values of the reference correlation that CoolProp uses for this gas.",
                )  # fmt: skip


def _carbon_monoxide(measured: Measured) -> dict[str, Any]:
    """CoolProp has no viscosity for CO. It is so like N2 that two scale factors carry that correlation over."""

    def scaled(factors: Floats, t: Floats) -> Floats:
        return factors[0] * coolprop("Nitrogen", "viscosity", t / factors[1])

    fit = least_squares(lambda f: 100 * (scaled(f, measured.temperature) / measured.value - 1), [1.0, 1.0])
    t = _grid(*GASES["CO"].viscosity_range)
    return _dataset(
        ("CO",), "viscosity", t, scaled(fit.x, t), kind="calculated", source=SMOOTHED.format(measured.source),
        method="Corresponding states with nitrogen",
        notes=f"Not measurements: {fit.x[0]:.5f} times CoolProp's viscosity of nitrogen at T/{fit.x[1]:.5f}. "
        f"{_support(measured, fit.fun)} Beyond them the values rest on the likeness of the two gases alone.",
    )  # fmt: skip


def _diffusion(measured: Measured) -> dict[str, Any]:
    product = np.log(measured.value * measured.pressure / BAR)
    curve = np.polynomial.Polynomial.fit(np.log(measured.temperature), product, 2)
    t = _grid(measured.temperature.min(), measured.temperature.max())
    return _dataset(
        measured.gases, "binary_diffusion", t, np.exp(curve(np.log(t))), kind="calculated",
        source=SMOOTHED.format(measured.source), method="ln D quadratic in ln T",
        notes=f"Not measurements. {_support(measured, 100 * (curve(np.log(measured.temperature)) - product))} "
        "The source's composition is uncertain, and the one given here is nominal.",
    )  # fmt: skip


def _support(measured: Measured, deviations: Floats) -> str:
    t = measured.temperature
    return (
        f"The constants were fitted to {len(t)} measurements from {t.min():.0f} to {t.max():.0f} K "
        f"({measured.source}), with an AAD of {np.abs(deviations).mean():.2f} %."
    )


def build(corpus: Path) -> dict[str, Any]:
    datasets = list(_references())
    for measured in read_corpus(corpus):
        if measured.property == "binary_diffusion":
            datasets.append(_diffusion(measured))
        elif (measured.gases, measured.property) == (("CO",), "viscosity"):
            datasets.append(_carbon_monoxide(measured))
    constants = {name: float(tabulated_constant(str(HYDROGEN["cas"]), *recipe)) for name, recipe in CONSTANTS.items()}
    return {"compounds": [HYDROGEN | constants], "datasets": datasets}


if __name__ == "__main__":
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "thermo_platform.settings")
    django.setup()
    content = {key: ",\n".join(map(json.dumps, rows)) for key, rows in build(Path(sys.argv[1])).items()}
    FILE.write_text('{{"compounds": [\n{compounds}\n], "datasets": [\n{datasets}\n]}}\n'.format(**content), "utf-8")
