"""The constants of a Redlich-Kister series, as pages print them."""

from collections.abc import Mapping

from models_eos.physics.core.model import Table

from .redlich_kister_series import EXCESSES, TERM_UNITS, Excess, Form, Series

Row = tuple[str, float, str, float | None]


def tables_of(name: str, series: Series, errors: Mapping[str, float]) -> list[Table]:
    """`errors` are the standard errors of the fitted coefficients, by their paths."""
    excess, rows = EXCESSES[name], _centre(series.form)
    if series.form.skew:
        rows.append(("s", series.form.skew, "", None))
    for k, coefficients in enumerate(series.coefficients.tolist()):
        for j, term in enumerate(series.form.terms):
            error = errors.get(f"series.{name}.coefficients.{k}.{j}")
            rows.append(_row(excess, term, "₀₁₂₃₄₅₆"[k], coefficients[j], error))
    tables = [(excess.symbol, rows)]
    for number, stand_in in enumerate(series.stand_ins, 1):
        if stand_in:
            terms = zip(stand_in.form.terms, stand_in.coefficients.tolist(), strict=True)
            rows = _centre(stand_in.form) + [_row(excess, term, "", value, None) for term, value in terms]
            kind = "pure" if stand_in.measured else "apparent"
            tables.append((f"{excess.symbol.replace('ᴱ', '')} of compound {number}, {kind}", rows))
    return tables


def _centre(form: Form) -> list[Row]:
    return [("T₀", form.temperature, "K", None), ("p₀", form.pressure / 1e6, "MPa", None)]


def _row(excess: Excess, term: str, subscript: str, value: float, error: float | None) -> Row:
    per, factor = TERM_UNITS[term]
    scale = excess.factor * factor
    return term + subscript, value * scale, (excess.unit + per).strip(), error and error * scale
