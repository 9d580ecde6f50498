"""The sets of the fitted correlations that ship: `gather` collects the papers on each liquid, and `fit` fits them."""
