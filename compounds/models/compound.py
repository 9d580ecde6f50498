"""Compounds and their names."""

from itertools import product
from typing import Any

from django.core.exceptions import ValidationError
from django.db import models, transaction
from django.urls import reverse

from compounds.identity.names import atoms_of, isomer_stem, name_key
from compounds.identity.shorthand import abbreviations
from compounds.identity.structure import MAX_LENGTH, NO_STRUCTURE, Structure, StructureError, find_ions, parse_structure
from compounds.visibility import VisibleManager, of_compound, owner_field

from .tracked import Tracked
from .validators import cas_number, finite, positive

NO_STRUCTURE_NOTE = (
    "Imported by its name and formula alone. Its key is not an InChIKey, and no model can use its structure. "
    "Enter its SMILES in the admin to complete it."
)


def _constant(help_text: str) -> Any:
    return models.FloatField(null=True, blank=True, validators=[positive], help_text=help_text)


class Named(Tracked):
    """A name, with the two forms that it is looked up by."""

    name = models.CharField(max_length=300)
    key = models.TextField(db_index=True, editable=False)
    stem = models.TextField(db_index=True, editable=False)

    class Meta:
        abstract = True

    def save(self, *args: Any, **kwargs: Any) -> None:
        self.index_name()
        super().save(*args, **kwargs)

    def index_name(self) -> None:
        self.key, self.stem = name_key(self.name), isomer_stem(self.name)


class Compound(Named):
    """A substance. Its identity is its InChIKey, which follows from the structure, as do the formula and ions."""

    smiles = models.CharField("SMILES", max_length=MAX_LENGTH, help_text="The structure, as a SMILES or an InChI.")
    inchikey = models.CharField("InChIKey", max_length=27, unique=True, editable=False)
    inchi = models.TextField("InChI", editable=False)
    formula = models.CharField(max_length=200, db_index=True, editable=False)
    molar_mass = models.FloatField(editable=False, help_text="kg/mol")
    ions = models.JSONField(default=list, editable=False)
    cas = models.CharField("CAS number", max_length=12, blank=True, db_index=True, validators=[cas_number])
    critical_temperature = _constant("K")
    critical_pressure = _constant("Pa")
    critical_volume = _constant("m³/mol")
    acentric_factor = models.FloatField(null=True, blank=True, validators=[finite])
    melting_temperature = _constant("K")
    notes = models.TextField(blank=True)
    owner = owner_field()

    visible = of_compound("pk")
    objects = VisibleManager()

    class Meta:
        ordering = ["name", "id"]

    def __str__(self) -> str:
        return self.name

    def save(self, *args: Any, **kwargs: Any) -> None:
        self._follow_structure()
        with transaction.atomic():
            completed = self.has_structure and Compound.objects.filter(pk=self.pk, smiles=NO_STRUCTURE).exists()
            super().save(*args, **kwargs)
            if completed:
                # The compound's InChIKey has changed, and it is part of the fingerprint of each of its datasets.
                for component in self.components.all():
                    component.refresh_derived()

    def get_absolute_url(self) -> str:
        return reverse("compound", args=[self.inchikey])

    @classmethod
    def from_structure(cls, structure: Structure, name: str) -> "Compound":
        """An unsaved compound, complete enough to predict for."""
        compound = cls(name=name)
        compound._adopt(structure)
        compound.index_name()
        return compound

    def _adopt(self, structure: Structure) -> None:
        self.smiles, self.inchi, self.inchikey = structure.smiles, structure.inchi, structure.inchikey
        self.formula, self.molar_mass = structure.formula, structure.molar_mass
        self.ions = find_ions(structure.smiles)

    def _follow_structure(self) -> None:
        """Derive the identity from a new or changed SMILES, unless that would relabel stored data."""
        stored = Compound.objects.filter(pk=self.pk).first() if self.pk else None
        if stored and stored.smiles == self.smiles:
            return
        try:
            structure = parse_structure(self.smiles.strip())
        except StructureError as error:
            raise ValidationError({"smiles": str(error)}) from error
        if structure.charge:
            raise ValidationError({"smiles": "The structure has a net charge. Enter a salt with all its ions."})
        if twin := Compound.objects.filter(inchikey=structure.inchikey).exclude(pk=self.pk).first():
            raise ValidationError({"smiles": f"This structure is already in the catalogue as {twin}."})
        if Compound._base_manager.filter(inchikey=structure.inchikey).exclude(pk=self.pk).exists():
            raise ValidationError({"smiles": "This structure cannot be added here. Import data on it instead."})
        only_data = stored and all(row._meta.app_label == "compounds" for row in stored.protected_by())
        if stored and only_data and not stored.has_structure:
            self.notes = self.notes.replace(NO_STRUCTURE_NOTE, "")
            if atoms_of(structure.formula) != atoms_of(stored.formula):
                raise ValidationError({"smiles": f"This is {structure.formula}, but the compound is {stored.formula}."})
        elif stored and stored.inchikey != structure.inchikey and stored.protected_by():
            raise ValidationError(
                {"smiles": "This is another substance, and the compound has data or parameters. Add a new compound."}
            )
        self._adopt(structure)

    def clean(self) -> None:
        if self.smiles:
            self._follow_structure()
        twin = Compound.objects.filter(cas=self.cas).exclude(pk=self.pk).first() if self.cas else None
        if twin:
            raise ValidationError({"cas": f"This CAS number belongs to {twin}."})

    def refresh_derived(self) -> None:
        from .group import CompoundGroup, Group

        self.group_counts.all().delete()
        CompoundGroup.objects.bulk_create(CompoundGroup.find([self], Group.objects.all()))

    @property
    def has_structure(self) -> bool:
        """False for air and the blends, and for an unknown substance that a file gave by a name and a formula."""
        return self.smiles != NO_STRUCTURE

    @property
    def shorthands(self) -> list[str]:
        """Abbreviations such as [C4mim][BF4], the usual one first."""
        if len(self.ions) != 2:
            return []
        return [f"[{c}][{a}]" for c, a in product(*(abbreviations(ion["inchikey"]) for ion in self.ions))]


class Alias(Named):
    """Another name. One name may belong to several compounds; it is then ambiguous."""

    compound = models.ForeignKey(Compound, models.CASCADE, related_name="aliases")

    visible = of_compound()
    objects = VisibleManager()

    class Meta:
        ordering = ["id"]
        verbose_name_plural = "aliases"
        constraints = [models.UniqueConstraint(fields=["compound", "name"], name="alias_once_per_compound")]

    def __str__(self) -> str:
        return self.name

    def clean(self) -> None:
        if self.name and not name_key(self.name):
            raise ValidationError({"name": "A name needs a letter or a digit."})
