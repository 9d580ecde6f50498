"""Heterosegmented SAFT2 for ionic liquids: a cation head with two alkyl chains, and an anion.

The set holds the head and the anions under `segments`. An alkyl has the constants of the alkane with as many carbons,
so no constant belongs to one chain length. For checks, a component may instead be one chain of like segments.
"""

from collections.abc import Sequence
from functools import cache
from typing import TYPE_CHECKING, ClassVar, NamedTuple

import numpy as np

from models_eos.physics.core.errors import InputError
from models_eos.physics.core.model import Evidence, Parameter
from models_eos.physics.core.observations import FitStart, Observations
from models_eos.physics.core.result import LIQUID, Result
from models_eos.physics.core.states import States
from models_eos.physics.core.types import Floats, Spec
from models_eos.physics.pure.ideal_gas import ideal_gas_of

from .component import column
from .model import SINGLE_PHASE, HelmholtzModel

if TYPE_CHECKING:
    from .fluid import Equation, Fluid

HEAD = "imidazolium"
ANIONS = {"F[B-](F)(F)F": "BF4", "F[P-](F)(F)(F)(F)F": "PF6", "O=S(=O)([N-]S(=O)(=O)C(F)(F)F)C(F)(F)F": "NTf2"}
SEGMENT = ("volume", "depth", "well_range")
# An ionic liquid's root lies between these packing fractions. Beyond the upper one the isotherms turn down.
LIQUID_PACKING = (0.40, 0.56)
START_PACKING = 0.5


@cache
def _equation() -> "Equation":
    from .fluid import Equation
    from .terms.square_well import correction, first_order, second_order, spheres
    from .terms.square_well_bonds import association, chain

    terms = [spheres.energy, first_order, second_order, correction, chain, association]
    return Equation(terms, lambda: spheres.density_at(LIQUID_PACKING[1]), START_PACKING / LIQUID_PACKING[1])


def alkane(carbons: int) -> Spec:
    """The segments of an n-alkane, from correlations in its molar mass in g/mol."""
    mass = 14.027 * carbons + 2.016
    m = 0.023763 * mass + 0.618823
    products = (0.59906 * mass + 4.661, 6.8791 * mass + 42.20, 0.03738 * mass + 1.00074)
    return {"m": m} | {name: product / m for name, product in zip(SEGMENT, products, strict=True)}


def _alkyls(cation: str) -> list[int] | None:
    """The lengths of the two chains of a 1,3-dialkylimidazolium, if they are unbranched and all that it carries."""
    from rdkit import Chem

    molecule = Chem.MolFromSmiles(cation)
    ring = molecule.GetSubstructMatch(Chem.MolFromSmarts("[nX3H0]1[cH][nX3H0][cH][cH]1"))
    plain = molecule.GetSubstructMatches(Chem.MolFromSmarts("[CX4;!R;H2,H3]"))
    if not ring or len(plain) != molecule.GetNumAtoms() - 5 or any(a.GetIsotope() for a in molecule.GetAtoms()):
        return None
    distances = Chem.GetDistanceMatrix(molecule)
    first = sum(distances[atom, ring[0]] < distances[atom, ring[2]] for (atom,) in plain)
    return sorted([int(first), len(plain) - int(first)])


class Segments(NamedTuple):
    """Each array has one value for each kind of segment. A salt's are the head, its two chains and the anion."""

    volume: Floats  # cm3/mol, at close packing
    depth: Floats  # K
    well_range: Floats
    m: Floats  # how many segments of the kind there are
    depth_slope: Floats
    sites: Floats
    epsilon_k_ab: Floats  # K
    kappa_ab: Floats

    @classmethod
    def from_json(cls, entries: Sequence[Spec]) -> "Segments":
        segments = cls(
            volume=column(entries, "volume"),
            depth=column(entries, "depth"),
            well_range=column(entries, "well_range"),
            m=column(entries, "m", positive=False, default=1),
            depth_slope=column(entries, "depth_slope", positive=False, default=0),
            sites=column(entries, "sites", positive=False, default=0),
            epsilon_k_ab=column(entries, "epsilon_k_ab", positive=False, default=0),
            kappa_ab=column(entries, "kappa_ab", positive=False, default=0),
        )
        if not ((segments.well_range > 1) & (segments.well_range <= 2.5)).all():
            raise InputError("well_range", "The effective packing fraction is known only between 1 and 2.5.")
        return segments


class Bond(NamedTuple):
    """`number` bonds between two kinds of segment, given by their places."""

    first: int
    second: int
    number: float


class HeteroSaftParameters(NamedTuple):
    segments: Segments
    salt: bool
    alkyls: Sequence[int] = ()  # the carbons in each of a salt's two chains
    alkyl_range: Sequence[Sequence[int]] = ()  # for each chain, the fewest and the most carbons that were fitted

    @classmethod
    def from_json(cls, spec: Spec) -> "HeteroSaftParameters":
        [component] = spec["components"]
        if "anion" not in component:
            return cls(Segments.from_json([component]), salt=False)
        known = {entry["name"]: entry for entry in spec.get("segments", [])}
        for name in (HEAD, component["anion"]):
            if name not in known:
                raise InputError("components", f"The hetero-saft parameters have no segment {name}.")
        if "alkyls" not in component:
            raise InputError("alkyls", "A salt needs the lengths of its two chains, such as [1, 4].")
        alkyls = component["alkyls"]
        anion = known[component["anion"]] | {"sites": 1}
        segments = Segments.from_json([known[HEAD], *map(alkane, alkyls), anion])
        return cls(segments, salt=True, alkyls=alkyls, alkyl_range=spec.get("alkyl_range") or ())

    def bonds(self) -> list[Bond]:
        """A salt's head is bonded to each of its chains, and a chain of m segments has m - 1 bonds of its own."""
        within_chains = [Bond(place, place, m - 1) for place, m in enumerate(self.segments.m) if m != 1]
        if self.salt:
            return [Bond(0, 1, 1.0), Bond(0, 2, 1.0), *within_chains]
        return within_chains


class HeteroSaft(HelmholtzModel):
    id = "hetero-saft"
    title = "Heterosegmented SAFT"
    summary = (
        "An ionic liquid as square-well segments found in its structure: an imidazolium head, two alkyl chains, and "
        "BF₄, PF₆ or NTf₂. One set serves every chain length, with or without data."
    )
    equation = "a = a(hard spheres) + a₁ + a₂ + a(correction) + a(chain) + a(association)"
    properties = SINGLE_PHASE
    phases = ("stable", "liquid")
    universal = True
    evidence = Evidence.STRUCTURE
    parameters: ClassVar = {
        "volume": Parameter("v", "cm³/mol"),
        "depth": Parameter("u₀/k", "K"),
        "depth_slope": Parameter("b"),
        "well_range": Parameter("λ"),
        "epsilon_k_ab": Parameter("εᴬᴮ/k", "K"),
        "kappa_ab": Parameter("κᴬᴮ"),
    }

    def __init__(self, spec: Spec) -> None:
        super().__init__(spec)
        self.record = HeteroSaftParameters.from_json(spec)
        self.salt = self.record.salt
        self.constants = self.record.segments._asdict()

    def make_fluid(self) -> "Fluid":
        from .fluid import Fluid

        segments, bonds = self.record.segments, self.record.bonds()
        # A kernel picks out one kind of segment with a vector that is 1 there and 0 elsewhere.
        marks = np.eye(len(segments.m))
        constants = segments._asdict() | {
            "count": segments.m,
            "bond_from": marks[:, [bond.first for bond in bonds]],
            "bond_to": marks[:, [bond.second for bond in bonds]],
            "bond_count": np.array([bond.number for bond in bonds]),
            # The first segment associates with the last: in a salt, the head with the anion.
            "site_from": marks[0],
            "site_to": marks[-1],
            "site_count": segments.sites[-1],
            "bond_energy": segments.epsilon_k_ab[-1],
            "bond_volume": segments.kappa_ab[-1],
        }
        sizes = {"component": 1, "segment": len(segments.m), "bond": len(bonds)}
        return Fluid(_equation(), sizes, constants, particles=2 if self.salt else 1)

    def root(self, states: States, phase: str) -> tuple[Floats, np.ndarray]:
        if not self.salt:
            return super().root(states, phase)
        from .terms.square_well import TAU

        density = self.fluid.density(states.temperature, states.pressure, states.mole_fractions, "liquid")
        packing = density * TAU * 1e-6 * (self.record.segments.m @ self.record.segments.volume)
        return np.where(packing >= LIQUID_PACKING[0], density, np.nan), np.full(len(states), LIQUID, dtype=np.int8)

    def compute(self, states: States, phase: str, result: Result) -> None:
        super().compute(states, "liquid" if self.salt else phase, result)
        lengths, fitted = self.record.alkyls, self.record.alkyl_range
        if fitted and not all(low <= n <= high for n, (low, high) in zip(lengths, fitted, strict=True)):
            spans = " and ".join(str(low) if low == high else f"{low} to {high}" for low, high in fitted)
            result.flag(np.ones(len(states), dtype=bool), f"The segments were fitted to chains of {spans} carbons.")

    @classmethod
    def describe(cls, component: Spec) -> Spec:
        ions = component["ions"]
        if len(ions) != 2 or component["smiles"].count(".") != 1:
            problem = "it is not a salt of one cation and one anion"
        elif not (alkyls := _alkyls(ions[0]["smiles"])):
            problem = "its cation is not an imidazolium with two unbranched alkyl chains"
        elif ions[1]["smiles"] not in ANIONS:
            problem = f"its anion is not one of {', '.join(ANIONS.values())}"
        else:
            # Always Joback's heat capacity, which the segments were fitted with.
            ideal_gas = ideal_gas_of({"smiles": component["smiles"]})
            return component | {"alkyls": alkyls, "anion": ANIONS[ions[1]["smiles"]], "ideal_gas": ideal_gas}
        raise InputError("components", f"{cls.id} cannot describe {component['name']}: {problem}.")

    @classmethod
    def warm(cls) -> None:
        _equation().warm()

    @classmethod
    def fit_start(cls, data: Sequence[Observations], current: Spec | None) -> FitStart:
        """Free the anions in the data, and the head if there are several. The association constants stay."""
        if current is None:
            raise InputError("model", f"{cls.id} is fitted from an existing set of segments, and none is loaded.")
        liquids = [part.components[0] for part in data]
        names = {liquid["anion"] for liquid in liquids}
        if len(names) > 1:
            names.add(HEAD)
        free = {
            f"segments.{index}.{name}": 1.0 if name == "depth_slope" else entry[name]
            for index, entry in enumerate(current["segments"])
            if entry["name"] in names
            for name in (*SEGMENT, "depth_slope")
        }
        lengths = np.array([liquid["alkyls"] for liquid in liquids])
        covered = np.column_stack([lengths.min(axis=0), lengths.max(axis=0)]).tolist()
        spec = {"model": cls.id, "segments": current["segments"], "alkyl_range": covered}
        return FitStart(spec, free, [f"Adjusted the segments {', '.join(sorted(names))}."])
