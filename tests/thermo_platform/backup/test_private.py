"""An update neither overlooks a private row nor hangs a public one on it."""

import pytest
from django.contrib.auth.models import User

from compounds.models import Compound, Dataset, Source
from models_eos.models import ParameterSet
from models_eos.parameters import files
from models_eos.services.fitting.records import store
from thermo_platform.prepare import prepare

from .catalogue import HEXANE, NONANE
from .helpers import tait


@pytest.fixture
def owner(switch):
    switch(prepared=True)
    return User.objects.create_user("contributor")


def test_no_shipped_dataset_gives_away_a_private_compound_or_source(owner, catalogue):
    Compound._base_manager.create(name="our secret", smiles="C" * 9)
    Compound._base_manager.filter(inchikey=NONANE).update(owner=owner)
    Source._base_manager.create(doi="10.9999/d", notes="Our secret", owner=owner)
    before = [list(model._base_manager.values()) for model in (Compound, Source, Dataset)]
    catalogue.compounds.append(NONANE)
    catalogue.densities |= {("10.9999/a", 3, NONANE): [(300, 712.0)], ("10.9999/d", 1, HEXANE): [(300, 653.2)]}
    catalogue.write()
    prepare(progress=False)
    assert [list(model._base_manager.values()) for model in (Compound, Source, Dataset)] == before


def test_a_shipped_set_takes_the_version_after_a_private_one(owner):
    store([tait("own", origin="user_fit")], {}, owner)
    ParameterSet._base_manager.update(owner=owner)
    files.write_sets(files.FOLDER / "fitted" / "tait.json", [tait("new")])
    prepare(progress=False)
    assert list(ParameterSet._base_manager.values_list("key", "version")) == [("own", 1), ("new", 2)]
