"""The `thermo-platform` command: a short menu over Django's management commands."""

import os
import sys
from collections.abc import Sequence

from django.conf import settings
from django.core.exceptions import ImproperlyConfigured
from django.core.management import execute_from_command_line
from django.db import DatabaseError, OperationalError

from . import __version__

USAGE = """\
usage: thermo-platform COMMAND [options]

  serve            set up the database if needed, and start the site with a job worker
  predict          predict properties: predict 1-hexylamine --property mass_density -T 25degC -p 50MPa
  saturation       tabulate a pure fluid along its saturation line: saturation water --per-mass
  import           read tables, ThermoML, ILThermo or FeOs files
  export           write datasets, sources, predictions or parameters
  fit              fit a model to datasets, and store the parameters
  refit            fit the default sets again, on the job workers
  retrain          train the structure model on the database
  assess           screen the data, and rank every model against them
  worker           run background jobs
  backup, restore  write everything to one file, and read it back
  prepare          set up the database, without serving
  createsuperuser  create an administrator
  role             make a user a contributor or a curator
  token            print a user's API token
  calibrate        measure the errors that `auto` chooses by
  regenerate       refit all the parameter sets that ship

`thermo-platform COMMAND --help` lists a command's options. Django's own commands work too.
"""


def manage(argv: Sequence[str] | None = None) -> None:
    """Run a management command. Trouble with the machine is reported in a line, not a traceback."""
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "thermo_platform.settings")
    # The matrices here are small: threads in the BLAS library only fight the server's workers for the cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # A command uses few of CoolProp's fluids, and preparing all of them takes seconds.
    os.environ.setdefault("THERMO_COOLPROP_ON_DEMAND", "1")
    try:
        execute_from_command_line(list(argv or sys.argv))
    except ImproperlyConfigured as error:
        sys.exit(str(error))
    except (DatabaseError, OSError) as error:
        from compounds.storage_faults import fault_of

        if fault := fault_of(error):
            sys.exit(f"{fault.value}\nThe data folder is {settings.DATA_DIR}. The cause: {error}")
        if isinstance(error, OperationalError):
            sys.exit(f"The database cannot be used: {error}")
        raise
    except KeyboardInterrupt:
        print("\nInterrupted. Nothing was half stored.", file=sys.stderr)
        sys.exit(130)


def main() -> None:
    arguments = sys.argv[1:]
    if arguments in ([], ["-h"], ["--help"], ["help"]):
        print(USAGE, end="")
    elif arguments == ["--version"]:
        print(f"thermo-platform {__version__}")
    else:
        manage(["thermo-platform", *arguments])
