"""What the measurements say with no model: their conditions, their screening and their weights."""
