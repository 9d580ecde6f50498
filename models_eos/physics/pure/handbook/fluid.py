"""A compound's chosen tables, joined into one curve for each quantity."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from models_eos.physics.core.errors import InputError
from models_eos.physics.core.types import Floats, Mask
from models_eos.physics.core.validity import ATMOSPHERE, TEMPERATURE_MARGIN

from . import files
from .choices import Choices, Span
from .curves import curve_of
from .quantities import Quantity, error_growth

TROUTON = 10.6  # the entropy of vaporisation of an ordinary liquid at 1 atm, over R
BISECTIONS = 12  # they leave about 0.1 K, over which ln p is straight in 1/T


class Lookup(NamedTuple):
    """A quantity at some temperatures."""

    values: Floats
    error: Floats  # the relative 95 % half-width; NaN if it is not known
    span: NDArray[np.intp]  # the place of the span that was used
    overshoot: Floats  # K beyond that span


class Fluid:
    def __init__(self, choices: Choices, molar_mass: float) -> None:
        self.cas, self.spans, self.molar_mass = choices.cas, choices.spans, molar_mass

    @cached_property
    def critical_temperature(self) -> float:
        """The one that the tables use, or NaN."""
        return files.critical_temperature(self.cas)

    def look_up(self, quantity: Quantity, temperature: Floats) -> Lookup:
        """From the first span that covers each temperature, or else from the nearest."""
        spans = self.spans[quantity]
        distances = np.array([np.maximum(span.low - temperature, temperature - span.high) for span in spans])
        distances = np.maximum(distances - TEMPERATURE_MARGIN, 0.0)
        chosen, overshoot = distances.argmin(axis=0), distances.min(axis=0)
        values, error = np.full((2, len(temperature)), np.nan)
        for place, span in enumerate(spans):
            if (here := chosen == place).any():
                values[here] = self._values(quantity, span, temperature[here])
                error[here] = np.nan if span.error is None else span.error / 100
        error *= error_growth(quantity, temperature, values, self.critical_temperature)
        error[overshoot > 0] = np.nan
        return Lookup(values, error, chosen, overshoot)

    def _values(self, quantity: Quantity, span: Span, temperature: Floats) -> Floats:
        """Beyond the span, the logarithm goes on straight in 1/T, because the equations may turn or have poles."""
        curve = curve_of(quantity, span.table, self.cas)
        if curve is None:
            raise InputError("model", f"The installed chemicals has no row for {self.cas} in the table {span.table}.")
        edge = np.clip(temperature, span.low, span.high)
        values = curve.at(edge, self.molar_mass)
        beyond: Mask = edge != temperature
        if beyond.any():
            t, end = temperature[beyond], edge[beyond]
            inner = end + np.sign(end - t) * min(1.0, span.high - span.low)
            slope = np.log(values[beyond] / curve.at(inner, self.molar_mass)) / (1 / end - 1 / inner)
            values[beyond] *= np.exp(slope * (1 / t - 1 / end))
        return values

    def saturation_pressure(self, temperature: Floats) -> Floats:
        """Good enough to tell the phase, at any temperature. NaN if not even the boiling point is known."""
        if Quantity.VAPOR_PRESSURE in self.spans:
            return self.look_up(Quantity.VAPOR_PRESSURE, temperature).values
        return ATMOSPHERE * np.exp(TROUTON * (1 - files.boiling_point(self.cas) / temperature))

    def boiling_temperature(self, pressure: Floats, reach: float) -> Floats:
        """The inverse of the vapour pressure, up to `reach` K beyond its tables, and NaN further out."""
        spans = self.spans[Quantity.VAPOR_PRESSURE]
        coldest, hottest = min(span.low for span in spans), max(span.high for span in spans)
        ends = np.array([max(coldest - reach, coldest / 2), np.fmin(hottest + reach, self.critical_temperature)])
        least, most = self.saturation_pressure(ends)
        low, high = np.full(len(pressure), ends[0]), np.full(len(pressure), ends[1])
        for _ in range(BISECTIONS):
            middle = (low + high) / 2
            boils = self.saturation_pressure(middle) > pressure
            low, high = np.where(boils, low, middle), np.where(boils, middle, high)
        below, above = self.saturation_pressure(low), self.saturation_pressure(high)
        part = np.log(pressure / below) / np.log(above / below)
        temperature = 1 / (1 / low + part * (1 / high - 1 / low))
        return np.where((pressure >= least) & (pressure <= most), temperature, np.nan)
