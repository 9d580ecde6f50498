"""Who may see a row.

A row with an `owner` is private: only that user and the curators see it. The default manager of every such model, and
of its children, adds that condition to each query, so a new page cannot forget it. Code that is acting for nobody sees
what a visitor sees. Only `_base_manager`, and a join to a private model, are not filtered.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

from django.conf import settings
from django.db import models

Row = TypeVar("Row", bound=models.Model)
CURATE = "compounds.change_dataset"  # to grade data, to publish them, and so to see them all

# The viewer is held as a function, because the API learns who is asking only after the request has begun.
_viewer: ContextVar[Callable[[], Any]] = ContextVar("viewer", default=lambda: None)


@contextmanager
def viewing_lazily(find_user: Callable[[], Any]) -> Iterator[None]:
    token = _viewer.set(find_user)
    try:
        yield
    finally:
        _viewer.reset(token)


def viewing(user: Any) -> Any:
    """A context in which queries see what this user may, and new rows are theirs. None is a visitor."""
    return viewing_lazily(lambda: user)


def viewer() -> Any:
    """The signed-in user that this code is acting for, or None."""
    user = _viewer.get()()
    return user if user is not None and user.is_authenticated else None


def is_curator(user: Any) -> bool:
    return user is not None and user.has_perm(CURATE)


def new_owner() -> int | None:
    """What a contributor adds is private. What a curator or the operator adds is public."""
    user = viewer()
    return None if user is None or is_curator(user) else user.pk


def owner_field() -> Any:
    return models.ForeignKey(
        settings.AUTH_USER_MODEL,
        # An owner is protected, because a row that lost its owner would become public.
        models.PROTECT,
        null=True,
        blank=True,
        default=new_owner,
        editable=False,
        related_name="+",
        help_text="Set while the row is private.",
    )


class Visible(models.Func):
    """A condition on an id column, worked out when the query runs: a queryset may be built long before, for anyone.

    `hidden` is the table whose private rows are excluded. A contributor also sees those in `needed`, a query with a
    place for their id.
    """

    conditional, output_field = True, models.BooleanField()

    def __init__(self, column: str, hidden: str = "", needed: str = "") -> None:
        super().__init__(column)
        self.hidden, self.needed = hidden, needed

    def as_sql(self, compiler: Any, connection: Any, *args: Any, **kwargs: Any) -> Any:
        user = viewer()
        if is_curator(user):
            return "1 = 1", []
        column, _ = compiler.compile(self.source_expressions[0])
        if not self.hidden and user is None:
            return f"{column} IS NULL", []
        if not self.hidden:
            return f"({column} IS NULL OR {column} = %s)", [user.pk]
        # Private rows are few, and this form finds them by the index on the owner.
        private, arguments = f"SELECT id FROM {self.hidden} WHERE owner_id > 0", []
        if user is not None:
            private, arguments = f"{private} AND owner_id <> %s", [user.pk]
            if self.needed:
                private, arguments = f"{private} AND id NOT IN ({self.needed})", [user.pk, user.pk]
        return f"{column} NOT IN ({private})", arguments


# Two contributors may come upon the same new compound or paper. It is one row, which each sees through their data.
_DATASETS = "compounds_dataset"
_COMPOUNDS_NEEDED = (
    f"SELECT c.compound_id FROM compounds_component c JOIN {_DATASETS} d ON d.id = c.dataset_id WHERE d.owner_id = %s"
)


def own_row() -> Visible:
    return Visible("owner")


def of_dataset(column: str = "dataset") -> Visible:
    return Visible(column, _DATASETS)


def of_compound(column: str = "compound") -> Visible:
    return Visible(column, "compounds_compound", _COMPOUNDS_NEEDED)


def of_source(column: str) -> Visible:
    return Visible(column, "compounds_source", f"SELECT source_id FROM {_DATASETS} WHERE owner_id = %s")


class VisibleManager(models.Manager[Row]):
    """For a model that states its condition as `visible`."""

    def get_queryset(self) -> models.QuerySet[Row]:
        return super().get_queryset().filter(self.model.visible)  # type: ignore[attr-defined]


def public_or_own(through: str = "") -> models.Q:
    """For work that should not draw on other people's private data, although a curator can see those."""
    return models.Q(**{f"{through}owner": None}) | models.Q(**{f"{through}owner": getattr(viewer(), "pk", 0)})
