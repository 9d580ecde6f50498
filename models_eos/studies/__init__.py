"""Each source paper's results, recomputed from the database."""

from typing import NamedTuple


class Study(NamedTuple):
    route: str
    title: str
    summary: str


STUDIES = (
    Study(
        "study-amines",
        "Primary alkylamines under pressure",
        "Whether the modified linear isotherm regularity holds for five amines up to 140 MPa, and how well "
        "group contributions predict three of them from other compounds' data.",
    ),
    Study(
        "study-mixtures",
        "MGMA for seven binary mixtures",
        "The modified GMA equation from isotherms to its cubic mixing rule, and how far the excess volumes and "
        "enthalpies that follow from it can be trusted.",
    ),
    Study(
        "study-ionic-liquids",
        "Two SAFT models for nine ionic liquids",
        "PC-SAFT and heterosegmented SAFT for imidazolium salts: isotherms by chain length and by anion, heat "
        "capacities, the speed of sound and the solubility of CO₂.",
    ),
    Study(
        "study-syngas",
        "Synthesis gas, from viscosity to a potential",
        "The pair potentials of H₂, CO and their mixture from inverted transport data, beside the published "
        "potential and its tables.",
    ),
)
