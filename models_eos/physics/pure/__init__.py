"""Pure fluids: the ideal gas."""
