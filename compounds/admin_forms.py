"""The admin's forms, which take numbers with units."""

import re
from typing import Any

from django import forms
from django.core.exceptions import ValidationError

from .fields import QuantityField
from .models import Compound, Dataset, Point
from .properties import PRESSURE, TEMPERATURE, Property
from .units import UnitError, parse_quantity, split_quantity, unit_of

MAX_PASTED_ROWS = 50_000
MAX_ERRORS = 10


def _number(text: str) -> float:
    value, rest = split_quantity(text)
    if rest:
        raise UnitError(f"'{text[:40]}' is not a number.")
    return value


class PointForm(forms.ModelForm):
    temperature = QuantityField(quantity=TEMPERATURE, help_text="Such as 25 degC. A bare number is in K.")
    pressure = QuantityField(quantity=PRESSURE, required=False, help_text="Such as 50 MPa. A bare number is in Pa.")
    value = forms.CharField(help_text="Such as 0.7562 g/cm3. A bare number is in the property's SI unit.")
    uncertainty = forms.CharField(required=False, help_text="95 % half-width, with a unit. A bare number is SI.")

    class Meta:
        model = Point
        fields = ["dataset", "temperature", "pressure", "mole_fractions", "value", "uncertainty"]
        widgets = {"mole_fractions": forms.TextInput({"placeholder": "[0.25, 0.75]"})}

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        point = self.instance
        if point.pk and point.entered_value is not None:
            self.initial["value"] = f"{point.entered_value!r} {point.entered_unit}"
        if point.mole_fractions is None:
            self.fields["mole_fractions"].prepare_value = lambda value: value or ""  # type: ignore[method-assign]

    def clean(self) -> dict[str, Any]:
        data = self.cleaned_data
        dataset = data.get("dataset") or getattr(self.instance, "dataset", None)
        value, uncertainty = data.pop("value", ""), data.pop("uncertainty", "")
        if dataset is None:
            # Without a dataset the value cannot be read. A placeholder avoids a second error beside the one about the
            # dataset.
            return data | {"value": 1.0}
        self.instance.dataset = dataset
        try:
            data["uncertainty"] = parse_quantity(dataset.quantity, uncertainty) if uncertainty else None
        except UnitError as error:
            self.add_error("uncertainty", str(error))
        try:
            # Saving an untouched value must not convert it again, which could change its last digit.
            if value and value != self.initial.get("value"):
                self.instance.enter(*split_quantity(value))
            data["value"] = self.instance.value
        except UnitError as error:
            self.add_error("value", str(error))
        return data


def _unit_choice(quantity: Property) -> forms.ChoiceField:
    return forms.ChoiceField(choices=[(unit, unit) for unit in quantity.units], initial=quantity.display_unit)


class PastePointsForm(forms.Form):
    """Many points at once, in a fixed order of columns."""

    temperature_unit = _unit_choice(TEMPERATURE)
    pressure_unit = _unit_choice(PRESSURE)
    value_unit = forms.CharField()
    rows = forms.CharField(widget=forms.Textarea({"rows": 16, "cols": 70}))

    def __init__(self, dataset: Dataset, data: Any = None) -> None:
        super().__init__(data, initial={"value_unit": dataset.quantity.display_unit})
        self.dataset = dataset
        self.points: list[Point] = []
        value_is_the_pressure = dataset.quantity.ignores_pressure and dataset.quantity.unit == PRESSURE.unit
        self.has_pressure = not value_is_the_pressure
        fractions = [f"x({c.name})" for c in dataset.compounds[:-1]] if dataset.has_composition else []
        state = ["T", "p"] if self.has_pressure else ["T"]
        self.columns = [*state, *fractions, dataset.quantity.label.lower()]
        if not self.has_pressure:
            del self.fields["pressure_unit"]
        self.fields["rows"].help_text = (
            "One point on each line, with no header. Separate the columns with tabs, spaces or semicolons, and use "
            "a point for decimals. An optional last column is the 95 % uncertainty, in the unit of the value."
        )

    def clean_value_unit(self) -> str:
        try:
            return unit_of(self.dataset.quantity, self.cleaned_data["value_unit"]).name
        except UnitError as error:
            raise ValidationError(str(error)) from error

    def clean(self) -> None:
        if self.errors:
            return
        lines = self.cleaned_data["rows"].splitlines()
        if len(lines) > MAX_PASTED_ROWS:
            raise ValidationError({"rows": f"At most {MAX_PASTED_ROWS:,} lines at a time."})
        problems = []
        for place, text in enumerate(lines, 1):
            try:
                if text.strip():
                    self.points.append(self._point(text))
            except UnitError as error:
                problems.append(f"Line {place}: {error}")
            except ValidationError as error:
                problems += [f"Line {place}, {name}: {texts[0]}" for name, texts in error.message_dict.items()]
        if problems:
            raise ValidationError({"rows": problems[:MAX_ERRORS]})

    def _point(self, text: str) -> Point:
        # Spaces separate cells only where nothing else does, so neither an empty cell nor "1 000.5" shifts the columns.
        cells = re.split(r"[\t;]" if re.search(r"[\t;]", text) else " +", text.strip(" ").rstrip("\t; "))
        numbers = [_number(cell) for cell in cells]
        size, data = len(self.columns), self.cleaned_data
        if len(numbers) not in (size, size + 1):
            raise UnitError(f"expected {size} numbers ({', '.join(self.columns)}), but found {len(numbers)}.")
        point = Point(
            dataset=self.dataset, temperature=unit_of(TEMPERATURE, data["temperature_unit"]).to_si(numbers[0])
        )
        if self.has_pressure:
            point.pressure = unit_of(PRESSURE, data["pressure_unit"]).to_si(numbers[1])
        first_fraction = 2 if self.has_pressure else 1
        point.mole_fractions = numbers[first_fraction : size - 1] or None
        point.enter(numbers[size - 1], data["value_unit"])
        if len(numbers) > size:
            point.uncertainty = numbers[size] * unit_of(self.dataset.quantity, data["value_unit"]).scale
        point.check_values()
        return point


class ComponentForm(forms.ModelForm):
    def clean_compound(self) -> Compound:
        compound, dataset = self.cleaned_data["compound"], self.instance.dataset
        compounds = dataset.compounds
        compounds[self.instance.position] = compound
        dataset.check_compounds(compounds)
        return compound


class ComponentFormSet(forms.BaseInlineFormSet):
    """The rows, from the top, are the dataset's compounds in order."""

    def compounds(self) -> list[Compound]:
        rows = [form.cleaned_data for form in self.forms]
        return [row["compound"] for row in rows if row.get("compound") and not row.get("DELETE")]

    def clean(self) -> None:
        if not any(self.errors):
            self.instance.check_compounds(self.compounds())

    def save(self, commit: bool = True) -> list[Any]:
        self.instance.set_compounds(self.compounds())
        self.new_objects, self.changed_objects, self.deleted_objects = [], [], []
        return []
