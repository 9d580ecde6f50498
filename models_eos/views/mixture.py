"""The page of a binary mixture: its data, and the models side by side."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
from django import forms
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from compounds.models import Compound
from compounds.properties import PROPERTIES, TEMPERATURE
from compounds.views.lists import paginate
from models_eos.charts import mixtures as charts
from models_eos.charts.figure import axis_title
from models_eos.physics import MODELS, InputError, Model
from models_eos.physics.core.states import EXCESS, States
from models_eos.physics.core.types import Floats
from models_eos.physics.liquids.mgma import Mgma
from models_eos.physics.liquids.mgma.excess import PRESSURE_INTEGRAL, PUBLISHED
from models_eos.physics.liquids.mgma.gaps import compositions
from models_eos.physics.liquids.mixing_rules import MixingRule
from models_eos.physics.liquids.redlich_kister import RedlichKister
from models_eos.physics.regression.densities import isotherms
from models_eos.physics.regression.statistics import Statistics, deviation
from models_eos.services.measurements.mixture_data import SAME_TEMPERATURE, MixtureData, Values
from models_eos.services.prediction.auto import ideal_mixing
from models_eos.services.prediction.excess import curves_of
from models_eos.services.prediction.pairs import fitted_pairs, fitted_systems
from models_eos.services.prediction.prepared import PreparedModel
from models_eos.services.prediction.selection import Selector
from models_eos.services.prediction.systems import resolve_components

from .calculator_form import compound_field

SIDE_BY_SIDE = (RedlichKister.id, "mgma", "pcsaft", "mlir-gc")
FROM_PURE_LIQUIDS = ("surface_tension", "viscosity", "thermal_conductivity", "isobaric_heat_capacity")
PAIRS_ON_A_PAGE = 40
MAX_ROWS = 14
ROUTES = {"": "Best available", PRESSURE_INTEGRAL: "Pressure integral", PUBLISHED: "Published"}


class MixtureForm(forms.Form):
    compound = compound_field("Compound 1", required=True)
    compound2 = compound_field("Compound 2")
    temperature = forms.FloatField(required=False, min_value=1, max_value=5000, label="T / K")
    pressure = forms.FloatField(required=False, min_value=0, max_value=1e4, label="p / MPa")
    x = forms.FloatField(required=False, min_value=0, max_value=1, label="x of compound 1")
    route = forms.ChoiceField(required=False, choices=ROUTES, label="Route to Hᴱ")

    def compounds(self) -> list[Compound]:
        """One or two. Empty, with the reason on the form, if a field is wrong."""
        if not self.is_valid():
            return []
        found: list[Compound] = []
        for name in ("compound", "compound2"):
            if not self.cleaned_data[name]:
                continue
            try:
                found = resolve_components([*found, self.cleaned_data[name]])
            except InputError as error:
                self.add_error(name, error.message)
                return []
        return found

    def state_for(self, values: Values, otherwise: charts.State) -> charts.State:
        """For a property that may have been measured at another state than the density, unless one was asked for."""
        is_asked = self.cleaned_data["temperature"] is not None or self.cleaned_data["pressure"] is not None
        if is_asked or not len(values.x) or values.at(*otherwise[:2]).sum() > 2:
            return otherwise
        return values.typical_state()

    def state(self, typical: charts.State) -> charts.State:
        """What was asked for. A field left empty takes the data's value, and shows it as a placeholder."""
        state = []
        for name, default, scale in zip(("temperature", "pressure", "x"), typical, (1, 1e6, 1), strict=True):
            self.fields[name].widget.attrs["placeholder"] = f"{default / scale:g}"
            state.append(default if self.cleaned_data[name] is None else self.cleaned_data[name] * scale)
        return state[0], state[1], state[2]


def mixture_page(request: HttpRequest) -> HttpResponse:
    form = MixtureForm(request.GET if request.GET.get("compound") or request.GET.get("compound2") else None)
    context: dict[str, Any] = {"form": form}
    compounds = form.compounds()
    if len(compounds) == 2:
        data = MixtureData(compounds)
        bound, context["absent"] = _bind(compounds)
        every = (data.densities, *map(data.values, (*EXCESS, *FROM_PURE_LIQUIDS)))
        state = form.state(next((values for values in every if len(values.x)), data.densities).typical_state())
        context |= _sections(data, bound, state, form)
        context["page"] = paginate(request, data.datasets, 10)
    if len(compounds) < 2 or not context["page"].paginator.count:
        first = compounds[0] if compounds else None
        systems = paginate(request, fitted_systems(first), PAIRS_ON_A_PAGE)
        context |= {"systems": systems, "pairs": fitted_pairs(list(systems), first), "partner_of": first}
    return render(request, "models_eos/mixture.html", context, status=400 if form.errors else 200)


def _bind(compounds: list[Compound]) -> tuple[dict[str, PreparedModel], list[str]]:
    """The models by id, and why the others are absent. Ideal mixing stands in for a pair with no excess volume."""
    selector, bound, absent = Selector([compounds]), {}, []
    for name in (*SIDE_BY_SIDE, MixingRule.id):
        try:
            bound[name] = selector.bind(MODELS[name], compounds)
        except InputError as error:
            absent.append(error.message)
    if RedlichKister.id not in bound or bound[RedlichKister.id].model.refusal("mass_density"):
        bound |= {prepared.model.id: prepared for prepared in ideal_mixing(selector, compounds)}
    return bound, absent


def _giving(models: dict[str, Model], name: str) -> dict[str, Model]:
    able = {}
    for key, model in models.items():
        with suppress(InputError):
            model.check_request([name], "liquid")
            model.check_properties([name])
            able[key] = model
    return able


def _caption(name: str, state: charts.State) -> str:
    caption = f"{PROPERTIES[name].label} at {state[0]:g} K"
    return caption if PROPERTIES[name].ignores_pressure else f"{caption} and {state[1] / 1e6:.3g} MPa"


def _sections(
    data: MixtureData, bound: dict[str, PreparedModel], state: charts.State, form: MixtureForm
) -> dict[str, Any]:
    first, (t, p, x), route = data.compounds[0], state, form.cleaned_data["route"]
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
    dense = _giving(models, "mass_density")
    if dense or len(data.densities.x):
        context["density_charts"] = [charts.density_chart(dense, data.densities, state, n, first) for n in (1, 0, 2)]
    context["derived"] = derived = data.excess_volumes(t, p)
    from_densities = {"excess_volume": {"from measured densities": (derived.x, derived.volume)}}
    of_liquids = {key: model for key, model in models.items() if model.pure_inputs}
    for section, names, shown in (("excess_charts", EXCESS, models), ("other_charts", FROM_PURE_LIQUIDS, of_liquids)):
        context[section] = []
        for name in names:
            direct = data.values(name)
            own = state if name == "excess_volume" and len(derived.x) else form.state_for(direct, state)
            rows = direct.at(own[0], None if PROPERTIES[name].ignores_pressure else own[1])
            points = from_densities.get(name, {}) | {"measured": (direct.x[rows], direct.value[rows])}
            if chart := charts.composition_chart(_giving(shown, name), name, own, first, points):
                context[section].append((_caption(name, own), chart))
    return context | _deviations(dense, data.densities, first)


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
