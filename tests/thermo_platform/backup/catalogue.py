"""A starter catalogue small enough to load for each test. Its values are made up."""

import csv
import gzip

HEXANE, HEPTANE = "VLKZOEOYAKHREP-UHFFFAOYSA-N", "IMNFDUFMRHMDMM-UHFFFAOYSA-N"
OCTANE, NONANE = "TVMXDCGIABBOFY-UHFFFAOYSA-N", "BKIMMITUMNQMOS-UHFFFAOYSA-N"
ALKANES = {HEXANE: ("hexane", 6), HEPTANE: ("heptane", 7), OCTANE: ("octane", 8), NONANE: ("nonane", 9)}
HEADERS = {
    "substances.csv": "inchikey name inchi smiles",
    "identifiers.csv": "inchikey cas critical_temperature names",
    "aliases.csv": "name aliases",
    "fluids.csv": "inchikey name inchi smiles molar_mass notes",
    "liquid_density.csv.gz": "doi block inchikey T_K p_kPa density_kg_m3",
    "vapor_pressure.csv.gz": "doi block inchikey T_K vapor_pressure_kPa",
    "mixture_density.csv.gz": "doi block inchikey_1 inchikey_2 x_1 T_K p_kPa density_kg_m3",
    "co2_solubility.csv.gz": "doi block solvent_inchikey x_co2_liquid T_K p_kPa",
    "surface_tension.csv.gz": "doi block inchikey T_K surface_tension_N_m",
    "mixture_surface_tension.csv.gz": "doi block inchikey_1 inchikey_2 x_1 T_K surface_tension_N_m",
    "excess_enthalpy.csv.gz": "doi block inchikey_1 inchikey_2 x_1 T_K p_kPa excess_enthalpy_J_mol",
    "infinite_dilution.csv.gz": "doi block inchikey_1 inchikey_2 T_K activity_coefficient",
}


class Catalogue:
    def __init__(self, folder):
        self.folder = folder
        self.compounds = [HEXANE, HEPTANE, OCTANE]
        self.details = {HEXANE: ["110-54-3", 507.0, "n-hexane|dipropyl"], HEPTANE: ["", 540.0, "n-heptane"]}
        self.densities = {
            ("10.9999/a", 1, HEXANE): [(290, 662.0), (300, 653.0), (310, 644.0)],
            ("10.9999/a", 2, HEPTANE): [(290, 686.0), (300, 678.0)],
            ("10.9999/b", 1, HEXANE): [(295, 657.5), (305, 648.5)],
        }

    def write(self):
        rows = {
            "substances.csv": [(key, ALKANES[key][0], f"InChI={key}", "C" * ALKANES[key][1]) for key in self.compounds],
            "identifiers.csv": [(key, *details) for key, details in self.details.items()],
            "liquid_density.csv.gz": [(*key, t, 100, v) for key, points in self.densities.items() for t, v in points],
            "vapor_pressure.csv.gz": [("10.9999/c", 1, HEXANE, 300, 21.9)],
            "mixture_density.csv.gz": [("10.9999/c", 2, HEXANE, HEPTANE, 0.3, 300, 100, 671.0)],
        }
        self.folder.mkdir(exist_ok=True)
        for name, header in HEADERS.items():
            with (gzip.open if name.endswith(".gz") else open)(self.folder / name, "wt", newline="") as file:
                csv.writer(file).writerows([header.split(), *rows.get(name, [])])
