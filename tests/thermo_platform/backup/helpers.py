"""Filling a database as users would, and reading all of it by another way than a backup does."""

from datetime import UTC, datetime

from django.apps import apps
from django.contrib.auth.models import Group, Permission, User
from django.contrib.sessions.backends.db import SessionStore
from django_tasks_db.models import DBTaskResult
from rest_framework.authtoken.models import Token

from compounds.models import Compound, Dataset, Point, Source, Upload
from models_eos.models import Job
from models_eos.services.fitting.records import FitRecord, SetRecord, make_default, store
from tests.compounds.importers.helpers import store as import_text

from .catalogue import HEXANE

AWKWARD = 'tab\t line\r\n back\\slash \\N "quoted" é 𝜌 \u2028'


def everything():
    return {
        model._meta.db_table: [
            {name: bytes(value) if isinstance(value, memoryview) else value for name, value in row.items()}
            for row in sorted(model._base_manager.values(), key=lambda row: str(row[model._meta.pk.attname]))
        ]
        for model in apps.get_models(include_auto_created=True)
        if model._meta.managed
    }


def import_densities(rows, compound="hexane", source="10.9999/a"):
    lines = ["T/K,p/kPa,density/(kg/m3),U(density)/(kg/m3)", *(f"{t},100,{value},{u}" for t, value, u in rows)]
    report = import_text("\n".join(lines), "densities.csv", compounds=(compound,), source=source)
    assert report.record, report
    return report.record


def tait(key, inchikey=HEXANE, origin="shipped_fit", datasets=None):
    fit = FitRecord(datasets, {}, [], [[1e-300]], {}, 0.1, 0) if datasets else None
    return SetRecord(key, origin, [inchikey], {"model": "tait", "components": [{"c": 0.1 + 0.2}]}, fit=fit, key=key)


def work():
    user = User.objects.create_user("curator", password="secret", last_login=datetime(2024, 2, 29, 1, 2, 3, 4, UTC))
    group = Group.objects.create(name="laboratory")
    group.permissions.add(Permission.objects.get(codename="add_fit"))
    user.groups.add(group)
    user.user_permissions.add(Permission.objects.get(codename="change_point"))
    Token.objects.create(user=user)
    SessionStore().create()
    Upload.objects.create(name="all bytes", content=bytes(range(256)), created_by=user)
    Upload.objects.create(name="no bytes", content=b"", created_by=user)
    import_densities([(290, 662.0, 0.4), (320, 634.5, 0.5)])

    source = Source.objects.create(title="Values made up for a test", notes=AWKWARD)
    dataset = Dataset.objects.create(source=source, property="mass_density")
    dataset.set_compounds([Compound.objects.get(inchikey=HEXANE)])
    values = (0.1 + 0.2, 5e-324, 1.7976931348623157e308, 650.0)
    Point.objects.add(dataset, [Point(temperature=300, pressure=1e5, value=value) for value in values])
    dataset.points.last().delete()
    dataset.refresh_from_db()
    (own,) = store([tait("own", origin="user_fit", datasets={"d": dataset.fingerprint})], {"d": dataset.pk}, user)
    make_default(own)
    Job.objects.create(kind="fit", request={"text": AWKWARD, "none": None}, fit=own.fit, created_by=user)
    DBTaskResult.objects.bulk_create([DBTaskResult(args_kwargs={}, task_path="a.task", run_after=user.last_login)])
    Source._base_manager.filter(pk=source.pk).update(owner=user)
    Dataset._base_manager.filter(pk=dataset.pk).update(owner=user)
