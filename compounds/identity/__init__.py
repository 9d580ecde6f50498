"""From names, CAS numbers, SMILES and InChI to a compound, and from a structure to its groups."""
