"""The pages that need the catalogue alone."""
