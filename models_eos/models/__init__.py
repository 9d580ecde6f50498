from .finding import Finding
from .fit import Fit, FitDataset
from .job import Job
from .parameter_set import DefaultSet, ParameterSet, SetComponent

__all__ = ["DefaultSet", "Finding", "Fit", "FitDataset", "Job", "ParameterSet", "SetComponent"]
