"""What is predicted: models, their parameters, fits and comparisons."""

from . import released

released.install()
