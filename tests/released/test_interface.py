"""A program written against the release keeps working. record_interface.py recorded what it may use."""

import json
import sys
from importlib import import_module
from pathlib import Path

import pytest
from django.conf import settings
from django.db.migrations.loader import MigrationLoader
from django.utils.module_loading import import_string
from django_tasks_db.models import DBTaskResult

from models_eos.jobs.queue import run_job
from models_eos.released import MOVED_MODULES, MOVED_NAMES
from thermo_platform import cli

from .record_interface import PUBLIC, instance_fields, parameters_of

INTERFACE = json.loads(Path(__file__).with_name("interface.json").read_text())
MIGRATIONS = {
    "compounds": ("0001_initial", "0002_imports", "0003_private_rows"),
    "models_eos": ("0001_initial", "0002_finding", "0003_jobs_and_private_sets"),
}


class Parameters:
    """The recorded text of a signature, taken apart."""

    def __init__(self, text):
        words = text.split(", ") if text else []
        self.takes_more_by_position = any(word[0] == "*" and word[1:].isidentifier() for word in words)
        self.takes_more_by_name = any(word.startswith("**") for word in words)
        self.by_position, self.by_name, self.required = [], set(), set()
        only_by_name = False
        for word in words:
            name = word.removesuffix("=")
            if word == "/":
                self.by_name.clear()
            elif word.startswith("*"):
                only_by_name = True
            else:
                self.by_name.add(name)
                if not only_by_name:
                    self.by_position.append(name)
                if name == word:
                    self.required.add(name)


def accepts(present, released):
    """Whether every call that fitted the released parameters fits the present ones, with the same meaning."""
    if released is None or present == released:
        return True
    if present is None:
        return False
    new, old = Parameters(present), Parameters(released)
    return (
        new.by_position[: len(old.by_position)] == old.by_position
        and new.by_name >= old.by_name
        and new.required <= old.required
        and new.takes_more_by_position >= old.takes_more_by_position
        and new.takes_more_by_name >= old.takes_more_by_name
    )


def has_member(cls, name):
    """Some members, such as the manager of an abstract model, refuse to be read from the class."""
    return hasattr(cls, name) or any(name in vars(base) for base in cls.__mro__)


def breaks(path, released):
    module, name = path.split(":")
    try:
        thing = getattr(import_module(module), name)
    except (ImportError, AttributeError) as error:
        yield f"{path} is gone: {error}"
        return
    if not accepts(parameters_of(thing), released["call"]):
        yield f"{path} took ({released['call']}), and now takes ({parameters_of(thing)})"
    for method, parameters in released.get("methods", {}).items():
        if not hasattr(thing, method):
            yield f"{path}.{method} is gone"
        elif not accepts(present := parameters_of(getattr(thing, method)), parameters):
            yield f"{path}.{method} took ({parameters}), and now takes ({present})"
    if not_on_the_class := {name for name in released.get("attributes", ()) if not has_member(thing, name)}:
        for attribute in sorted(not_on_the_class - instance_fields(thing)):
            yield f"{path}.{attribute} is gone"


@pytest.mark.parametrize("package", PUBLIC)
def test_released_names_import_from_their_old_paths_with_their_arguments(package):
    paths = [path for path in INTERFACE if path.startswith(package)]
    assert paths
    found = [text for path in paths for text in breaks(path, INTERFACE[path])]
    assert not found, "\n".join(found)


@pytest.mark.parametrize(
    ("present", "expected"),
    [
        ("a, b=, c=, *, d=, e=", True),
        ("a=, b=, d=", True),
        ("b=, a=, *, d=", False),
        ("a, b, *, d=", False),
        ("a, *, b=, d=", False),
        ("a, /, b=, *, d=", False),
        ("a, b=", False),
        ("a, b=, *, d=, e", False),
    ],
)
def test_which_changes_of_a_signature_count_as_breaks(present, expected):
    assert accepts(present, "a, b=, *, d=") is expected


def test_every_line_of_the_table_leads_somewhere():
    for module in MOVED_MODULES:
        import_module(f"models_eos.{module}")
    for path in MOVED_NAMES:
        import_string(f"models_eos.{path}")


def test_a_task_that_the_release_queued_finds_its_function():
    queued = DBTaskResult(task_path="models_eos.jobs.queue.run_job", queue_name="default", backend_name="default")
    assert queued.task.func is run_job.func


@pytest.mark.parametrize("kind", ["fit", "refit", "refit-part", "assess", "import"])
def test_released_kinds_of_job_resolve(kind):
    assert callable(import_string(settings.JOB_KINDS[kind]))


def test_released_migrations_load():
    loader = MigrationLoader(None)
    released = [(app, name) for app, names in MIGRATIONS.items() for name in names]
    assert set(released) <= set(loader.disk_migrations)
    assert loader.project_state(released).apps.get_model("models_eos", "Job")


def test_the_version_is_printed(monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", ["thermo-platform", "--version"])
    cli.main()
    assert capsys.readouterr().out == "thermo-platform 0.2.0\n"
