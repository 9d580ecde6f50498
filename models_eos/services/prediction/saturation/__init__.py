"""A pure fluid's saturated liquid and vapour, from `predict`.

rows       chooses the temperatures when the whole line is asked for
calculate  finds the line, and then each column on it
table      is what the caller gets
"""

from .calculate import MAX_ROWS, USUAL_POINTS, USUAL_PROPERTIES, saturation_table
from .table import Column, SaturationTable

__all__ = ["MAX_ROWS", "USUAL_POINTS", "USUAL_PROPERTIES", "Column", "SaturationTable", "saturation_table"]
