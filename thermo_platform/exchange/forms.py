"""The forms of the import pages."""

from collections.abc import Sequence
from typing import Any

from django import forms
from django.core.exceptions import ValidationError

from compounds.importers.records import ColumnReport, Options
from compounds.importers.tables.vocabulary import MEANINGS, SHARES
from compounds.models import Dataset
from compounds.properties import PREDICTED, property_choices

from .service import pasted

MAX_COLUMNS = 100  # that a page offers to correct
MAX_NAMES = 50
_SHARE_CHOICES = [
    (f"{MEANINGS[name].label} of {number}", f"{MEANINGS[name].label} of compound {number}")
    for name in SHARES[:4]
    for number in (1, 2, 3)
]
_OTHERS = [name for name in MEANINGS if name not in (*PREDICTED, *SHARES, "temperature", "pressure")]
# Each value is a header that the reader understands.
MEANING_CHOICES: list[Any] = [
    ("ignore", "Ignore this column"),
    ("State", [("temperature", "Temperature"), ("pressure", "Pressure"), *_SHARE_CHOICES]),
    ("Property", [(name, quantity.label) for name, quantity in PREDICTED.items()]),
    (
        "Uncertainty of the column before",
        [("uncertainty, 95 %", "Expanded, 95 %"), ("standard uncertainty", "Standard")],
    ),
    (
        "Text",
        [(text, text[0].upper() + text[1:]) for text in ("compound", "compound 2", "SMILES", "DOI", "source", "phase")],
    ),
    ("Other properties", [(name, MEANINGS[name].label) for name in _OTHERS]),
]


class _ManyFiles(forms.FileInput):
    allow_multiple_selected = True


def _text(label: str, placeholder: str = "", limit: int = 200, **attributes: Any) -> forms.CharField:
    widget = forms.TextInput({"placeholder": placeholder, **attributes})
    return forms.CharField(label=label, required=False, max_length=limit, widget=widget)


def _choice(label: str, empty: str, choices: Any) -> forms.ChoiceField:
    return forms.ChoiceField(label=label, required=False, choices=[("", empty), *choices])


class _About(forms.Form):
    compounds = _text(
        "Compound or mixture", "1-hexylamine, or water + ethanol", 5000, autocomplete="off", **{"data-compound": True}
    )
    source = _text("Source", "A DOI, or a title", 500)


class UploadForm(_About):
    file = forms.Field(required=False, label="Files", widget=_ManyFiles)
    text = forms.CharField(
        required=False, strip=False, label="Or paste a table",
        widget=forms.Textarea({"rows": 9, "wrap": "off", "spellcheck": "false", "placeholder": (
            "T (K)\tp (MPa)\tdensity (kg/m3)\n303.15\t0.1\t756.2\n303.15\t50\t787.2"
        )}),
    )  # fmt: skip

    def clean(self) -> None:
        files, text = self.cleaned_data.get("file"), self.cleaned_data.get("text", "")
        if not self.errors and bool(files) == bool(text.strip()):
            raise ValidationError("Choose a file or paste a table" + (", but not both." if files else "."))

    def contents(self, user: Any) -> list[tuple[str, bytes]]:
        files = [(file.name, file.read()) for file in self.cleaned_data["file"] or []]
        return files or [pasted(self.cleaned_data["text"], user)]


class OptionsForm(_About):
    """The fields for columns and names are added once the file is read, since the reading depends on them."""

    method = _text("Method", "Such as vibrating tube")
    kind = _choice("Kind", "Measured, or as the file says", Dataset.Kind.choices)
    phase = _choice("Phase", "From the states", Dataset.Phase.choices)
    property = _choice("Property", "All in the table", property_choices())
    temperature = _text("Temperature, if the table has none", "Such as 25 °C")
    pressure = _text("Pressure, if the table has none", "Such as 0.1 MPa")
    decimal = _choice("Decimal mark", "From the numbers", [(".", "Point: 1.234"), (",", "Comma: 1,234")])
    sheet = _text("Sheet", "All")
    encoding = _text("Encoding", "Such as cp1251")
    confirm = forms.BooleanField(required=False, label="The values are right as they stand")
    skip_bad_rows = forms.BooleanField(required=False, label="Leave out the rows that cannot be read")

    def _posted(self, name: str) -> str:
        return self.data.get(name, "").replace("\0", "").strip()[:1000]

    def names(self) -> dict[str, str]:
        pairs = ((self._posted(f"name_{i}"), self._posted(f"smiles_{i}")) for i in range(MAX_NAMES))
        return {name: smiles for name, smiles in pairs if name and smiles}

    def options(self) -> Options:
        data = dict(self.cleaned_data)
        columns = {}
        for number in range(1, MAX_COLUMNS + 1):
            meaning, unit = self._posted(f"meaning_{number}"), self._posted(f"unit_{number}")
            if meaning or unit:
                columns[str(number)] = (
                    f"{meaning} / ({unit})" if meaning and unit and meaning != "ignore" else meaning or unit
                )
        data["compounds"] = tuple(name.strip() for name in data.get("compounds", "").split(" + ") if name.strip())
        return Options(**data, columns=columns, names=self.names())

    def column_rows(self, reports: Sequence[ColumnReport]) -> list[dict[str, Any]]:
        rows = []
        for report in (report for report in reports if report.number <= MAX_COLUMNS):
            meaning, unit = f"meaning_{report.number}", f"unit_{report.number}"
            found = "As its header says" if self._posted(meaning) else report.description or "Not read"
            select = forms.Select({"aria-label": f"Meaning of column {report.number}"}, [("", found), *MEANING_CHOICES])
            box = forms.TextInput({"aria-label": f"Unit of column {report.number}", "placeholder": report.unit})
            rows.append(
                {
                    "report": report,
                    "meaning": select.render(meaning, self._posted(meaning)),
                    "unit": box.render(unit, self._posted(unit)),
                }
            )
        return rows

    def name_rows(self, unknown: Sequence[str]) -> list[tuple[str, str]]:
        given = self.names()
        return [(name, given.get(name, "")) for name in dict.fromkeys([*given, *unknown])][:MAX_NAMES]
