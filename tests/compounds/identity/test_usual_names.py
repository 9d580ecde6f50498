import pytest
from rdkit import Chem

from compounds.identity.resolve import AmbiguousError, UnknownError, resolve
from compounds.identity.stereo import fluid_key
from compounds.identity.structure import parse_structure
from compounds.models import Compound
from models_eos.physics import InputError
from models_eos.physics.pure.ideal_gas import ideal_gas_of
from models_eos.services.prediction.predict import predict

pytestmark = pytest.mark.django_db


@pytest.mark.parametrize(
    "smiles",
    ["NC=O", "CNC(C)=O", "O=C1CCCN1", "NC(N)=O", "NC(N)=S", "CCOC(N)=O", "O=c1cc[nH]c(=O)[nH]1", "Nc1ccccn1",
     "CS(N)(=O)=O", "Oc1ccccc1", "CC(=O)CC(C)=O", "CC(C)=NO", "NC(=O)CC[C@H](N)C(=O)O"],
)  # fmt: skip
def test_an_inchi_gives_the_usual_tautomer(smiles):
    mol = Chem.MolFromSmiles(smiles)
    structure = parse_structure(Chem.MolToInchi(mol))
    assert (structure.smiles, structure.inchikey) == (Chem.MolToSmiles(mol), Chem.MolToInchiKey(mol))


def test_no_catalogue_amide_is_drawn_as_an_imidic_acid():
    imidic = Chem.MolFromSmarts("[O,S;H1,-]C=[NX2]")
    drawn = Compound.objects.filter(smiles__contains="N").values_list("smiles", flat=True)
    assert [smiles for smiles in drawn if Chem.MolFromSmiles(smiles).HasSubstructMatch(imidic)] == []
    assert ideal_gas_of({"smiles": resolve("N-methylacetamide").smiles})


@pytest.mark.parametrize(
    ("text", "name"),
    [("2-methoxy-2-methylpropane", "methyl tert-butyl ether"), ("NMP", "N-methyl-2-pyrrolidone"), ("steam", "water"),
     ("butyl ethanoate", "butyl acetate"), ("R-22", "chlorodifluoromethane"), ("HCFC-22", "chlorodifluoromethane"),
     ("Freon 12", "dichlorodifluoromethane"), ("r717", "ammonia"), ("Air", "air"), ("R-410a", "R410A"),
     ("propylene glycol", "1,2-propanediol"), ("limonene", "limonene"), ("d-limonene", "(R)-limonene"),
     ("DL-2-octanol", "2-octanol"), ("H2", "hydrogen")],
)  # fmt: skip
def test_usual_names(text, name):
    assert resolve(text).name == name


@pytest.mark.parametrize(
    "text", ["BMIM triflate", "[C4C1im][TfO]", "1-n-butyl-3-methylimidazolium trifluoromethylsulfonate"]
)
def test_spellings_of_an_ionic_liquid(text):
    assert resolve(text) == resolve("CCCCn1cc[n+](C)c1.[O-]S(=O)(=O)C(F)(F)F")


@pytest.mark.parametrize("text", ["DME", "TEA", "R1234ze", "CC=CC", "FC=CC(F)(F)F"])
def test_two_meanings_give_both(text):
    with pytest.raises(AmbiguousError) as caught:
        resolve(text)
    assert len(caught.value.candidates) == 2


def test_open_handedness_finds_the_enantiomer():
    open_form = "CN1CCCC1c1cccnc1"
    assert resolve(open_form) == resolve("(S)-nicotine")
    assert resolve("fenchone").pk
    assert resolve(f"SMILES={open_form}").pk is None
    assert resolve(open_form, exact_stereo=True).pk is None


def test_a_stated_hand_is_kept():
    right, left = resolve("(R)-2-octanol"), resolve("(S)-2-octanol")
    assert right.smiles == Chem.CanonSmiles("CCCCCC[C@@H](C)O")
    assert left.smiles == Chem.CanonSmiles("CCCCCC[C@H](C)O")
    with pytest.raises(UnknownError):
        resolve("(R)-ethanol")


@pytest.mark.parametrize(
    ("first", "second", "same"),
    [
        ("CC[C@H](C)O", "CC[C@@H](C)O", True),
        ("CC[C@H](C)O", "CCC(C)O", True),
        ("CC1=CCC2CC1C2(C)C", "CC1=CC[C@H]2C[C@@H]1C2(C)C", True),  # pinene's bridge ties its two centres together
        ("C[C@@H](O)[C@@H](C)O", "C[C@H](O)[C@H](C)O", True),
        ("C[C@@H](O)[C@@H](C)O", "C[C@@H](O)[C@H](C)O", False),
        ("C[C@@H](O)[C@@H](C)O", "CC(O)C(C)O", False),
        ("C/C=C/C", "C/C=C\\C", False),
        ("O", "[2H]O[2H]", False),
    ],
)
def test_which_stereoisomers_are_one_fluid(first, second, same):
    assert (fluid_key(first) == fluid_key(second)) == same


@pytest.mark.parametrize(
    ("text", "reason"), [("C" * 301, "limit is 300"), ("C" * 1001, "too long")], ids=["atoms", "text"]
)
def test_a_structure_over_the_limit_is_told_so(text, reason):
    with pytest.raises(UnknownError, match=reason) as caught:
        resolve(text)
    assert "Try a SMILES" not in str(caught.value)


@pytest.mark.parametrize("name", ["air", "R410A", "R454B", "parahydrogen"])
def test_a_blend_has_a_page_but_no_structure(name, client):
    compound = resolve(name)
    assert "g/mol" in client.get(compound.get_absolute_url()).text
    assert resolve(compound.inchikey) == compound
    assert not ideal_gas_of({"smiles": compound.smiles})
    for model in ("structure", "mlir", "mlir-gc", "hetero-saft"):
        with pytest.raises(InputError):
            predict([name], ["mass_density"], 250.0, 5e6, model=model)


def test_air_is_nearly_an_ideal_gas():
    density = predict(["air"], ["mass_density"], 298.15, 101325.0).values["mass_density"][0]
    assert density == pytest.approx(1.184, abs=0.002)
