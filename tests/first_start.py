"""One stage of a first start, for the template database: `python -m tests.first_start starter|whole`."""

import sys

import django
from django.core.management import call_command


def main(stage):
    django.setup()
    from compounds.starter.load import load_starter
    from thermo_platform.prepare import prepare

    if stage == "starter":
        call_command("migrate", "compounds", verbosity=0)
        load_starter()
    else:
        call_command("migrate", verbosity=0)  # or `prepare` would back up the first stage before it migrates
        prepare(progress=False)


if __name__ == "__main__":
    main(sys.argv[1])
