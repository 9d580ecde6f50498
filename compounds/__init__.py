"""What was measured: compounds, groups, sources, datasets and points."""
