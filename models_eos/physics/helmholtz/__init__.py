"""Equations of state that are given as a residual Helmholtz energy.

terms/        each contribution to a = A_res/(nRT), written once as an expression
expression    those expressions, and their exact derivatives
schedule      an expression as loops over components, with what does not depend on density hoisted
kernel        those loops as machine code for eight states at a time
roots, equilibria, properties        solvers and formulas that know no model
fluid, model  the Python side: a kernel with its constants, and the common Model
"""

from models_eos.released import released_names

__getattr__ = released_names(__name__)
