"""Compiled solvers and formulas that know no model, only a kernel."""
