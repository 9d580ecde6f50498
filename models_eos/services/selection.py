"""Choosing the parameter set for a request, and binding it to the compounds."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass

from django.db.models import Q

from compounds.fields import as_id
from compounds.models import Compound
from models_eos.models import ParameterSet
from models_eos.models.parameter_set import system_key
from models_eos.physics import MODELS, InputError, Model
from models_eos.physics.types import Spec

from .systems import describe_component, models_named


@dataclass(frozen=True)
class Bound:
    """A model that is ready to evaluate. `order` puts the request's components into the model's order."""

    model: Model
    parameter_set: ParameterSet
    order: list[int]

    @property
    def warnings(self) -> list[str]:
        if self.parameter_set.stale:
            return [f"The parameter set {self.parameter_set.key} is stale: its data were edited after the fit."]
        return []


class Selector:
    """The default sets of some systems and any pinned ones, fetched in one query."""

    def __init__(self, systems: Iterable[Sequence[Compound]], pinned: Sequence[str | int] = ()) -> None:
        keys = {"", *(system_key(compound.inchikey for compound in system) for system in systems)}
        wanted = Q(default__system__in=keys)
        if pinned:
            wanted = Q(pk__in=[as_id(pin) for pin in pinned]) | Q(key__in=[str(pin) for pin in pinned])
        sets = list(ParameterSet.objects.with_state().filter(wanted))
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
        if len(pinned) > 1 or (pinned and model_id not in (*pinned, "auto")):
            raise InputError("parameter_sets", f"Pin sets of the model asked for, not of {', '.join(sorted(pinned))}.")
        return [model for model in named if not pinned or model.id in pinned]

    def bind(self, model: type[Model], compounds: Sequence[Compound]) -> Bound:
        model.check_size(len(compounds))
        keys = [compound.inchikey for compound in compounds]
        found = self._sets.get((model.id, "" if model.group_scheme else system_key(keys)))
        if found is None:
            names = " + ".join(compound.name for compound in compounds)
            if self.pinned:
                raise InputError("parameter_sets", f"The pinned sets are not for {names}.")
            raise InputError("components", f"{model.id} has no parameters for {names}.")
        described = [describe_component(compound, model) for compound in compounds]
        order = list(range(len(keys)))
        components: list[Spec] = described
        if not model.group_scheme:
            stored = found.parameters["components"]
            order = [keys.index(component["inchikey"]) for component in stored]
            components = [described[index] | component for index, component in zip(order, stored, strict=True)]
        return Bound(model(found.parameters | {"components": components}), found, order)

    def available(self, compounds: Sequence[Compound]) -> dict[str, Bound]:
        """The models that can describe these compounds, by id."""
        found = {}
        for model in MODELS.values():
            with suppress(InputError):
                found[model.id] = self.bind(model, compounds)
        return found

    def candidates(
        self, model_id: str, compounds: Sequence[Compound], properties: Sequence[str], phase: str = "stable"
    ) -> list[Bound]:
        """The models that can serve a request, best first. If none can, the error says what is available."""
        bound, errors = [], []
        for model in self.models(model_id):
            try:
                model.check_request(properties, phase)
                bound.append(self.bind(model, compounds))
            except InputError as error:
                errors.append(error)
        if bound:
            return bound
        last = errors[-1]
        message = last.message
        if len(errors) > 1:
            message = f"No model can answer this. For example, {message}"
        elif last.field == "components":
            usable = self.available(compounds)
            message += f" Available: {', '.join(usable)}." if usable else ""
        raise InputError(last.field, message)
