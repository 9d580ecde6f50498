"""Predict, fit and compare: all that the pages, the API and the command line call."""
