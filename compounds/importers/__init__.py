"""From files to datasets. `run.run_import` is the one path; each reader yields the records of `records.py`."""
