"""The pages about models, parameters and predictions."""
