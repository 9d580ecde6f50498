from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render

from compounds.arrays import load_points
from compounds.exporters.thermoml import NAMES as THERMOML_NAMES
from compounds.formatting import aligned
from compounds.importers.records import VAPOR_FRACTIONS
from compounds.models import Dataset
from compounds.properties import OF_FIRST_COMPOUND, PRESSURE
from compounds.units import display_unit
from compounds.views.lists import paginate
from models_eos.charts.data import dataset_charts
from models_eos.models import ParameterSet
from models_eos.services.prediction.selection import Selector


def _headed(conditions: dict) -> dict[str, float]:
    """A point's conditions under their headings, with one for each mole fraction of its other phase."""
    found: dict[str, float] = {}
    for name, value in conditions.items():
        if isinstance(value, list):
            phase = "vapour" if name == VAPOR_FRACTIONS else "liquid"
            found |= {f"Compound {i} in the {phase}": fraction for i, fraction in enumerate(value, 1)}
        else:
            found[name] = value
    return found


def dataset_detail(request: HttpRequest, pk: int) -> HttpResponse:
    dataset = get_object_or_404(Dataset.objects.with_details(), pk=pk)
    points = load_points([dataset])[pk]
    available = Selector([dataset.compounds]).available(dataset.compounds)
    page = paginate(request, range(len(points)), 200)
    has_uncertainty = bool((points.uncertainty >= 0).any())
    unit = display_unit(dataset.quantity)
    shown = dataset.points.all()[page.start_index() - 1 : page.end_index()] if len(points) else dataset.points.none()
    details = list(shown.values_list("conditions", "entered_uncertainty_kind"))
    stated = [_headed(found or {}) for found, _ in details]
    conditions = list(dict.fromkeys(name for point in stated for name in point))
    states = [
        points.temperature,
        *([] if dataset.max_pressure is None else [display_unit(PRESSURE).from_si(points.pressure)]),
        *(points.mole_fractions.T if dataset.has_composition else []),
    ]
    values = [unit.from_si(points.value), *([points.uncertainty / unit.scale] if has_uncertainty else [])]
    columns: list[list] = [
        *(column[list(page)].tolist() for column in states),
        *([point.get(name) for point in stated] for name in conditions),
        *(column[list(page)].tolist() for column in values),
    ]
    context = {
        "dataset": dataset,
        "page": page,
        "rows": zip(*map(aligned, columns), strict=True),
        "conditions": conditions,
        "stated_as": sorted({kind for _, kind in details if kind}),
        "of_first": dataset.has_composition and dataset.property in OF_FIRST_COMPOUND,
        "is_solubility": dataset.component_count > 1 and not dataset.quantity.needs_composition,
        "query": f"?id={pk}",
        "no_thermoml": dataset.property not in THERMOML_NAMES,
        "charts": dataset_charts([dataset], {pk: points}),
        "has_uncertainty": has_uncertainty,
        "models": [(name, b.model.title) for name, b in available.items() if dataset.property in b.model.properties],
        "sets": ParameterSet.objects.with_state().filter(fit__datasets=dataset),
    }
    return render(request, "thermo_platform/dataset.html", context)
