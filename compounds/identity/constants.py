"""A compound's critical constants and melting point, from the tables in `chemicals`."""

import chemicals

# Compilations only. The package's other methods estimate from the structure, or are crowd-sourced.
CRITICAL_SOURCES = ("HEOS", "IUPAC", "MATTHEWS", "CRC", "PSRK", "PD", "WEBBOOK")
MELTING_SOURCES = ("CRC_INORG", "CRC_ORG")
CONSTANTS = {
    "critical_temperature": ("Tc", CRITICAL_SOURCES),
    "critical_pressure": ("Pc", CRITICAL_SOURCES),
    "critical_volume": ("Vc", CRITICAL_SOURCES),
    "acentric_factor": ("omega", ("HEOS", "PSRK", "PD", "YAWS")),
    "melting_temperature": ("Tm", MELTING_SOURCES),
}


def tabulated_constant(cas: str, function: str, sources: tuple[str, ...]) -> str:
    available = getattr(chemicals, f"{function}_methods")(cas) if cas else []
    source = next((source for source in sources if source in available), None)
    return f"{getattr(chemicals, function)(cas, method=source):.6g}" if source else ""
