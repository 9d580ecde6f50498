"""Records the public interface. `interface.json` is this script's output for the release ae1badc.

    PYTHONPATH=RELEASE THERMO_DATA_DIR=EMPTY_FOLDER python tests/released/record_interface.py OUTPUT

A module's public names are the functions and classes that it defines, and all that a package's `__init__` exports.
A function is recorded as its parameters, written as in Python with `=` for a default: `name, size=, *, strict=`.
A class is recorded as its constructor, and the methods, properties and fields that the project gives it.
"""

import ast
import dataclasses
import inspect
import json
import os
import pkgutil
import sys
import textwrap
from contextlib import suppress
from importlib import import_module
from inspect import Parameter
from pathlib import Path

import django

PUBLIC = (
    "models_eos.physics", "models_eos.services", "models_eos.models", "compounds.models", "compounds.identity",
    "compounds.importers", "compounds.exporters", "compounds.units", "compounds.properties",
)  # fmt: skip
PREFIXES = {Parameter.VAR_POSITIONAL: "*", Parameter.VAR_KEYWORD: "**"}


def is_ours(thing):
    return str(getattr(thing, "__module__", "")).startswith(("models_eos.", "compounds."))


def parameters_of(function):
    """As text, or None if Python cannot tell. That of a compiled function is that of its source."""
    try:
        parameters = inspect.signature(getattr(function, "py_func", function)).parameters.values()
    except (TypeError, ValueError):
        return None
    words, previous = [], None
    for parameter in parameters:
        if previous == Parameter.POSITIONAL_ONLY and parameter.kind != previous:
            words.append("/")
        if parameter.kind == Parameter.KEYWORD_ONLY and previous not in (parameter.kind, Parameter.VAR_POSITIONAL):
            words.append("*")
        word = PREFIXES.get(parameter.kind, "") + parameter.name
        words.append(word if parameter.default is Parameter.empty else f"{word}=")
        previous = parameter.kind
    if previous == Parameter.POSITIONAL_ONLY:
        words.append("/")
    return ", ".join(words)


def own_classes(cls):
    return [base for base in cls.__mro__ if is_ours(base)]


def instance_fields(cls):
    """The fields of a record, and the attributes that the methods of a class set on `self`."""
    names = {field.name for field in dataclasses.fields(cls)} if dataclasses.is_dataclass(cls) else set()
    for base in own_classes(cls):
        for method in filter(inspect.isfunction, vars(base).values()):
            with suppress(OSError, SyntaxError):  # a generated method has no source
                for node in ast.walk(ast.parse(textwrap.dedent(inspect.getsource(method)))):
                    is_set = isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store)
                    if is_set and getattr(node.value, "id", "") == "self":
                        names.add(node.attr)
    return names


def describe_class(cls):
    names = instance_fields(cls).union(*(vars(base) for base in own_classes(cls)))
    methods, attributes = {}, []
    for name in sorted(name for name in names if not name.startswith("_")):
        member = getattr(cls, name, None)
        if (inspect.isfunction(member) or inspect.ismethod(member)) and is_ours(member):
            methods[name] = parameters_of(member)
        else:
            attributes.append(name)
    return {"call": parameters_of(cls), "methods": methods, "attributes": attributes}


def public_modules():
    for root in map(import_module, PUBLIC):
        yield root
        for found in pkgutil.walk_packages(getattr(root, "__path__", []), f"{root.__name__}."):
            yield import_module(found.name)


def describe_module(module):
    is_package = hasattr(module, "__path__")
    for name, thing in sorted(vars(module).items()):
        if name.startswith("_") or inspect.ismodule(thing):
            continue
        source = getattr(thing, "py_func", thing)
        is_defined_here = callable(thing) and getattr(source, "__module__", "") == module.__name__
        is_exported = name in getattr(module, "__all__", ()) or (is_package and is_ours(source))
        if not (is_defined_here or is_exported):
            continue
        if inspect.isclass(thing):
            yield name, describe_class(thing)
        else:
            yield name, {"call": parameters_of(thing) if callable(thing) else None}


if __name__ == "__main__":
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "thermo_platform.settings")
    django.setup()
    lines = [
        f'"{module.__name__}:{name}":{json.dumps(entry, separators=(",", ":"))}'
        for module in public_modules()
        for name, entry in describe_module(module)
    ]
    Path(sys.argv[1]).write_text("{\n" + ",\n".join(lines) + "\n}\n")
