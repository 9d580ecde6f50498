"""CoolProp, imported when a test first uses it. The import takes seconds, which collecting the tests need not pay."""

from importlib import import_module


class _CoolProp:
    def __getattr__(self, name):
        if name.startswith(("_", "pytest")):  # pytest probes every global of a test module
            raise AttributeError(name)
        return getattr(import_module("CoolProp.CoolProp"), name)


coolprop = _CoolProp()


def PropsSI(*arguments):
    return coolprop.PropsSI(*arguments)
