"""Finding the parameter sets for a request, and preparing each model with them."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import combinations
from typing import NamedTuple

import numpy as np
from django.db.models import Q

from compounds.fields import as_id
from compounds.models import Compound
from compounds.properties import PROPERTIES
from models_eos.models import ParameterSet
from models_eos.models.parameter_set import system_key
from models_eos.physics import MODELS, InputError, Model, predicted_properties
from models_eos.physics.core.assembly import MissingParametersError, Stored
from models_eos.physics.core.model import PHASE_CHOICES, Evidence
from models_eos.physics.core.types import Spec

from .choosing import PureLiquid
from .defaults import default_sets
from .kinds import COOL_LIQUID, THIN_GAS
from .prepared import PreparedModel
from .refusals import no_model
from .systems import describe_component, models_named
from .uncertainty import expected_error

ALL_COMPOUNDS = system_key([])  # the system of a set that serves every compound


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


def _takes_pins(model: type[Model], pinned: set[str]) -> bool:
    """A model that builds on the pure liquids takes their sets too, whichever model those are of."""
    if model.pure_inputs and model.id in pinned:
        return True
    return model.id in pinned and pinned <= {model.id, *model.draws_on}


class Sorting(NamedTuple):
    """The models that were asked for, by whether they can serve a request."""

    able: list[PreparedModel]
    unsuited: list[InputError]  # from models that lack the property, the phase or the compounds
    incomplete: list[InputError]  # from models that have all three, but lack something that the property needs


class Selector:
    """The default sets of some systems or else the pinned ones, fetched together."""

    def __init__(self, systems: Iterable[Sequence[Compound]], pinned: Sequence[str | int] = ()) -> None:
        self.pinned = _pinned_sets(pinned) if pinned else []
        keys = {key for system in systems for key in _subsystems(system)}
        sets = self.pinned or default_sets({ALL_COMPOUNDS, *keys})
        self._sets = {(stored.model, stored.system): stored for stored in sets}
        self._prepared: dict[tuple, PreparedModel] = {}
        if len(self._sets) < len(sets):
            raise InputError("parameter_sets", "Two of these sets are for the same model and compounds. Pin one.")

    def models(self, model_id: str) -> list[type[Model]]:
        """The models that a request may use, in order of preference. With pins, a model must take all of them."""
        named = models_named(model_id)
        pinned = {stored.model for stored in self.pinned}
        if not pinned:
            return named
        suited = [model for model in named if _takes_pins(model, pinned)]
        if not suited:
            raise InputError("parameter_sets", f"Pin sets of the model asked for, not of {', '.join(sorted(pinned))}.")
        return suited

    def bind(self, model: type[Model], compounds: Sequence[Compound], properties: Sequence[str] = ()) -> PreparedModel:
        """The model, prepared for these compounds. With `properties`, it leaves out the sets that those do not need."""
        model.check_size(len(compounds))
        needs_other_models = (
            not properties or not model.draws_for or any(name in model.draws_for for name in properties)
        )
        if model.pure_inputs:  # its pure liquids remember their choices, so each use needs its own
            return self._prepare(model, compounds, needs_other_models)
        key = (model.id, needs_other_models, *(compound.inchikey for compound in compounds))
        if key not in self._prepared:
            self._prepared[key] = self._prepare(model, compounds, needs_other_models)
        return self._prepared[key]

    def _prepare(self, model: type[Model], compounds: Sequence[Compound], needs_other_models: bool) -> PreparedModel:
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
            # A model that can do without a set must not pass over a pin for another compound.
            if not used and not model.pure_inputs and any(stored.model == model.id for stored in self.pinned):
                raise MissingParametersError(model.id, components)
        except MissingParametersError as error:
            if self.pinned:
                raise InputError("parameter_sets", f"The pinned sets are not for {error.names}.") from error
            raise
        instance = model(spec)
        if model.pure_inputs:
            instance.liquids = [self.pure_liquid(compound) for compound in compounds]
        return PreparedModel.of(instance, [stored for stored in used if instance.rests_on(stored.parameters)])

    def pure_liquid(self, compound: Compound) -> PureLiquid:
        """From its pinned sets if they give a property, and otherwise from the defaults."""

        def candidates(properties: Sequence[str]) -> list[PreparedModel]:
            found = []
            if any(stored.inchikeys <= {compound.inchikey} for stored in self.pinned):
                own = [stored.key for stored in self.pinned if stored.inchikeys <= {compound.inchikey}]
                found = Selector([[compound]], own)._able(list(MODELS.values()), [compound], properties, "liquid").able
                found = [prepared for prepared in found if prepared.parameter_sets]
            defaults = Selector([[compound]]) if self.pinned else self
            found = found or defaults._able(list(MODELS.values()), [compound], properties, "liquid").able
            # A liquid from critical constants alone is too poor to build on.
            return [prepared for prepared in found if prepared.model.evidence != Evidence.CORRESPONDING_STATES]

        return PureLiquid(candidates)

    def describes(self, model: type[Model], compounds: Sequence[Compound]) -> bool:
        try:
            self.bind(model, compounds)
        except InputError:
            return False
        return True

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
        """The models that can serve a request. If none can, the error says what is missing and what would work."""
        able, unsuited, incomplete = self._able(self.models(model_id), compounds, properties, phase)
        if able:
            return able
        if model_id == "auto" and not self.pinned and phase in PHASE_CHOICES and properties[0] in PROPERTIES:
            obstacle = self._obstacle(compounds, properties)
            raise no_model(compounds, properties[0], phase, obstacle, self.predictable(compounds))
        error = (incomplete or unsuited)[0]
        if error.field == "components" and not self.pinned:
            others = self._able(list(MODELS.values()), compounds, properties, "stable").able
            if others:
                available = ", ".join(other.model.id for other in others)
                raise InputError(error.field, f"{error.message} Available: {available}.")
        raise error

    def _able(
        self, models: Sequence[type[Model]], compounds: Sequence[Compound], properties: Sequence[str], phase: str
    ) -> Sorting:
        sorting = Sorting([], [], [])
        for model in models:
            try:
                model.check_request(properties, phase)
                prepared = self.bind(model, compounds, properties)
            except InputError as error:
                sorting.unsuited.append(error)
                continue
            try:
                prepared.model.check_properties(properties)
            except InputError as error:
                sorting.incomplete.append(error)
                continue
            sorting.able.append(prepared)
        return sorting

    def _obstacle(self, compounds: Sequence[Compound], properties: Sequence[str]) -> str:
        """What is missing, if that is a property of one of a mixture's compounds or the order of the compounds."""
        if len(compounds) == 1:
            return ""
        rules = [model for model in MODELS.values() if model.evidence == Evidence.MIXING_RULE]
        models = rules if PROPERTIES[properties[0]].min_components == 1 else list(MODELS.values())
        incomplete = self._able(models, compounds, properties, "stable").incomplete
        return incomplete[-1].message if incomplete else ""

    def predictable(self, compounds: Sequence[Compound]) -> list[str]:
        """The properties that some model gives for these compounds with a known error."""
        given = set()
        for prepared in self.available(compounds).values():
            for name in prepared.model.properties:
                with suppress(InputError):
                    prepared.model.check_properties([name])
                    if any(np.isfinite(expected_error(prepared, name, regime)) for regime in (COOL_LIQUID, THIN_GAS)):
                        given.add(name)
        suited = [name for name in predicted_properties() if PROPERTIES[name].min_components <= len(compounds)]
        return [name for name in suited if name in given]
