from .compound import Alias, Compound
from .dataset import Component, Dataset
from .group import CompoundGroup, Group
from .imports import Import, Upload
from .loaded import LoadedFile
from .point import Point
from .source import Source

__all__ = [
    "Alias",
    "Component",
    "Compound",
    "CompoundGroup",
    "Dataset",
    "Group",
    "Import",
    "LoadedFile",
    "Point",
    "Source",
    "Upload",
]
