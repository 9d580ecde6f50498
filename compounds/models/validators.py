"""Field validators. Migrations refer to them by name, so they stay here."""

import math

from django.core.exceptions import ValidationError

from compounds.identity.names import valid_cas


def finite(value: float) -> None:
    if not math.isfinite(value):
        raise ValidationError("Must be a finite number.")


def positive(value: float) -> None:
    finite(value)
    if value <= 0:
        raise ValidationError("Must be greater than zero.")


def not_negative(value: float) -> None:
    finite(value)
    if value < 0:
        raise ValidationError("Must not be negative.")


def cas_number(value: str) -> None:
    if not valid_cas(value):
        raise ValidationError("Not a CAS number such as 111-26-2, or its check digit is wrong.")
