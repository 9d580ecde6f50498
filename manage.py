#!/usr/bin/env python
"""Django's usual entry point. `thermo-platform` runs the same commands."""

from thermo_platform.cli import manage

if __name__ == "__main__":
    manage()
