"""Fitting the sets that ship."""

from collections.abc import Sequence
from pathlib import Path

from models_eos.services.fitting.records import SetRecord

from .correlations.fit import fit_correlations
from .files import FOLDER, OPTIONAL, read_sets, write_sets
from .fit_gases import fit_gases
from .fit_liquids import (
    BUTAN_2_OL,
    FITTED_MODELS,
    LEAST_EXPANSIVITY,
    MIN_POINTS,
    OPTIONS,
    compressed_liquids,
    fit_liquids,
    group_contribution_set,
    shipped_fit,
)
from .fit_mixtures import fit_mixtures
from .fit_pairs import fit_pairs
from .fit_saft import fit_saft
from .handbook import choose_handbook_tables
from .reference import describe_reference
from .shipping import Report

__all__ = [
    "BUTAN_2_OL", "FAMILIES", "FITTED_MODELS", "LEAST_EXPANSIVITY", "MIN_POINTS", "OPTIONS", "Report",
    "compressed_liquids", "group_contribution_set", "regenerate", "shipped_fit",
]  # fmt: skip


def _fit_gases(report: Report, corpus: Path, *, progress: bool = False) -> None:
    report.fitted.update(fit_gases(corpus))


WITH_CORPUS = {"saft": fit_saft, "mixtures": fit_mixtures, "gases": _fit_gases, "pairs": fit_pairs}
WITH_CORPUS["reference"] = describe_reference
WITH_CORPUS["correlations"] = fit_correlations
WITH_CORPUS["handbook"] = choose_handbook_tables
FAMILIES = ("liquids", *WITH_CORPUS)


def regenerate(
    output: Path = FOLDER, *, progress: bool = False, corpus: Path | None = None, only: Sequence[str] = ()
) -> Report:
    """Write the files under `fitted/`: those of the families in `only`, or else all that can be made.

    Without the `corpus` folder, the files that depend on it stay as they are.
    """
    report = Report()
    for family in only or FAMILIES:
        if family == "liquids":
            fit_liquids(report, progress=progress)
        elif corpus is None:
            report.skipped.append((family, "any compound", "These fits need the corpus folder."))
        else:
            WITH_CORPUS[family](report, corpus, progress=progress)
    (output / "fitted").mkdir(parents=True, exist_ok=True)
    for name, text in report.tables.items():
        (output / name).write_text(text, encoding="utf-8")
    for model, records in report.fitted.items():
        path = output / "fitted" / f"{model}.json"
        if path.exists():
            kept = {record.key for record in records}
            _keep_for_pins([record for record in read_sets(path) if record.key not in kept], output)
        write_sets(path, records)
    return report


def _keep_for_pins(superseded: list[SetRecord], output: Path) -> None:
    """A key that has shipped must go on working in new installations."""
    if superseded:
        path = output / OPTIONAL / "superseded.json"
        path.parent.mkdir(exist_ok=True)
        earlier = read_sets(path) if path.exists() else []
        write_sets(path, list({record.key: record for record in (*earlier, *superseded)}.values()))
