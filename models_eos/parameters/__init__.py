"""The parameter sets that ship. docs/fitting.md gives the file format."""
