"""From datasets to stored parameter sets."""
