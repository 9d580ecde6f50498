"""Finding the parameter sets for a request, and preparing each model with them."""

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

ALL_COMPOUNDS = system_key([])  # the system of a set that serves every compound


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

    @classmethod
    def of(cls, model: Model, sets: Sequence[ParameterSet] = ()) -> "PreparedModel":
        return cls(model, sets[0] if sets else None, list(range(len(model.components))), sets[1:])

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


def _pinned_sets(pins: Sequence[str | int]) -> list[ParameterSet]:
    """A pin is a set's id or its key."""
    wanted = Q(pk__in=[as_id(pin) for pin in pins]) | Q(key__in=[str(pin) for pin in pins])
    sets = list(ParameterSet.objects.with_state().filter(wanted))
    known = {str(stored.pk) for stored in sets} | {stored.key for stored in sets}
    if missing := [str(pin) for pin in pins if str(pin) not in known]:
        raise InputError("parameter_sets", f"There is no parameter set {', '.join(missing)}.")
    return sets


class Selector:
    """The default sets of some systems or else the pinned ones, fetched together."""

    def __init__(self, systems: Iterable[Sequence[Compound]], pinned: Sequence[str | int] = ()) -> None:
        self.pinned = _pinned_sets(pinned) if pinned else []
        keys = {key for system in systems for key in _subsystems(system)}
        sets = self.pinned or default_sets({ALL_COMPOUNDS, *keys})
        self._sets = {(stored.model, stored.system): stored for stored in sets}
        if len(self._sets) < len(sets):
            raise InputError("parameter_sets", "Two of these sets are for the same model and compounds. Pin one.")

    def models(self, model_id: str) -> list[type[Model]]:
        """The models that a request may use, in order of preference. With pins, a model must take all of them."""
        named = models_named(model_id)
        pinned = {stored.model for stored in self.pinned}
        if not pinned:
            return named
        suited = [model for model in named if model.id in pinned and pinned <= {model.id, *model.draws_on}]
        if not suited:
            raise InputError("parameter_sets", f"Pin sets of the model asked for, not of {', '.join(sorted(pinned))}.")
        return suited

    def bind(self, model: type[Model], compounds: Sequence[Compound], properties: Sequence[str] = ()) -> PreparedModel:
        """The model, prepared for these compounds. With `properties`, it leaves out the sets that those do not need."""
        model.check_size(len(compounds))
        needs_other_models = (
            not properties or not model.draws_for or any(name in model.draws_for for name in properties)
        )
        used: list[ParameterSet] = []

        def find(model_id: str, components: Sequence[Spec]) -> Stored | None:
            if model_id != model.id and not needs_other_models:
                return None
            stored = self._sets.get((model_id, system_key(component["inchikey"] for component in components)))
            if stored is None:
                return None
            if stored not in used:
                used.append(stored)
            if stored.fit is None:
                return Stored(stored.parameters)
            return Stored(stored.parameters, stored.fit.free_parameters, stored.fit.covariance)

        components = [describe_component(compound, model) for compound in compounds]
        try:
            spec = model.assemble(components, find)
        except MissingParametersError as error:
            if self.pinned:
                raise InputError("parameter_sets", f"The pinned sets are not for {error.names}.") from error
            raise
        return PreparedModel.of(model(spec), used)

    def available(self, compounds: Sequence[Compound]) -> dict[str, PreparedModel]:
        """The models that can describe these compounds, by id."""
        prepared = {}
        for model in MODELS.values():
            with suppress(InputError):
                prepared[model.id] = self.bind(model, compounds)
        return prepared

    def candidates(
        self, model_id: str, compounds: Sequence[Compound], properties: Sequence[str], phase: str = "stable"
    ) -> list[PreparedModel]:
        """The models that can serve a request, best first. If none can, the error says what is available."""
        able: list[PreparedModel] = []
        unsuited: list[InputError] = []  # from models that lack the property, the phase or the compounds
        incomplete: list[InputError] = []  # from models that have all three, but lack something that the property needs
        for model in self.models(model_id):
            try:
                model.check_request(properties, phase)
                prepared = self.bind(model, compounds, properties)
            except InputError as error:
                unsuited.append(error)
                continue
            try:
                prepared.model.check_properties(properties)
            except InputError as error:
                incomplete.append(error)
                continue
            able.append(prepared)
        if able:
            return able
        raise incomplete[0] if incomplete else self._refusal(unsuited, compounds, properties)

    def _refusal(
        self, errors: list[InputError], compounds: Sequence[Compound], properties: Sequence[str]
    ) -> InputError:
        # A model that gives the property and lacks only the compounds has the most telling reason.
        about_compounds = [error for error in errors if error.field == "components"]
        telling = (about_compounds or errors)[-1]
        if len(errors) > 1:
            return InputError(telling.field, f"No model can answer this. For example, {telling.message}")
        if not about_compounds:
            return telling
        others = self.available(compounds).values()
        usable = [other.model.id for other in others if set(properties) <= set(other.model.properties)]
        if not usable:
            return InputError(telling.field, telling.message)
        return InputError(telling.field, f"{telling.message} Available: {', '.join(usable)}.")
