"""How far each model is from the measurements."""
