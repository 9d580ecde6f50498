import csv

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from compounds.identity.groups import decompose
from compounds.identity.names import readable
from compounds.identity.resolve import AmbiguousError, UnknownError, UnresolvedError, resolve
from compounds.identity.search import search
from compounds.identity.structure import find_ions
from compounds.models import Compound
from compounds.starter.load import FOLDER

HEXYLAMINE = "BMVXCPBXGZKUPN-UHFFFAOYSA-N"
BMIM_BF4 = "LSBXQLQATZTAPE-UHFFFAOYSA-N"
pytestmark = pytest.mark.django_db


@pytest.mark.parametrize(
    "text",
    ["1-hexylamine", "1-hexanamine", "hexan-1-amine", "hexylamine", " N\u2011Hexyl amine ", "111-26-2", "111–26–2",
     "NCCCCCC", HEXYLAMINE.lower(), "InChI=1S/C6H15N/c1-2-3-4-5-6-7/h2-7H2,1H3"],
)  # fmt: skip
def test_names_of_hexylamine(text):
    assert resolve(text) == Compound.objects.get(inchikey=HEXYLAMINE)


@pytest.mark.parametrize(
    "text",
    ["[C4mim][BF4]", "[bmim][BF4]", "BMIM BF4", "[C₄mim]+[BF₄]-", "CCCC[n+]1ccn(C)c1.F[B-](F)(F)F",
     "1-butyl-3-methylimidazolium tetrafluoroborate"],
)  # fmt: skip
def test_names_of_an_ionic_liquid(text):
    assert resolve(text) == Compound.objects.get(inchikey=BMIM_BF4)


@pytest.mark.parametrize(
    ("text", "smiles"),
    [("H2O", "O"), ("CO2", "O=C=O"), ("SMILES=CO", "CO"), ("C", "C"), ("THF", "C1CCOC1"), ("p-xylene", "Cc1ccc(C)cc1"),
     ("tert-butanol", "CC(C)(C)O"), ("2-aminooctane", "CCCCCCC(C)N"), ("n-hexane", "CCCCCC"), ("MeOH", "CO")],
)  # fmt: skip
def test_everyday_names(text, smiles):
    assert resolve(text).smiles == smiles


def test_every_catalogue_name_and_inchi_gives_its_own_compound():
    for compound in Compound.objects.all():
        assert resolve(compound.name) == compound
    with (FOLDER / "substances.csv").open(encoding="utf-8") as file:
        for row in csv.DictReader(file):
            assert resolve(row["inchi"]).inchikey == row["inchikey"]


def meanings(text):
    try:
        return [resolve(text)]
    except AmbiguousError as error:
        return error.candidates


def test_every_everyday_alias_belongs_to_a_compound():
    with (FOLDER / "aliases.csv").open(encoding="utf-8") as file:
        for row in csv.DictReader(file):
            compound = resolve(readable(row["name"]))
            assert compound.pk
            assert row["usual"] in ("", compound.name)
            for alias in filter(None, row["aliases"].split("|")):
                assert compound in meanings(alias), alias


@pytest.mark.parametrize(
    ("text", "candidate"),
    [("xylene", "p-xylene"), ("butanol", "butan-2-ol"), ("C2H6O", "dimethyl ether"),
     ("C2H5OH", "ethanol"), ("CO", "carbon monoxide"), ("C9H21N", "tripropylamine")],
)  # fmt: skip
def test_ambiguous_text_gives_candidates(text, candidate):
    with pytest.raises(AmbiguousError) as caught:
        resolve(text)
    assert len(caught.value.candidates) > 1
    assert candidate in [compound.name for compound in caught.value.candidates]


@pytest.mark.parametrize(
    "text", ["petroleum ether", "hexanes", "naphtha", "2-butene", "C acid", "111-26-3", "*C", "--"]
)
def test_no_guess_at_a_mixture_or_a_slip(text):
    with pytest.raises(UnresolvedError):
        resolve(text)


def test_a_miss_suggests_near_matches():
    with pytest.raises(UnknownError, match="Did you mean 1-hexanamine") as caught:
        resolve("hexylamin")
    assert caught.value.candidates[0].inchikey == HEXYLAMINE


@pytest.mark.parametrize("text", ["CCCCCCCCCN", "nonylamine", "112-20-9"])
def test_a_substance_outside_the_catalogue_is_not_stored(text):
    compound = resolve(text)
    assert (compound.pk, compound.formula) == (None, "C9H21N")
    assert compound.molar_mass == pytest.approx(0.14327, abs=1e-5)


@settings(suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.text(max_size=30) | st.text("CNOcn()[]=#12+-.H@", max_size=12))
def test_any_text_resolves_or_is_explained(text):
    found = search(text)
    assert (found.exact is None) != (found.problem is None)
    assert found.exact is None or not found.exact.pk or found.matches[0] == found.exact


def test_search_lists_the_exact_match_first():
    names = [compound.name for compound in search("hexylamine").matches]
    assert names[0] == "1-hexanamine"
    assert "cyclohexylamine" in names


@pytest.mark.parametrize(
    ("smiles", "ions"),
    [
        ("CCCCn1cc[n+](C)c1.F[B-](F)(F)F", [("C8H15N2+", 1), ("BF4-", 1)]),
        ("CC(=O)O.CCCCN", [("C4H12N+", 1), ("C2H3O2-", 1)]),
        ("CN(CCO)CCO.CN(CCO)CCO.O=S(=O)(O)O", [("C5H14NO2+", 2), ("O4S-2", 1)]),
        ("C[N+](=O)[O-]", []),
        ("CCO.O", []),
    ],
)
def test_ions(smiles, ions):
    assert [(ion["formula"], ion["count"]) for ion in find_ions(smiles)] == ions


@pytest.mark.parametrize(
    ("smiles", "counts"),
    [
        ("CCC", {"CH3": 2, "end-CH2": 1}),
        ("C1CCCCC1", {"mid-CH2": 6}),
        ("CCCCCO", {"CH3": 1, "end-CH2": 2, "mid-CH2": 1, "CH2OH": 1}),
        ("CCCC(C)O", {"CH3": 2, "end-CH2": 2, "CHOH": 1}),
        ("CC(C)(C)O", {"CH3": 3, "COH": 1}),
        ("CCCC(C)=O", {"CH3": 2, "end-CH2": 2, "CO": 1}),
        ("CCCCC(=O)O", {"CH3": 1, "end-CH2": 2, "mid-CH2": 1, "COOH": 1}),
        ("CCCCCCN", {"CH3": 1, "end-CH2": 2, "mid-CH2": 2, "CH2NH2": 1}),
        ("CCCCCCC(C)N", {"CH3": 2, "end-CH2": 2, "mid-CH2": 3, "CHNH2": 1}),
    ],
)
def test_groups(smiles, counts):
    found = decompose(smiles, "mlir")
    assert (found.counts, found.problem) == (counts, "")


@pytest.mark.parametrize(
    ("smiles", "named"),
    [("CC(C)CC", "CH (atom 2)"), ("CCOCC", "O (atom 3)"), ("c1ccccc1", "aromatic CH"), ("[He]", "He"),
     ("CCNCC", "NH (atom 3)"), ("CC(=O)O.CCCCN", "salt"), ("CCCC=O", "O (atom 5)")],
)  # fmt: skip
def test_atoms_outside_the_groups_are_named(smiles, named):
    assert named in decompose(smiles, "mlir").problem
