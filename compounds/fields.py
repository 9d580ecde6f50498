"""Form fields for compounds and for numbers with units."""

from typing import Any

from django import forms
from django.core.exceptions import ValidationError

from .identity.resolve import UnresolvedError, resolve
from .models import Compound
from .properties import Property
from .units import UnitError, parse_quantity

MAX_ID = 2**63 - 1


def as_id(reference: object) -> int | None:
    """The database id that a number or its text stands for."""
    text = str(reference)
    return int(text) if text.isascii() and text.isdigit() and len(text) < 20 and int(text) <= MAX_ID else None


def find_compound(reference: str) -> Compound:
    """`resolve`, which also takes a database id."""
    pk = as_id(reference)
    return (Compound.objects.filter(pk=pk).first() if pk else None) or resolve(reference)


class CompoundField(forms.CharField):
    def clean(self, value: Any) -> Compound | None:
        text = super().clean(value)
        try:
            return find_compound(text) if text else None
        except UnresolvedError as error:
            raise ValidationError(str(error)) from error


class QuantityField(forms.CharField):
    """Cleans text such as '50 MPa' to an SI number. A bare number is SI."""

    def __init__(self, *, quantity: Property, **kwargs: Any) -> None:
        self.quantity = quantity
        super().__init__(**kwargs)

    def clean(self, value: Any) -> float | None:
        text = super().clean(value)
        try:
            return parse_quantity(self.quantity, text) if text else None
        except UnitError as error:
            raise ValidationError(str(error)) from error
