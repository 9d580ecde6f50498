"""The catalogue that ships. LICENSE gives the credits, and docs/catalogue.md the file formats."""
