"""The family `handbook`: which of the tables in `chemicals` serves each compound, and with what error."""

import json
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

from models_eos.parameters.reference_evidence import Point, measured_points
from models_eos.parameters.shipping import Report
from models_eos.physics.core.validity import ATMOSPHERE
from models_eos.physics.pure.handbook import files
from models_eos.physics.pure.handbook.choices import BOILING, FILE, Choices
from models_eos.physics.pure.handbook.fluid import Fluid
from models_eos.physics.pure.handbook.quantities import Quantity

from .cases import Case, case_of, compare_with_peers, screen_by_formula
from .choosing import COVERAGE, Basis, drop_wrong_papers, factors_of, fold_of, ranked, records_of, spans_of, trials
from .evidence import Substance, measured_papers, reference_papers, substances

# Yaws's boiling points include estimates. They are never given, but a disagreement with them casts doubt on a row.
YAWS = "Phase Change/Yaws Boiling Points.tsv"
GROSS_BOILING_ERROR = 0.02  # relative
Entries = dict[str, dict[Any, Any]]


def choose_handbook_tables(report: Report, corpus: Path, *, progress: bool = False) -> None:
    with np.errstate(all="ignore"):
        report.tables[FILE.name] = choices_text(measured_points(corpus))


def choices_text(sources: Sequence[Iterable[Point]]) -> str:
    """One compound to a line, after comments that give the checks."""
    known = substances()
    measured, reference = measured_papers(known, sources), reference_papers()
    entries: Entries = defaultdict(dict)
    notes = [f"chemicals {version('chemicals')}. A span is a table, its range in K and its 95 % half-width in %."]
    for quantity in Quantity:
        every = (case_of(s, quantity, measured[cas, quantity] + reference[cas, quantity]) for cas, s in known.items())
        cases = [case for case in every if case.candidates]
        notes += _choose(quantity, cases, entries)
    notes.append(_add_boiling_points(known, entries))
    lines = [f"# {note}" for note in notes]
    for cas, entry in sorted(entries.items()):
        lines.append(f"{cas}\t{known[cas].inchikey}\t{json.dumps(entry, ensure_ascii=False, separators=(',', ':'))}")
    return "\n".join(lines) + "\n"


def _choose(quantity: Quantity, cases: Sequence[Case], entries: Entries) -> list[str]:
    screen_by_formula(cases)
    for case in cases:
        compare_with_peers(case)
    wrong_papers = sum(drop_wrong_papers(case) for case in cases)
    records = records_of(cases)
    factors = factors_of(cases, records)
    served = trusted = 0
    for case in cases:
        if rows := ranked(case, records):
            entries[case.substance.cas][quantity] = spans_of(rows, factors)
            served, trusted = served + 1, trusted + rows[0].trusted
    notes = [f"{quantity}: {served} compounds, {trusted} with an interval; {wrong_papers} papers set aside as wrong"]
    notes += _coverage(cases)
    for name, record in sorted(records.items()):
        notes.append(
            f"  {name}: usually {100 * record.deviation:.2g} % off; {record.disputed} of {record.tested} disputed"
        )
    return notes


def _coverage(cases: Sequence[Case]) -> Iterator[str]:
    """Calibrate on half of the compounds, and test on the papers left out of the other half's choices."""
    held, weights = defaultdict(list), defaultdict(list)
    halves = [[case for case in cases if fold_of(case.substance.cas, 2) == half] for half in range(2)]
    for training, tested in (halves, halves[::-1]):
        records = records_of(training)
        factors = factors_of(training, records)
        for trial in (trial for case in tested for trial in trials(case, records) if trial.is_paper):
            held[trial.basis].append(np.mean(trial.ratios <= factors[trial.basis]))
            weights[trial.basis].append(trial.weight)
    for basis in Basis:
        if held[basis]:
            share = 100 * np.average(held[basis], weights=weights[basis])
            yield f"  intervals ({basis}) hold {share:.1f} % in {len(held[basis])} comparisons"


def _add_boiling_points(known: dict[str, Substance], entries: Entries) -> str:
    """The CRC's normal boiling points that nothing contradicts. Their error is that against the vapour pressures."""
    deviations, usable = {}, []
    for cas, substance in known.items():
        boiling = files.boiling_point(cas)
        if np.isnan(boiling):
            continue
        second = files.first_value((YAWS,), cas, "Tb")
        if spans := entries.get(cas, {}).get(Quantity.VAPOR_PRESSURE):
            fluid = Fluid(Choices(cas, {Quantity.VAPOR_PRESSURE: spans}, None), substance.molar_mass)
            [from_curve] = fluid.boiling_temperature(np.array([ATMOSPHERE]), 0.0)
            if np.isfinite(from_curve):
                second, deviations[cas] = from_curve, abs(boiling / from_curve - 1)
        if abs(boiling / second - 1) < GROSS_BOILING_ERROR:
            usable.append(cas)
    error = float(f"{100 * np.quantile(list(deviations.values()), COVERAGE):.2g}")
    for cas in usable:
        entries[cas][BOILING] = error
    return (
        f"{BOILING}: {len(usable)} compounds; 95 % of {len(deviations)} are within {error} % of the vapour pressure's"
    )
