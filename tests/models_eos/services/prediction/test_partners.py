import pytest

from compounds.identity.resolve import resolve
from models_eos.services.prediction.partners import with_partners
from models_eos.services.prediction.predict import predict

pytestmark = pytest.mark.django_db
LEFT = "(S)-2-hexanol"


def density(*components, **options):
    return predict(components, ["mass_density"], 298.15, 101325.0, **options)


def test_an_enantiomer_takes_the_density_of_its_racemate_and_says_so():
    borrowed, own = density(LEFT), density("2-hexanol")
    assert borrowed.values["mass_density"] == pytest.approx(own.values["mass_density"], rel=1e-12)
    assert borrowed.compounds[0].inchikey == resolve(LEFT).inchikey != own.compounds[0].inchikey
    assert any("The data of 2-hexanol are used" in warning for warning in borrowed.warnings)
    assert not any("are used for" in warning for warning in own.warnings)


def test_a_mixture_borrows_only_beside_achiral_compounds():
    def borrows(other):
        return bool(with_partners([resolve(LEFT), resolve(other)], ["mass_density"], "auto", ()).warnings)

    assert borrows("heptane")
    assert not borrows("(R)-limonene")
    assert not borrows("(R)-2-hexanol")


def test_a_racemate_does_not_lend_its_melting_point():
    racemate = resolve("butan-2-ol")
    [stand_in] = with_partners(
        [resolve("SMILES=CC[C@H](C)O")], ["speed_of_sound", "mass_density"], "auto", ()
    ).compounds
    assert stand_in.inchikey == racemate.inchikey
    assert racemate.melting_temperature
    assert stand_in.melting_temperature != racemate.melting_temperature


@pytest.mark.parametrize("smiles", ["C[C@@H](O)[C@H](C)O", "C/C=C/CCCCCC"])
def test_a_diastereomer_borrows_nothing(smiles):
    assert not with_partners([resolve(f"SMILES={smiles}")], ["mass_density"], "auto", ()).warnings
