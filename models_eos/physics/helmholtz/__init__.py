"""Equations of state that are given as a residual Helmholtz energy.

pcsaft, hetero_saft, cubics   the models: each has a record of its parameters and a list of terms
pcsaft_fit                    the fit of PC-SAFT to one compound
model, mixing, component      what the models share: properties and phases, k_ij, and a component's limits
fluid                         a kernel with its constants, through which Python calls the solvers
terms/                        each contribution to a = A_res/(nRT), written once as an expression
codegen/                      expressions and their derivatives, scheduled as loops and compiled to a kernel
solvers/                      roots, saturation, equilibria and properties, for any kernel

docs/helmholtz-kernels.md follows one term through all of these.
"""

from models_eos.released import released_names

__getattr__ = released_names(__name__)
