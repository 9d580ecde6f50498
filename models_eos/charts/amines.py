"""The figures of the amine study."""

import numpy as np

from models_eos.physics.liquids.mlir import TwoStep, coefficients
from models_eos.studies.amines import Amine, Predictions

from .figure import CATEGORIES, SYMBOLS, Figure, figure, line, markers, ramp


def linearity_chart(steps: TwoStep, y_title: str) -> Figure:
    """Each isotherm with its straight line, in the source's units of mol/L."""
    traces = []
    for temperature, fit, color in zip(steps.temperatures, steps.isotherms, ramp(len(steps.isotherms)), strict=True):
        name = f"{temperature:.2f} K"
        ends = np.array([fit.x.min(), fit.x.max()])
        straight = (fit.intercept + fit.slope * ends) * 1e6
        traces.append(line(ends / 1e6, straight, name, color, legendgroup=name, showlegend=False))
        traces.append(markers(fit.x / 1e6, fit.y * 1e6, name, color, legendgroup=name))
    return figure(traces, "<i>ρ</i>² / (mol/L)²", f"{y_title} / (L/mol)²")


def residual_chart(amine: Amine) -> Figure:
    """The curvature that R² hides: each point's distance from its line, relative to the isotherm's span."""
    traces = []
    for name, steps, color, symbol in zip(("MLIR", "LIR"), (amine.mlir, amine.lir), CATEGORIES, SYMBOLS, strict=False):
        x = np.concatenate([fit.x for fit in steps.isotherms]) / 1e6
        y = np.concatenate([(fit.y - fit.intercept - fit.slope * fit.x) / np.ptp(fit.y) for fit in steps.isotherms])
        traces.append(markers(x, 100 * y, name, color, symbol=symbol))
    return figure(traces, "<i>ρ</i>² / (mol/L)²", "Distance from the line / % of span", zero=True)


def coefficient_chart(amines: list[Amine], which: str) -> Figure:
    """Am ("a") or Bm ("b") of each isotherm against 1/T, with the line of the shipped constants."""
    factor, title = {
        "a": (1e9, "10³ <i>A</i><sub>m</sub> / (L/mol)²"),
        "b": (1e18, "10⁶ <i>B</i><sub>m</sub> / (L/mol)⁴"),
    }[which]
    traces = []
    for amine, color, symbol in zip(amines, CATEGORIES, SYMBOLS, strict=False):
        fit = getattr(amine.mlir, which)
        ends = np.array([fit.x.min(), fit.x.max()])
        published = getattr(coefficients(list(amine.published.values()), 1 / ends), which)
        style = {"legendgroup": amine.name, "showlegend": False}
        traces.append(line(1e3 * ends, factor * published, f"{amine.name}, published", color) | style)
        traces.append(markers(1e3 * fit.x, factor * fit.y, amine.name, color, symbol=symbol, legendgroup=amine.name))
    return figure(traces, "1000 K / <i>T</i>", title)


def predictions_chart(predictions: list[Predictions]) -> Figure:
    traces = []
    for found, color, symbol in zip(predictions, CATEGORIES, SYMBOLS, strict=False):
        p = found.pressure / 1e6
        traces.append(markers(p, found.deviation, found.name, color, symbol=symbol))
        traces.append(markers(p, found.published_deviation, f"{found.name}, published", color, symbol=f"{symbol}-open"))
    return figure(traces, "<i>p</i> / MPa", "Deviation / %", zero=True)
