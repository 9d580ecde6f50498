"""Plotly figures from service results."""
