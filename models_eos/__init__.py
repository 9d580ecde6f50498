"""What is predicted: models, their parameters, fits and comparisons."""
