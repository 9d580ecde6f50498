"""The REST routes of models, fits and predictions."""
