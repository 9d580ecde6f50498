"""The pages that join measurements and models."""
