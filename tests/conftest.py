import gc
from contextlib import ExitStack

import numpy as np
import pytest
from django.conf import settings as django_settings
from django.contrib.auth.models import Permission, User
from django.db import connection
from hypothesis import settings
from rest_framework.authtoken.models import Token
from rest_framework.test import APIClient

from compounds.identity.resolve import resolve
from compounds.models import Dataset, Point, Source

from . import catalogue

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    """The longest files go first, so that the parallel workers finish together."""
    items.sort(key=lambda item: "end_to_end" not in item.path.parts)


def pytest_collection_finish():
    """Full collections would walk the libraries and the catalogue's tables again and again."""
    gc.collect()
    gc.freeze()
    gc.set_threshold(50_000, 20, 100)


def pytest_unconfigure():
    catalogue.drop_postgres_template()


@pytest.fixture(scope="session")
def django_db_setup():
    """This process's own copy of the whole starter catalogue. Each test's changes are rolled back."""
    with ExitStack() as stack:
        if catalogue.POSTGRES:
            stack.enter_context(catalogue.postgres_database(loaded=True, name=connection.settings_dict["NAME"]))
        else:
            catalogue.copy_sqlite(django_settings.DATA_DIR)
        yield


@pytest.fixture
def api(db):
    return APIClient()


@pytest.fixture
def api_as(db):
    """A client with the token of a new user who has these permissions."""

    def make(*permissions):
        user = User.objects.create_user(f"user{User.objects.count()}")
        user.user_permissions.set(Permission.objects.filter(codename__in=permissions))
        client = APIClient()
        client.credentials(HTTP_AUTHORIZATION=f"Token {Token.objects.create(user=user).key}")
        return client

    return make


@pytest.fixture
def staff_api(api_as):
    return api_as(*Permission.objects.values_list("codename", flat=True))


@pytest.fixture
def hexylamine_data(db):
    """The 105 densities that the amine study uses. The shipped fits depend on them."""
    return Dataset.objects.with_details().get(origin="10.1016/j.jct.2008.01.006#2")


@pytest.fixture
def make_dataset(db):
    """A dataset of test values, from columns that broadcast."""

    def make(components, temperature, pressure, value, *, uncertainty=None, fractions=None, **fields):
        source = Source.objects.create(title="Values made up for a test")
        dataset = Dataset.objects.create(source=source, **{"property": "mass_density"} | fields)
        dataset.set_compounds([resolve(name) for name in components])
        columns = np.broadcast_arrays(*map(np.atleast_1d, (temperature, pressure, value, uncertainty)))
        points = [
            Point(temperature=t, pressure=p, value=v, uncertainty=u, mole_fractions=fractions)
            for t, p, v, u in zip(*(column.ravel().tolist() for column in columns), strict=True)
        ]
        Point.objects.add(dataset, points)
        return dataset

    return make
