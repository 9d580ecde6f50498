"""The tables in use: the file, equation, range and source of each. The citations are those that `chemicals` gives."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from . import equations as eq
from . import files
from .files import Row
from .quantities import Quantity

VDI = "VDI Heat Atlas, 2nd ed., Springer, 2010"
PERRY = "Green and Perry, Perry's Chemical Engineers' Handbook, 8th ed., McGraw-Hill, 2007"
POLING = "Poling, The Properties of Gases and Liquids, 5th ed., McGraw-Hill, 2000"
CRC = "Haynes, Bruno and Lide, CRC Handbook of Chemistry and Physics, CRC Press, 2014"
MCGARRY = "McGarry, Ind. Eng. Chem. Process Des. Dev. 22 (1983) 313, doi:10.1021/i200021a023"
LANDOLT = "Hall and Dykyj, Vapor Pressure and Antoine Constants (three volumes), Springer, 1999 to 2001"
ALCOCK = "Alcock, Itkin and Horrigan, Can. Metall. Q. 23 (1984) 309, doi:10.1179/cmq.1984.23.3.309"
MULERO = "Mulero, Cachadiña and Parra, J. Phys. Chem. Ref. Data 41 (2012) 043105, doi:10.1063/1.4768782"
JASPER = "Jasper, J. Phys. Chem. Ref. Data 1 (1972) 841, doi:10.1063/1.3253106, as in Lange's Handbook, 16th ed."
SOMAYAJULU = "Somayajulu, Int. J. Thermophys. 9 (1988) 559, doi:10.1007/BF00503154"
REVISITED = "Mulero, Parra and Cachadiña, Fluid Phase Equilib. 339 (2013) 81, doi:10.1016/j.fluid.2012.11.038"
ZABRANSKY = "Zábranský, Růžička, Majer and Domalski, Heat Capacity of Liquids, American Institute of Physics, 1996"
VISWANATH = "Viswanath and Natarajan, Databook on the Viscosity of Liquids, Taylor & Francis, 1989"
TRC = "Kabo and Roganov, Thermodynamics of Organic Compounds in the Gas State, vol. II, 1994"

ROOM = 298.15  # K
SINGLE_VALUE_REACH = 2.0  # K either side
METALS = "Vapor Pressure/Alcock_Itkin_Horrigan_metalic_elements.tsv"
Limits = Callable[[Row, str], tuple[float, float]]
"""The range of a row, given also its CAS number. NaN drops the row."""


def between(low: str, high: str) -> Limits:
    return lambda row, cas: (row[low], row[high])


def stated(row: Row, cas: str) -> tuple[float, float]:
    return row["Tmin"], row["Tmax"]


def vdi_liquid(highest: float) -> Limits:
    """The VDI equations state no range. Liquids are taken from the melting point to this fraction of Tc."""
    return lambda row, cas: (files.melting_point(cas), highest * files.critical_temperature(cas))


def vdi_gas(row: Row, cas: str) -> tuple[float, float]:
    """The polynomials state no range, and are taken from -50 to 500 °C."""
    return max(223.15, files.melting_point(cas)), 773.15


def at_room(row: Row, cas: str) -> tuple[float, float]:
    return ROOM - SINGLE_VALUE_REACH, ROOM + SINGLE_VALUE_REACH


def at_boiling(row: Row, cas: str) -> tuple[float, float]:
    return row["Tb"] - SINGLE_VALUE_REACH, row["Tb"] + SINGLE_VALUE_REACH


def liquid_at_room(row: Row, cas: str) -> tuple[float, float]:
    """The file gives no temperature, so a value is taken only for what is liquid from 20 to 25 °C."""
    if files.melting_point(cas) < ROOM - 5 and files.boiling_point(cas) > ROOM:
        return ROOM - 5, ROOM
    return math.nan, math.nan


@dataclass(frozen=True)
class Table:
    name: str  # unique within its quantity
    quantity: Quantity
    source: str
    file: str
    equation: eq.Equation | None = None  # None for a list of values, which is interpolated
    limits: Limits = stated
    takes: Callable[[Row], bool] = lambda row: True
    column: str = ""  # of a list of values
    molar: bool = False  # whether a density is per mole
    needs_support: bool = False  # whether it mixes in estimates, so that a row counts only if something confirms it
    least_error: float = 0.0  # relative


def _zabransky(kind: str, label: str) -> list[Table]:
    file, quantity = "Heat Capacity/Zabransky.tsv", Quantity.LIQUID_CP

    def is_spline(row: Row) -> bool:
        return row.cells["Data Type"] == kind and any(row.numbers("A1-spline"))

    def is_quasi(row: Row) -> bool:
        return row.cells["Data Type"] == kind and not is_spline(row)

    return [
        Table(f"Zábranský spline{label}", quantity, ZABRANSKY, file, eq.zabransky_spline, takes=is_spline),
        Table(f"Zábranský quasi-polynomial{label}", quantity, ZABRANSKY, file,
              eq.zabransky_quasi_polynomial, takes=is_quasi),
    ]  # fmt: skip


_ABCDE, _C15 = "A B C D E", "C1 C2 C3 C4 C5"
_CRC_STANDARD = "Heat Capacity/CRC Standard Thermodynamic Properties of Chemical Substances.tsv"
_CRC_ENTHALPY = "Phase Change/CRC Handbook Heat of Vaporization.tsv"
_POLING = "Heat Capacity/PolingDatabank.tsv"
_VDI_COLUMNS = {
    Quantity.DENSITY: "Density (l)",
    Quantity.VAPOR_PRESSURE: "P",
    Quantity.ENTHALPY: "Hvap",
    Quantity.SURFACE_TENSION: "sigma",
    Quantity.LIQUID_CP: "Cp (l)",
    Quantity.LIQUID_VISCOSITY: "Mu (l)",
    Quantity.LIQUID_CONDUCTIVITY: "K (l)",
}

# fmt: off
_ALL = [
    Table("VDI PPDS", Quantity.DENSITY, VDI,
          "Density/VDI PPDS Density of Saturated Liquids.tsv", eq.ppds_density, vdi_liquid(1.0)),
    Table("Perry", Quantity.DENSITY, PERRY, "Density/Perry Parameters 105.tsv", eq.dippr_105, molar=True),
    Table("CRC melts", Quantity.DENSITY, CRC,
          "Density/CRC Inorganics densties of molten compounds and salts.tsv",
          eq.molten_density, between("Tm", "Tmax")),
    # Five kelvins of doubt about the temperature are worth 0.6 % in the density.
    Table("CRC single value", Quantity.DENSITY, CRC, "Density/CRC Liquid Inorganic Constant Densities.tsv",
          eq.inverse_volume, liquid_at_room, molar=True, least_error=0.006),

    Table("VDI PPDS", Quantity.VAPOR_PRESSURE, VDI, files.VDI_WAGNER, eq.wagner(2.5, 5), between("Tm", "Tc")),
    Table("Perry", Quantity.VAPOR_PRESSURE, PERRY,
          "Vapor Pressure/Table 2-8 Vapor Pressure of Inorganic and Organic Liquids.tsv", eq.dippr_101(_C15)),
    Table("Wagner (McGarry)", Quantity.VAPOR_PRESSURE, MCGARRY, files.MCGARRY, eq.wagner(3, 6), between("Tmin", "Tc")),
    Table("Wagner (Poling)", Quantity.VAPOR_PRESSURE, POLING, files.POLING_WAGNER, eq.wagner(2.5, 5)),
    Table("Antoine (Poling)", Quantity.VAPOR_PRESSURE, POLING,
          "Vapor Pressure/Antoine Collection Poling.tsv", eq.antoine(10.0)),
    Table("extended Antoine", Quantity.VAPOR_PRESSURE, POLING,
          "Vapor Pressure/Antoine Extended Collection Poling.tsv", eq.extended_antoine),
    Table("Antoine (Landolt)", Quantity.VAPOR_PRESSURE, LANDOLT,
          "Vapor Pressure/Landolt_antoine_V20.tsv", eq.antoine(math.e), needs_support=True),
    Table("Alcock", Quantity.VAPOR_PRESSURE, ALCOCK, METALS, eq.dippr_101(_ABCDE)),

    Table("VDI PPDS", Quantity.ENTHALPY, VDI,
          "Phase Change/VDI PPDS Enthalpies of vaporization.tsv", eq.ppds_enthalpy, vdi_liquid(1.0)),
    Table("Perry", Quantity.ENTHALPY, PERRY, files.PERRY_ENTHALPY, eq.dippr_106("C1 C2 C3 C4")),
    Table("CRC at 25 °C", Quantity.ENTHALPY, CRC, _CRC_ENTHALPY, eq.single_value("Hvap298"), at_room),
    Table("CRC at the boiling point", Quantity.ENTHALPY, CRC, _CRC_ENTHALPY, eq.single_value("HvapTb"), at_boiling),

    Table("Mulero", Quantity.SURFACE_TENSION, MULERO, files.MULERO, eq.mulero),
    Table("VDI PPDS", Quantity.SURFACE_TENSION, VDI,
          "Interface/VDI PPDS surface tensions.tsv", eq.dippr_106(_ABCDE), between("Tm", "Tc")),
    Table("Jasper", Quantity.SURFACE_TENSION, JASPER, "Interface/Jasper-Lange.tsv", eq.jasper),
    Table("Somayajulu", Quantity.SURFACE_TENSION, SOMAYAJULU,
          "Interface/Somayajulu.tsv", eq.somayajulu, between("Tt", "Tc")),
    Table("Somayajulu revisited", Quantity.SURFACE_TENSION, REVISITED,
          "Interface/SomayajuluRevised.tsv", eq.somayajulu, between("Tt", "Tc")),

    *_zabransky("p", ""), *_zabransky("sat", ", saturated"), *_zabransky("C", ", averaged"),
    Table("Perry", Quantity.LIQUID_CP, PERRY,
          "Heat Capacity/Perry_Table_2-153_DIPPR_100.tsv", eq.polynomial(_ABCDE, 1e-3)),
    Table("Perry, equation 114", Quantity.LIQUID_CP, PERRY, "Heat Capacity/Perry_Table_2-153_DIPPR_114.tsv",
          eq.dippr_114),
    Table("Perry, inorganic", Quantity.LIQUID_CP, PERRY, "Heat Capacity/Perrys Table 2-151.tsv",
          eq.perry_inorganic_heat_capacity, takes=lambda row: row.cells["main phase"].strip() == "l"),
    Table("CRC at 25 °C", Quantity.LIQUID_CP, CRC, _CRC_STANDARD, eq.single_value("Cpl"), at_room),
    Table("Poling at 25 °C", Quantity.LIQUID_CP, POLING, _POLING, eq.single_value("Cpl"), at_room),

    Table("VDI PPDS", Quantity.LIQUID_VISCOSITY, VDI,
          "Viscosity/VDI PPDS Dynamic viscosity of saturated liquids polynomials.tsv",
          eq.ppds_viscosity, vdi_liquid(0.85)),
    Table("Perry", Quantity.LIQUID_VISCOSITY, PERRY,
          "Viscosity/Table 2-313 Viscosity of Inorganic and Organic Liquids.tsv", eq.dippr_101(_C15)),
    Table("Dutt-Prasad", Quantity.LIQUID_VISCOSITY, VISWANATH, "Viscosity/Dutt Prasad 3 term.tsv",
          eq.viscosity_three_terms),
    Table("Viswanath-Natarajan, three terms", Quantity.LIQUID_VISCOSITY, VISWANATH,
          "Viscosity/Viswanath Natarajan Dynamic 3 term.tsv", eq.viscosity_three_terms),
    Table("Viswanath-Natarajan, two terms", Quantity.LIQUID_VISCOSITY, VISWANATH,
          "Viscosity/Viswanath Natarajan Dynamic 2 term.tsv", eq.viscosity_two_terms),
    Table("Viswanath-Natarajan, power law", Quantity.LIQUID_VISCOSITY, VISWANATH,
          "Viscosity/Viswanath Natarajan Dynamic 2 term Exponential.tsv", eq.viscosity_power),

    Table("VDI PPDS", Quantity.LIQUID_CONDUCTIVITY, VDI,
          "Thermal Conductivity/VDI PPDS Thermal conductivity of saturated liquids.tsv",
          eq.polynomial(_ABCDE), vdi_liquid(0.85)),
    Table("Perry", Quantity.LIQUID_CONDUCTIVITY, PERRY,
          "Thermal Conductivity/Table 2-315 Thermal Conductivity of Inorganic and Organic Liquids.tsv",
          eq.polynomial(_C15)),

    Table("TRC", Quantity.GAS_CP, TRC,
          "Heat Capacity/TRC Thermodynamics of Organic Compounds in the Gas State.tsv", eq.trc_heat_capacity,
          needs_support=True),
    Table("Poling", Quantity.GAS_CP, POLING, _POLING, eq.polynomial("a0 a1 a2 a3 a4", eq.R)),
    Table("CRC at 25 °C", Quantity.GAS_CP, CRC, _CRC_STANDARD, eq.single_value("Cpg"), at_room),

    Table("VDI PPDS", Quantity.GAS_VISCOSITY, VDI,
          "Viscosity/VDI PPDS Dynamic viscosity of gases polynomials.tsv", eq.polynomial(_ABCDE), vdi_gas),
    Table("Perry", Quantity.GAS_VISCOSITY, PERRY,
          "Viscosity/Table 2-312 Vapor Viscosity of Inorganic and Organic Substances.tsv", eq.dippr_102),

    Table("VDI PPDS", Quantity.GAS_CONDUCTIVITY, VDI,
          "Thermal Conductivity/VDI PPDS Thermal conductivity of gases.tsv", eq.polynomial(_ABCDE), vdi_gas),
    Table("Perry", Quantity.GAS_CONDUCTIVITY, PERRY,
          "Thermal Conductivity/Table 2-314 Vapor Thermal Conductivity of Inorganic and Organic Substances.tsv",
          eq.dippr_102),

    *(Table("VDI saturation table", quantity, VDI, files.VDI_SATURATION, column=column)
      for quantity, column in _VDI_COLUMNS.items()),
]
# fmt: on
TABLES = {quantity: {table.name: table for table in _ALL if table.quantity == quantity} for quantity in Quantity}
