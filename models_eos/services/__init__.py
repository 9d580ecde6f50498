"""Predict, fit and compare: all that the pages, the API and the command line call."""

from models_eos.released import released_names

__getattr__ = released_names(__name__)
