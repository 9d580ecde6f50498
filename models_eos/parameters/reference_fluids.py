"""The limits and sources of CoolProp's fluids, read from the installed package. No coefficient is copied."""

import json
import re
from dataclasses import replace

from models_eos.physics.core.types import Spec
from models_eos.physics.pure.reference.fluids import Correlation, Fluid
from models_eos.physics.pure.reference.library import coolprop, new_state

from .bibliography import citation, entries

ESTIMATES = ("ECS", "Chung", "rhosr-CS")
# CoolProp's line for these is a fit to gigapascals that starts at 24 MPa. Parahydrogen's starts at the triple point.
BORROWED_MELTING_LINES = {"Hydrogen": "ParaHydrogen", "OrthoHydrogen": "ParaHydrogen"}
NO_TRIPLE_POINT = ("Helium",)  # CoolProp gives its lambda point in that place
EARLIER = "-earlier"  # ends the name under which a fluid's second equation is given to CoolProp


def definition(name: str) -> Spec:
    return json.loads(coolprop().get_fluid_param_string(name, "JSON"))[0]


def installed_fluids() -> list[Fluid]:
    """With no errors yet."""
    names = coolprop().get_global_param_string("FluidsList").split(",")
    return [_fluid(name) for name in sorted(names) if not name.endswith(EARLIER)]


def _rounded(value: float) -> float:
    return float(f"{value:.9g}")


def _fluid(name: str) -> Fluid:
    content, state = definition(name), new_state(name)
    equation, info = content["EOS"][0], content["INFO"]
    has_line = "melting_line" in content["ANCILLARIES"]
    # For a refrigerant blend, CoolProp's triple point is only where the equation ends.
    freezes = name not in NO_TRIPLE_POINT and (has_line or not equation["pseudo_pure"])
    keys = [key for field in ("BibTeX_EOS", "BibTeX_CP0") for key in equation[field].split(",") if key]
    return Fluid(
        name=name,
        cas=info["CAS"] if re.fullmatch(r"[\d-]+", info["CAS"]) else "",
        inchikey=info["INCHI_KEY"] if len(info.get("INCHI_KEY", "")) == 27 else "",
        blend=equation["pseudo_pure"],
        molar_mass=state.molar_mass(),
        critical_temperature=_rounded(state.T_critical()),
        critical_pressure=_rounded(state.p_critical()),
        critical_density=_rounded(state.rhomolar_critical()),
        triple_temperature=_rounded(equation["Ttriple"]) if freezes else None,
        lowest_temperature=_rounded(state.Tmin()),
        highest_temperature=_rounded(state.Tmax()),
        highest_pressure=_rounded(state.pmax()),
        melting_line=BORROWED_MELTING_LINES.get(name, name if has_line else ""),
        citation=citation(",".join(dict.fromkeys(keys))),
        correlations=_correlations(content),
    )


def _correlations(content: Spec) -> dict[str, Correlation]:
    transport = content.get("TRANSPORT", {})
    blocks = {
        "viscosity": transport.get("viscosity"),
        "thermal_conductivity": transport.get("conductivity"),
        "surface_tension": content["ANCILLARIES"].get("surface_tension"),
    }
    # Of several correlations, CoolProp uses the first.
    used = {name: block[0] if isinstance(block, list) else block for name, block in blocks.items() if block}
    return {name: _correlation(block) for name, block in used.items()}


def _correlation(block: Spec) -> Correlation:
    found = Correlation(citation(block["BibTeX"]), estimate=block.get("type") in ESTIMATES)
    return with_range_in_title(found, entries()[block["BibTeX"].split(",")[0]]["title"])


def with_range_in_title(correlation: Correlation, title: str) -> Correlation:
    """CoolProp stores no range for a correlation, but many titles state one: "from 273 to 673 K and up to 200 MPa"."""
    lowest = re.search(r"from ([\d.]+)(?: K)? to [\d.]+ K", title)
    highest = re.search(r"to ([\d.]+) K", title)
    pressure = re.search(r"to ([\d.]+) MPa", title)
    return replace(
        correlation,
        lowest_temperature=float(lowest[1]) if lowest else None,
        highest_temperature=float(highest[1]) if highest else None,
        highest_pressure=1e6 * float(pressure[1]) if pressure else None,
    )
