"""Choosing the parameter set for a request, and binding it to the compounds."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import combinations

from django.db.models import Q

from compounds.fields import as_id
from compounds.models import Compound
from models_eos.models import ParameterSet
from models_eos.models.parameter_set import system_key
from models_eos.physics import MODELS, InputError, Model
from models_eos.physics.core.assembly import MissingParametersError, Stored
from models_eos.physics.core.types import Spec

from .defaults import default_sets
from .systems import describe_component, models_named


@dataclass(frozen=True)
class PreparedModel:
    """A model that is ready to evaluate, with the sets that it was assembled from.

    `parameter_set` is the first of them, or None if the model needs none. The model has its components in the order
    of the request, so `order` counts up from zero.
    """

    model: Model
    parameter_set: ParameterSet | None
    order: list[int]
    further_sets: Sequence[ParameterSet] = ()

    @property
    def parameter_sets(self) -> list[ParameterSet]:
        return [self.parameter_set, *self.further_sets] if self.parameter_set else []

    @property
    def warnings(self) -> list[str]:
        stale = [found.key for found in self.parameter_sets if found.stale]
        return [f"The parameter set {key} is stale: its data were edited after the fit." for key in stale]


def _subsystems(compounds: Sequence[Compound]) -> Iterator[str]:
    """The keys of the system, its compounds and its pairs."""
    keys = [compound.inchikey for compound in compounds]
    for size in {1, 2, len(keys)}:
        yield from map(system_key, combinations(keys, size))


class Selector:
    """The default sets of some systems or else the pinned ones, fetched together."""

    def __init__(self, systems: Iterable[Sequence[Compound]], pinned: Sequence[str | int] = ()) -> None:
        keys = {"", *(key for system in systems for key in _subsystems(system))}
        if pinned:
            wanted = Q(pk__in=[as_id(pin) for pin in pinned]) | Q(key__in=[str(pin) for pin in pinned])
            sets = list(ParameterSet.objects.with_state().filter(wanted))
        else:
            sets = default_sets(keys)
        known = {name for found in sets for name in (str(found.pk), found.key)}
        if missing := [str(pin) for pin in pinned if str(pin) not in known]:
            raise InputError("parameter_sets", f"There is no parameter set {', '.join(missing)}.")
        self.pinned = sets if pinned else []
        self._sets = {(found.model, found.system): found for found in sets}
        if len(self._sets) < len(sets):
            raise InputError("parameter_sets", "Two of these sets are for the same model and compounds. Pin one.")

    def models(self, model_id: str) -> list[type[Model]]:
        """The models that a request may use, in order of preference."""
        named = models_named(model_id)
        pinned = {found.model for found in self.pinned}
        fitting = [m for m in named if not pinned or (m.id in pinned and pinned <= {m.id, *m.draws_on})]
        if not fitting:
            raise InputError("parameter_sets", f"Pin sets of the model asked for, not of {', '.join(sorted(pinned))}.")
        return fitting

    def bind(self, model: type[Model], compounds: Sequence[Compound], properties: Sequence[str] = ()) -> PreparedModel:
        """With `properties`, it leaves out the sets that those do not need."""
        model.check_size(len(compounds))
        alone = properties and model.draws_for and not {*properties} & {*model.draws_for}
        used: dict[ParameterSet, None] = {}

        def find(model_id: str, components: Sequence[Spec]) -> Stored | None:
            found = self._sets.get((model_id, system_key(component["inchikey"] for component in components)))
            if found is None or (alone and model_id != model.id):
                return None
            used[found] = None
            fit = found.fit
            return Stored(found.parameters, fit.free_parameters, fit.covariance) if fit else Stored(found.parameters)

        try:
            spec = model.assemble([describe_component(compound, model) for compound in compounds], find)
        except MissingParametersError as error:
            if self.pinned:
                raise InputError("parameter_sets", f"The pinned sets are not for {error.names}.") from error
            raise
        sets = list(used)
        return PreparedModel(model(spec), sets[0] if sets else None, list(range(len(compounds))), sets[1:])

    def available(self, compounds: Sequence[Compound]) -> dict[str, PreparedModel]:
        """The models that can describe these compounds, by id."""
        found = {}
        for model in MODELS.values():
            with suppress(InputError):
                found[model.id] = self.bind(model, compounds)
        return found

    def candidates(
        self, model_id: str, compounds: Sequence[Compound], properties: Sequence[str], phase: str = "stable"
    ) -> list[PreparedModel]:
        """The models that can serve a request, best first. If none can, the error says what is available."""
        bound, errors, refusals = [], [], []
        for model in self.models(model_id):
            try:
                model.check_request(properties, phase)
                found = self.bind(model, compounds, properties)
            except InputError as error:
                errors.append(error)
                continue
            try:
                found.model.check_properties(properties)
                bound.append(found)
            except InputError as error:
                refusals.append(error)
        if bound:
            return bound
        if refusals:
            raise refusals[0]
        # The most telling refusal is that of a model which gives the property.
        last = next((error for error in reversed(errors) if error.field == "components"), errors[-1])
        message = last.message
        if len(errors) > 1:
            message = f"No model can answer this. For example, {message}"
        elif last.field == "components":
            usable = [name for name, b in self.available(compounds).items() if {*properties} <= {*b.model.properties}]
            message += f" Available: {', '.join(usable)}." if usable else ""
        raise InputError(last.field, message)
