"""From datasets to files. `formats.export_datasets` is the one path; each writer takes the same documents."""
