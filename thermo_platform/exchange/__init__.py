"""Import and export across both apps: pages, API routes and FeOs parameters."""
