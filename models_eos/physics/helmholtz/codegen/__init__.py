"""From a formula for the Helmholtz energy to machine code for it and its derivatives."""
