"""Fitting from the browser: the choice of data, constants and weights, and what came of it."""

from contextlib import suppress
from typing import Any

from django import forms
from django.contrib.auth.decorators import login_required, permission_required
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from compounds.models import Compound, Dataset
from compounds.properties import PROPERTIES
from models_eos.filters import model_choices
from models_eos.jobs.fitting import submit_fit
from models_eos.models import ParameterSet
from models_eos.physics import MODELS, InputError, Model
from models_eos.physics.liquids.caloric import AMBIENT_CP
from models_eos.physics.regression.least_squares import LOSSES
from models_eos.services.evaluation.compare import Comparison, compare
from models_eos.services.fitting.fit import WEIGHTINGS, FitOptions, current_parameters
from models_eos.services.prediction.systems import resolve_components, select_datasets

from .calculator_form import compound_field
from .comparison import comparison_context

# Each listed dataset has two fields, and Django refuses a form with more than 1,000.
MAX_LISTED = 400


class SystemForm(forms.Form):
    compound = compound_field("Compound", required=True)
    compound2 = compound_field("Mixed with")
    model = forms.ChoiceField(choices=lambda: [choice for choice in model_choices() if MODELS[choice[0]].fittable])

    def data_to_fit(self) -> tuple[list[Compound], list[Dataset]]:
        """Both empty, with the reason on the form, if there is nothing."""
        if self.is_valid():
            data = self.cleaned_data
            try:
                compounds = resolve_components([data[name] for name in ("compound", "compound2") if data[name]])
                MODELS[data["model"]].check_size(len(compounds))
                found = select_datasets(data["model"], components=compounds, for_fit=True)
                return compounds, sorted(found, key=lambda dataset: -dataset.point_count)[:MAX_LISTED]
            except InputError as error:
                self.add_error("compound", error.message)
        return [], []


def _number(label: str, **options: Any) -> forms.FloatField:
    return forms.FloatField(label=label, required=False, **options)


class FitForm(forms.Form):
    name = forms.CharField(required=False, max_length=200, label="Name of the new set")
    weighting = forms.ChoiceField(choices=[(name, name) for name in WEIGHTINGS], initial="balanced")
    loss = forms.ChoiceField(choices=[(name, name) for name in LOSSES], initial="soft_l1")
    loss_scale = forms.FloatField(initial=0.2, label="Loss scale / %")
    temperature_from, temperature_to = _number("T from / K", min_value=0), _number("T to / K", min_value=0)
    pressure_from, pressure_to = _number("p from / MPa", min_value=0), _number("p to / MPa", min_value=0)

    def __init__(self, data: Any, model: type[Model], compounds: list[Compound], datasets: list[Dataset]) -> None:
        super().__init__(data)
        self.model, self.compounds, self.datasets = model, compounds, datasets
        self.title = model.title
        self.properties = list(dict.fromkeys(dataset.property for dataset in datasets))
        idle = () if "isobaric_heat_capacity" in self.properties else AMBIENT_CP
        self.constants = {name: each for name, each in model.fixable(len(compounds)).items() if name not in idle}
        current = current_parameters(model, compounds) or {}
        known = current["components"][0] if len(current.get("components", ())) == 1 else {}
        for dataset in datasets:
            self.fields[f"use{dataset.pk}"] = forms.BooleanField(required=False, initial=True)
            self.fields[f"weight{dataset.pk}"] = _number("Weight", min_value=1e-9, initial=1)
        for name in self.properties if len(self.properties) > 1 else ():
            self.fields[f"share_{name}"] = _number(
                f"Weight of {PROPERTIES[name].label.lower()}", min_value=1e-9, initial=1
            )
        for name, parameter in self.constants.items():
            self.fields[f"hold_{name}"] = forms.BooleanField(required=False)
            value = known.get(name) and float(f"{known[name] * parameter.factor:.8g}")
            self.fields[f"value_{name}"] = _number(parameter.symbol, initial=value, disabled=model.universal)
        if len(compounds) > 1:
            self.fields["mole_fraction"] = _number(f"Only x({compounds[0].name}) =", min_value=0, max_value=1)

    def dataset_rows(self) -> list[tuple[Any, ...]]:
        return [(dataset, self[f"use{dataset.pk}"], self[f"weight{dataset.pk}"]) for dataset in self.datasets]

    def constant_rows(self) -> list[tuple[Any, ...]]:
        return [(parameter, self[f"hold_{name}"], self[f"value_{name}"]) for name, parameter in self.constants.items()]

    def option_fields(self) -> list[Any]:
        return [
            field
            for field in self
            if not field.name.startswith(("use", "hold_", "value_")) and not field.name[-1].isdigit()
        ]

    def choice(self) -> tuple[list[Dataset], FitOptions]:
        data = self.cleaned_data
        chosen = [dataset for dataset in self.datasets if data[f"use{dataset.pk}"]]

        def limits(name: str, factor: float) -> list[float] | None:
            low, high = data[f"{name}_from"], data[f"{name}_to"]
            return (
                None if low is None and high is None else [(low or 0) * factor, 1e15 if high is None else high * factor]
            )

        def given(field: str, factor: float = 1.0) -> Any:
            return None if data.get(field) is None else data[field] / factor

        return chosen, FitOptions(
            **{name: data[name] for name in ("weighting", "loss", "loss_scale")},
            dataset_weights={d.pk: w for d in chosen if (w := given(f"weight{d.pk}")) not in (None, 1)},
            property_weights={d.property: w for d in chosen if (w := given(f"share_{d.property}")) not in (None, 1)},
            temperature_range=limits("temperature", 1),
            pressure_range=limits("pressure", 1e6),
            mole_fraction=given("mole_fraction"),
            mole_fraction_of="" if given("mole_fraction") is None else self.compounds[0].inchikey,
            fixed={n: given(f"value_{n}", p.factor) for n, p in self.constants.items() if data[f"hold_{n}"]},
        )


@login_required
@permission_required("models_eos.add_fit", raise_exception=True)
def fit_page(request: HttpRequest) -> HttpResponse:
    asked = "compound" in request.GET
    system = SystemForm(request.GET if asked else None, initial={"model": request.GET.get("model", "tait")})
    compounds, datasets = system.data_to_fit()
    form = None
    if datasets:
        model = MODELS[system.cleaned_data["model"]]
        form = FitForm(request.POST if request.method == "POST" else None, model, compounds, datasets)
        if form.is_valid():
            try:
                return redirect(submit_fit(model.id, *form.choice(), name=form.cleaned_data["name"], user=request.user))
            except InputError as error:
                form.add_error(None, error.message)
    status = 400 if system.errors or (form and form.errors) else 200
    return render(request, "models_eos/fit.html", {"system": system, "form": form}, status=status)


def outcome(stored: ParameterSet) -> list[dict[str, Any]]:
    """For each fitted property: the new set's residuals, and the default set's deviations from the same data."""
    datasets = list(Dataset.objects.with_details().filter(fits=stored.fit))
    sections = []
    for name in dict.fromkeys(dataset.property for dataset in datasets):
        own = [dataset for dataset in datasets if dataset.property == name]
        before: Comparison | None = None
        with suppress(InputError):
            before = None if stored.is_default else compare(stored.model, own)
        with suppress(InputError):
            sections.append(comparison_context(compare(stored.model, own, [stored.key])) | {"before": before})
    return sections
