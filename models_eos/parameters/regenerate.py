"""Fitting the sets that ship."""

import os
from collections.abc import Sequence
from pathlib import Path

from .correlations.fit import fit_correlations
from .files import FOLDER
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
from .succession import read_outcomes, replace_sets, write_outcomes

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
    output: Path = FOLDER,
    *,
    progress: bool = False,
    corpus: Path | None = None,
    only: Sequence[str] = (),
    force: bool = False,
    processes: int = 1,
) -> Report:
    """Write the files under `fitted/`: those of the families in `only`, or else all that can be made.

    Without the `corpus` folder, the files that depend on it stay as they are. With `force`, even the fits whose
    inputs have not changed are made again.
    """
    whole = Report()
    for family in only or FAMILIES:
        if family in WITH_CORPUS and corpus is None:
            whole.skipped.append((family, "any compound", "These fits need the corpus folder."))
            continue
        start = _processor_time()
        report = Report(processes=processes, earlier={} if force else read_outcomes(output, family))
        if corpus and family in WITH_CORPUS:
            WITH_CORPUS[family](report, corpus, progress=progress)
        else:
            fit_liquids(report, progress=progress)
        output.mkdir(parents=True, exist_ok=True)
        for name, text in report.tables.items():
            (output / name).write_text(text, encoding="utf-8")
        keys: dict[str, str] = {}
        for name, records in report.fitted.items():
            keys |= replace_sets(output / "fitted" / f"{name}.json", records, output)
        write_outcomes(output, family, report.outcomes, keys)
        report.seconds = _processor_time() - start
        whole.add(report)
        whole.families[family] = report
    return whole


def _processor_time() -> float:
    """Of this process and of those that it has started and that have ended."""
    times = os.times()
    return times.user + times.system + times.children_user + times.children_system
