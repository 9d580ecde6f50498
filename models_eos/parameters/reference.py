"""The family `reference`: the table of CoolProp's fluids with their errors, and the sets that cite their sources."""

import json
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import asdict, replace
from pathlib import Path

from compounds.identity.resolve import UnresolvedError, resolve
from models_eos.models import ParameterSet
from models_eos.physics.pure.reference import Reference
from models_eos.physics.pure.reference.fluids import TABLE, Fluid
from models_eos.physics.pure.reference.library import coolprop
from models_eos.services.fitting.records import SetRecord

from .reference_deviations import deviations
from .reference_errors import errors, validation
from .reference_evidence import Sample, earlier_equations, handbook_values, measurements
from .reference_fluids import installed_fluids
from .shipping import Report

NOTES = "The coefficients are those of the installed CoolProp. This set holds only the sources and the range."


def describe_reference(report: Report, corpus: Path, *, progress: bool = False) -> None:
    fluids = installed_fluids()
    samples = [*measurements(fluids, corpus), *handbook_values(fluids), *earlier_equations(fluids)]
    report.tables[TABLE.name] = table_text(fluids, samples)
    report.fitted[Reference.id] = list(citing_sets(fluids))


def table_text(fluids: Sequence[Fluid], samples: Sequence[Sample]) -> str:
    """One fluid to a line, so that a diff shows which changed."""
    by_name = {fluid.name: fluid for fluid in fluids}
    found = deviations(by_name, samples)
    widths = errors(by_name, found)
    parts = {
        "validation": validation(by_name, found),
        "fluids": [asdict(replace(fluid, errors=widths[fluid.name])) for fluid in fluids],
    }
    text = f'{{"coolprop": "{coolprop().get_global_param_string("version")}"'
    for key, rows in parts.items():
        lines = ",\n".join(json.dumps(row, ensure_ascii=False, separators=(",", ":"), allow_nan=False) for row in rows)
        text += f',\n"{key}": [\n{lines}\n]'
    return text + "}\n"


def citing_sets(fluids: Sequence[Fluid]) -> Iterator[SetRecord]:
    for fluid in fluids:
        inchikey = fluid.inchikey
        if fluid.blend:
            with suppress(UnresolvedError):
                compound = resolve(fluid.name)
                inchikey = "" if compound.has_structure else compound.inchikey
        if not inchikey:
            continue
        component = {"inchikey": inchikey, "name": fluid.name, "fluid": fluid.name, "molar_mass": fluid.molar_mass}
        record = SetRecord(
            name=f"Reference equation for {fluid.name}",
            origin=ParameterSet.Origin.PUBLISHED,
            inchikeys=[inchikey],
            parameters={"model": Reference.id, "components": [component], "range": fluid.range},
            citation=fluid.credit,
            notes=NOTES,
        )
        record.key = record.make_key(from_content=True)
        yield record
