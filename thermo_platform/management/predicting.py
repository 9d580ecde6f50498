"""What the commands that predict share: their options, and how they print a doubtful value."""

from argparse import _ActionsContainer
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from django.core.management.base import CommandError

from compounds.formatting import significant
from compounds.properties import QUANTITIES
from models_eos.physics import InputError
from models_eos.physics.core.model import PHASE_CHOICES
from models_eos.physics.core.result import EXTRAPOLATED, FAILED
from models_eos.physics.core.types import Floats
from models_eos.services.prediction.answer import Prediction
from models_eos.services.prediction.predict import predict
from models_eos.services.prediction.quantities import chosen_units, usual_units_per_mass

FLAG_LEGEND = "* Extrapolated, or with no checked interval."


def add_common_options(parser: _ActionsContainer) -> None:
    many: dict[str, Any] = {"action": "append", "default": []}
    parser.add_argument("-T", "--temperature", help="such as 25degC; repeat for several", **many)
    parser.add_argument("-p", "--pressure", help="such as 50MPa; repeat for several", **many)
    parser.add_argument("--model", default="auto", help="default: %(default)s")
    parser.add_argument("--parameter-set", metavar="KEY", help="pin a parameter set, by its key or id", **many)
    parser.add_argument(
        "--unit", metavar="[P=]UNIT", help="such as mass_density=g/cm3, or cP for every property that it suits", **many
    )
    parser.add_argument("--per-mass", action="store_true", help="give molar properties in kJ/kg and kJ/(kg K)")


def add_prediction_options(parser: _ActionsContainer) -> None:
    fractions: dict[str, Any] = {"type": float, "nargs": "+"}
    parser.add_argument("-x", "--mole-fractions", metavar="X", help="one for each compound", **fractions)
    parser.add_argument("-w", "--mass-fractions", metavar="W", help="in place of -x", **fractions)
    parser.add_argument("--phase", default="stable", choices=PHASE_CHOICES)
    add_common_options(parser)


def properties_from(options: dict[str, Any]) -> list[str]:
    return [name for text in options["property"] for name in text.split(",")]


def common_arguments(options: dict[str, Any], quantities: Sequence[str]) -> dict[str, Any]:
    """`quantities` are those that the answer shows."""
    units = usual_units_per_mass(quantities) if options["per_mass"] else {}
    for text in sorted(options["unit"], key=lambda text: "=" in text):  # so that a named property overrides
        name, is_named, unit = text.partition("=")
        units |= {name: unit} if is_named else _wherever_it_suits(text, quantities)
    return {
        "temperature": options["temperature"] or None,
        "pressure": options["pressure"] or None,
        "model": options["model"],
        "parameter_sets": options["parameter_set"],
        "units": units,
    }


def _wherever_it_suits(unit: str, quantities: Sequence[str]) -> dict[str, str]:
    suited = {}
    for name in quantities:
        with suppress(InputError):
            chosen_units([], {name: unit})
            suited[name] = unit
    # A misspelt property is the likelier fault, and the service reports it.
    if not suited and all(name in QUANTITIES for name in quantities):
        raise CommandError(f"--unit takes NAME=VALUE, or a unit of {' or '.join(quantities)}; got '{unit}'.")
    return suited


def predict_from(compounds: Sequence[str], options: dict[str, Any]) -> Prediction:
    properties = properties_from(options) or ["mass_density"]
    own = {name: options[name] for name in ("mole_fractions", "mass_fractions", "phase")}
    return predict(compounds, properties, **own, **common_arguments(options, properties))


def marked_values(values: Floats, codes: np.ndarray) -> list[str]:
    texts = [significant(value) for value in values]
    return [f"{text}*" if code == EXTRAPOLATED else text for text, code in zip(texts, codes, strict=True)]


def half_widths(widths: Floats, codes: np.ndarray) -> list[str]:
    """To two digits, and as 140 rather than 1.4e+02."""
    texts = [significant(float(f"{width:.2g}"), 5) for width in widths]
    unknown = np.isnan(widths) & (codes != FAILED)
    return ["unknown" if is_unknown else text for text, is_unknown in zip(texts, unknown, strict=True)]
