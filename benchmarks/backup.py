"""Time and peak memory of backup and restore: `python -m benchmarks.backup [URL]`.

The URL names an empty PostgreSQL database. Each restored database is backed up again and compared row by row.
"""

import json
import os
import subprocess
import sys
import time
from pathlib import Path

from .common import MANAGE, installation, table


def measure(*arguments, **environment):
    start = time.perf_counter()
    process = subprocess.Popen([*MANAGE, *map(str, arguments)], env=os.environ | environment, stdout=sys.stderr)
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{arguments[0]} failed.")
    return f"{time.perf_counter() - start:.0f}", f"{usage.ru_maxrss / 1024:.0f}"


def differences(first, second):
    """PostgreSQL sorts the keys of JSON and writes 1e+16 in full, so texts that differ are compared as JSON."""
    from thermo_platform.backup.archive import reading

    with reading(first) as a, reading(second) as b:
        return sum(
            x != y and json.loads(x, parse_int=float) != json.loads(y, parse_int=float)
            for name in a.manifest.tables
            for rows in zip(a.rows(name), b.rows(name), strict=True)
            for x, y in zip(*rows, strict=True)
        )


def multiply_points(times):
    from django.db import connection

    from compounds.models import Point

    columns = ", ".join(field.column for field in Point._meta.fields if not field.primary_key)
    last = Point.objects.last().pk
    with connection.cursor() as cursor:
        for _ in range(times - 1):
            cursor.execute(
                f"INSERT INTO compounds_point ({columns}) SELECT {columns} FROM compounds_point WHERE id <= {last}"
            )
    return Point.objects.count()


def main():
    with installation():
        folder, rows = Path(os.environ["THERMO_DATA_DIR"]), []
        targets = {"SQLite": {"THERMO_DATA_DIR": str(folder / "restored")}}
        if len(sys.argv) > 1:
            targets["PostgreSQL"] = {"DATABASE_URL": sys.argv[1]}
        for times in (1, 10):
            points, path = f"{multiply_points(times):,}", folder / f"{times}.zip"
            measure("backup", path)
            for name, environment in targets.items():
                again = folder / f"{times}-{name}.zip"
                figures = *measure("restore", path, **environment), *measure("backup", again, **environment)
                rows.append([points, name, f"{again.stat().st_size / 1e6:.0f}", *figures, differences(path, again)])
        header = ["Points", "Database", "File / MB", "Restore / s", "MB", "Backup / s", "MB", "Values that differ"]
        table("A backup of SQLite, restored and backed up again", header, rows)


if __name__ == "__main__":
    main()
