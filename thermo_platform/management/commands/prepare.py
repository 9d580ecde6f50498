from typing import Any

from compounds.models import Compound, Dataset, Point
from models_eos.models import ParameterSet
from thermo_platform.management.base import PreparedCommand


class Command(PreparedCommand):
    help = "Migrate the database, and load the starter catalogue and the shipped parameter sets if they are missing."

    def run(self, **options: Any) -> None:
        self.stdout.write(
            f"The database holds {Compound.objects.count():,} compounds, {Dataset.objects.count():,} datasets, "
            f"{Point.objects.count():,} points and {ParameterSet.objects.count():,} parameter sets."
        )
