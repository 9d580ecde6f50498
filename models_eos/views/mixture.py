"""The page of a binary mixture: its data, and three models side by side."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from compounds.models import Compound
from compounds.properties import TEMPERATURE
from compounds.views.lists import paginate
from models_eos.charts import mixtures as charts
from models_eos.charts.figure import axis_title
from models_eos.models import DefaultSet, ParameterSet
from models_eos.physics import MODELS, InputError, Model
from models_eos.physics.core.states import EXCESS, States
from models_eos.physics.core.types import Floats
from models_eos.physics.liquids.mgma import Mgma
from models_eos.physics.liquids.mgma.excess import PRESSURE_INTEGRAL, PUBLISHED
from models_eos.physics.liquids.mgma.gaps import compositions
from models_eos.physics.regression.densities import isotherms
from models_eos.physics.regression.statistics import Statistics, deviation
from models_eos.services.measurements.mixture_data import SAME_TEMPERATURE, MixtureData, Values
from models_eos.services.prediction.excess import curves_of
from models_eos.services.prediction.prepared import PreparedModel
from models_eos.services.prediction.selection import Selector
from models_eos.services.prediction.systems import resolve_components

from .calculator_form import compound_field

SIDE_BY_SIDE = ("mgma", "pcsaft", "mlir-gc")
MAX_ROWS = 14
ROUTES = {"": "Best available", PRESSURE_INTEGRAL: "Pressure integral", PUBLISHED: "Published"}


class MixtureForm(forms.Form):
    compound = compound_field("Compound 1", required=True)
    compound2 = compound_field("Compound 2", required=True)
    temperature = forms.FloatField(required=False, min_value=1, max_value=5000, label="T / K")
    pressure = forms.FloatField(required=False, min_value=0, max_value=1e4, label="p / MPa")
    x = forms.FloatField(required=False, min_value=0, max_value=1, label="x of compound 1")
    route = forms.ChoiceField(required=False, choices=ROUTES, label="Route to Hᴱ")

    def compounds(self) -> list[Compound]:
        """Empty, with the reason on the form, unless it names two compounds."""
        if not self.is_valid():
            return []
        found: list[Compound] = []
        for name in ("compound", "compound2"):
            try:
                found = resolve_components([*found, self.cleaned_data[name]])
            except InputError as error:
                self.add_error(name, error.message)
                return []
        return found

    def state(self, typical: charts.State) -> charts.State:
        """What was asked for. A field left empty takes the data's value, and shows it as a placeholder."""
        state = []
        for name, default, scale in zip(("temperature", "pressure", "x"), typical, (1, 1e6, 1), strict=True):
            self.fields[name].widget.attrs["placeholder"] = f"{default / scale:g}"
            state.append(default if self.cleaned_data[name] is None else self.cleaned_data[name] * scale)
        return state[0], state[1], state[2]


def mixture_page(request: HttpRequest) -> HttpResponse:
    form = MixtureForm(request.GET if "compound" in request.GET else None)
    context: dict[str, Any] = {"form": form}
    if compounds := form.compounds():
        data = MixtureData(compounds)
        bound, context["absent"] = _bind(compounds)
        measured = next((v for v in (data.densities, *map(data.values, EXCESS)) if len(v.x)), data.densities)
        state = form.state(measured.typical_state())
        context |= _sections(data, bound, state, form.cleaned_data["route"])
        context["page"] = paginate(request, data.datasets, 10)
    if not compounds or not context["page"].paginator.count:
        context["systems"] = _fitted_systems()
    return render(request, "models_eos/mixture.html", context, status=400 if form.errors else 200)


def _fitted_systems() -> list[list[Compound]]:
    defaults = DefaultSet.objects.filter(model=Mgma.id, system__contains="+").values("parameter_set")
    sets = ParameterSet.objects.filter(pk__in=defaults).only("name").prefetch_related("components__compound")
    return [found.compounds for found in sets.order_by("name")]


def _bind(compounds: list[Compound]) -> tuple[dict[str, PreparedModel], list[str]]:
    selector, bound, absent = Selector([compounds]), {}, []
    for name in (*SIDE_BY_SIDE, "redlich-kister"):
        try:
            bound[name] = selector.bind(MODELS[name], compounds)
        except InputError as error:
            if name in SIDE_BY_SIDE:
                absent.append(error.message)
    return bound, absent


def _sections(data: MixtureData, bound: dict[str, PreparedModel], state: charts.State, route: str) -> dict[str, Any]:
    first, (t, p, x) = data.compounds[0], state
    models = {name: found.model for name, found in bound.items()}
    context: dict[str, Any] = {"compounds": data.compounds, "temperature": t, "pressure": p, "x": x}
    context["sets_by_model"] = [
        [stored for stored in found.parameter_sets if stored.model == found.model.id]
        for found in bound.values()
        if found.parameter_set
    ]
    if "mgma" in bound:
        try:
            others = [other for other in data.densities.isotherms(data.densities.at(pressure=p)) if abs(other - t) > 5]
            curves = curves_of(bound["mgma"], data.compounds, [t, *others[:1], *others[-1:]], p, route=route)
        except InputError as error:
            context["excess_warnings"] = [error.message]
        else:
            models["mgma"] = Mgma(models["mgma"].spec | {"enthalpy_route": route})
            context |= {"curves": curves, "excess_warnings": curves.warnings}
            context["crossing_chart"] = charts.isotherm_chart(curves, "excess_enthalpy")
            if all(map(models["mgma"].own_range, (0, 1))):  # type: ignore[attr-defined]
                context["partial_chart"] = charts.partial_volume_chart(curves, t)
    if bound or len(data.densities.x):
        context["density_charts"] = [charts.density_chart(models, data.densities, state, n, first) for n in (1, 0, 2)]
    context["derived"] = derived = data.excess_volumes(t, p)
    drawn = []
    for name in EXCESS:
        direct = data.values(name)
        rows = direct.at(t, p)
        from_densities = (derived.x, derived.volume) if name == "excess_volume" else (np.empty(0), np.empty(0))
        points = {"from measured densities": from_densities, "measured": (direct.x[rows], direct.value[rows])}
        drawn.append(charts.excess_chart(models, name, state, first, points))
    context["excess_charts"] = [chart for chart in drawn if chart]
    return context | _deviations({n: models[n] for n in SIDE_BY_SIDE if n in models}, data.densities, first)


def _deviations(models: dict[str, Model], data: Values, first: Compound) -> dict[str, Any]:
    if not (len(data.x) and models):
        return {}
    states = States(data.temperature, data.pressure, np.column_stack([data.x, 1 - data.x]), data.x.shape)
    found = {}
    for name, model in models.items():
        with suppress(InputError):
            found[name] = deviation(
                model.evaluate_states(["mass_density"], states, "liquid").values["mass_density"], data.value
            )

    def table(values: Floats, grouped: Callable[[Floats], list[np.ndarray]], digits: int) -> list[tuple]:
        groups = grouped(values)
        if len(groups) > MAX_ROWS:
            groups = [
                np.concatenate([groups[n] for n in part]) for part in np.array_split(range(len(groups)), MAX_ROWS - 4)
            ]
        labels = [
            " – ".join(dict.fromkeys(f"{end:.{digits}f}" for end in (values[g].min(), values[g].max()))) for g in groups
        ]
        return [
            (label, len(rows), [Statistics.of(misses[rows]) for misses in found.values()])
            for label, rows in zip([*labels, "All"], [*groups, np.arange(len(values))], strict=True)
        ]

    axes = ((data.x, charts.fraction_title(first)), (data.temperature, axis_title(TEMPERATURE)))
    return {
        "compared": [models[name].title for name in found],
        "deviation_tables": [
            ("x", table(data.x, compositions, 3)),
            ("T / K", table(data.temperature, lambda t: isotherms(t, SAME_TEMPERATURE), 2)),
        ],
        "deviation_charts": [
            [(models[n].title, charts.deviation_chart(models[n].title, values, found[n], n, title)) for n in found]
            for values, title in axes
        ],
    }
