"""The one error that bad input raises."""

from typing import Any


class InputError(ValueError):
    """A request that cannot be served. `field` names the argument at fault."""

    def __init__(self, field: str, message: str, **details: Any) -> None:
        super().__init__(f"{field}: {message}")
        self.field = field
        self.message = message
        self.details = details
