"""Compressed liquids and their mixtures: LIR, MLIR, MLIR-GC, Tait, MGMA, Redlich-Kister and the mixing rules."""
