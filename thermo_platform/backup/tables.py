"""The rows of one table, in a form that is the same for every database."""

import base64
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

from django.db import connection, models
from django.db.models.functions import Cast
from django.utils.duration import duration_iso_string

Convert = Callable[[Any], Any]

# JSON travels as its text, which keeps a JSON null apart from an empty column.
_AS_IT_IS = (models.IntegerField, models.FloatField, models.BooleanField, models.CharField, models.TextField)
_WRITERS: dict[str, Convert] = {
    "BinaryField": lambda value: base64.b64encode(value).decode(),
    "DateTimeField": lambda value: value.isoformat(),
    "DurationField": duration_iso_string,
}


def _converted(rows: Iterable[Sequence[Any]], converters: dict[int, Convert]) -> Iterator[Sequence[Any]]:
    for row in rows:
        if converters:
            row = list(row)
            for index, convert in converters.items():
                if row[index] is not None:
                    row[index] = convert(row[index])
        yield row


def _parser(field: Any) -> Convert:
    return lambda text: field.get_db_prep_save(field.to_python(text), connection)


class Table:
    def __init__(self, model: Any) -> None:
        self.model, self.name = model, model._meta.db_table
        self.quoted = connection.ops.quote_name(self.name)
        self.fields = {field.column: field for field in model._meta.local_concrete_fields if not field.generated}

    @property
    def all_rows(self) -> Any:
        return models.QuerySet(self.model)

    def _as_text(self, columns: Iterable[str]) -> dict[int, Any]:
        """By position, the fields whose values JSON has no type for."""
        found = {}
        for index, column in enumerate(columns):
            field = self.fields[column]
            while field.is_relation:
                field = field.target_field
            if not isinstance(field, (*_AS_IT_IS, models.JSONField)):
                found[index] = field
        return found

    def read(self) -> Iterator[Sequence[Any]]:
        fields = self.fields.values()
        names = [Cast(f.attname, models.TextField()) if isinstance(f, models.JSONField) else f.attname for f in fields]
        holds_files = any(isinstance(field, models.BinaryField) for field in fields)
        rows = self.all_rows.order_by("pk").values_list(*names).iterator(chunk_size=1 if holds_files else 1000)
        writers = {i: _WRITERS.get(field.get_internal_type(), str) for i, field in self._as_text(self.fields).items()}
        return _converted(rows, writers)

    def write(self, columns: list[str], rows: Iterable[Sequence[Any]]) -> None:
        rows = _converted(rows, {index: _parser(field) for index, field in self._as_text(columns).items()})
        target = f"{self.quoted} ({', '.join(map(connection.ops.quote_name, columns))})"
        with connection.cursor() as cursor, connection.wrap_database_errors:
            if connection.vendor == "postgresql":
                with cursor.copy(f"COPY {target} FROM STDIN") as copy:
                    for row in rows:
                        copy.write_row(row)
            else:
                # This bypasses Django's own cursor, which would keep every row in memory.
                connection.connection.executemany(f"INSERT INTO {target} VALUES ({','.join('?' * len(columns))})", rows)

    def last_id(self) -> int | None:
        """The highest id that was ever given out, if the database numbers the rows."""
        if not (field := self.model._meta.auto_field):
            return None
        with connection.cursor() as cursor:
            if connection.vendor == "postgresql":
                query = "SELECT pg_sequence_last_value(pg_get_serial_sequence(%s, %s))"
                cursor.execute(query, [self.quoted, field.column])
            else:
                cursor.execute("SELECT max(seq) FROM sqlite_sequence WHERE name = %s", [self.name])
            return cursor.fetchone()[0] or None

    def continue_after(self, last_id: int | None) -> None:
        """New rows get ids above this one and above those stored. The history knows a deleted row by its id."""
        if not (field := self.model._meta.auto_field):
            return
        current = self.last_id() or 0
        last = max(last_id or 0, self.all_rows.aggregate(last=models.Max("pk"))["last"] or 0)
        if last <= current:
            return
        with connection.cursor() as cursor:
            if connection.vendor == "postgresql":
                cursor.execute("SELECT setval(pg_get_serial_sequence(%s, %s), %s)", [self.quoted, field.column, last])
            else:
                cursor.execute("DELETE FROM sqlite_sequence WHERE name = %s", [self.name])
                cursor.execute("INSERT INTO sqlite_sequence (name, seq) VALUES (%s, %s)", [self.name, last])
