"""Fitting any model, and the statistics and intervals that come of it."""

from models_eos.released import released_names

__getattr__ = released_names(__name__)
