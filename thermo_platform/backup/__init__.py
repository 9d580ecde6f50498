"""Backups that any later release restores, on SQLite or PostgreSQL. docs/backups.md describes the format."""
