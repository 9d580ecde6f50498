"""The REST routes of the catalogue."""
