"""Telling quickly whether anything that the survey reads has changed, by whatever route it was changed."""

from typing import Any

from django.db.models import Aggregate, QuerySet, TextField


class _Joined(Aggregate):
    """A whole column as one text. The database builds that many times faster than Python reads the rows."""

    function = "GROUP_CONCAT"
    output_field = TextField()

    def as_postgresql(self, compiler: Any, connection: Any) -> Any:
        return self.as_sql(compiler, connection, template="STRING_AGG((%(expressions)s)::text, ',')")


def stamp_of(rows: QuerySet, *columns: str) -> int:
    """A number that differs when these columns differ. It holds within one process."""
    joined = rows.order_by().aggregate(**{f"column_{place}": _Joined(name) for place, name in enumerate(columns)})
    return hash(tuple(joined.values()))
