"""The backup file: a ZIP archive of one JSON Lines file for each table, and a manifest with their checksums."""

import hashlib
import json
import os
import tempfile
import zipfile
import zlib
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from django.core.management.base import CommandError

PRODUCT = "thermo-platform"
FORMAT = 1
MANIFEST = "manifest.json"
DRAFT = ".part"
# What the ZIP and JSON readers raise, between them, for bytes that are not what was written.
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, KeyError, TypeError, ValueError, RuntimeError)


class BackupError(CommandError):
    """A backup or a restore that was not done, and why."""


@dataclass
class Entry:
    columns: list[str]
    rows: int
    sha256: str
    last_id: int | None  # the highest id ever given out, also to a row that is now deleted


@dataclass
class Manifest:
    release: str
    created: str
    database: str
    migrations: list[list[str]]
    tables: dict[str, Entry] = field(default_factory=dict)

    @property
    def summary(self) -> str:
        return f"{sum(entry.rows for entry in self.tables.values()):,} rows in {len(self.tables)} tables"


def _member(table: str) -> str:
    return f"tables/{table}.jsonl"


class Writer:
    def __init__(self, archive: zipfile.ZipFile, manifest: Manifest) -> None:
        self.archive, self.manifest = archive, manifest

    def add(self, table: str, columns: list[str], rows: Iterable[Sequence[Any]], last_id: int | None) -> None:
        encode, digest, count = json.JSONEncoder(separators=(",", ":")).encode, hashlib.sha256(), 0
        with self.archive.open(_member(table), "w", force_zip64=True) as file:
            pending = bytearray()
            for row in rows:
                count += 1
                pending += f"{encode(row)}\n".encode()
                if len(pending) > 2**20:
                    digest.update(pending)
                    file.write(pending)
                    pending.clear()
            digest.update(pending)
            file.write(pending)
        self.manifest.tables[table] = Entry(columns, count, digest.hexdigest(), last_id)


@contextmanager
def writing(path: Path, manifest: Manifest) -> Iterator[Writer]:
    """The file appears under its name only when it is whole and on the disk, and only its owner can read it."""
    try:
        if os.path.lexists(path):
            raise FileExistsError
        handle, draft = tempfile.mkstemp(DRAFT, ".backup-", path.parent)
        try:
            with open(handle, "wb") as file:
                with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=3) as archive:
                    yield Writer(archive, manifest)
                    text = json.dumps({"product": PRODUCT, "format": FORMAT} | asdict(manifest), indent=1).encode()
                    archive.writestr(MANIFEST, text)
                    archive.comment = hashlib.sha256(text).hexdigest().encode()
                file.flush()
                os.fsync(handle)
            _publish(draft, path)
        finally:
            Path(draft).unlink(missing_ok=True)
    except FileExistsError as error:
        raise BackupError(f"{path} exists already, and a backup never overwrites. Give another name.") from error
    except OSError as error:
        raise BackupError(f"{path} cannot be written: {error.strerror}.") from error


def _publish(draft: str, path: Path) -> None:
    try:
        os.link(draft, path)  # unlike a rename, this fails if the name was taken meanwhile
    except OSError:  # or the file system has no links, as on a memory stick
        path.touch(0o600, exist_ok=False)
        os.replace(draft, path)


class Reader:
    """An archive whose every checksum is right."""

    def __init__(self, archive: zipfile.ZipFile, path: Path) -> None:
        self.archive, self.path = archive, path
        if MANIFEST not in archive.namelist():
            raise ValueError(f"it has no {MANIFEST}")
        text = archive.read(MANIFEST)
        content = dict(json.loads(text))
        if content.pop("product", None) != PRODUCT:
            raise ValueError("its manifest is another program's")
        if (version := content.pop("format")) > FORMAT:
            raise BackupError(
                f"{path} has format {version}, from release {content.get('release')}, and this release reads "
                f"format {FORMAT}. Upgrade Thermo Platform first."
            )
        if hashlib.sha256(text).hexdigest().encode() != archive.comment:
            raise ValueError("the checksum of the manifest is wrong")
        tables = {name: Entry(**entry) for name, entry in content.pop("tables").items()}
        self.manifest = Manifest(**content, tables=tables)
        for name, entry in tables.items():
            with archive.open(_member(name)) as file:
                if hashlib.file_digest(file, "sha256").hexdigest() != entry.sha256:  # type: ignore[call-overload]
                    raise ValueError(f"the checksum of {name} is wrong")

    def rows(self, table: str) -> Iterator[list[Any]]:
        with self.archive.open(_member(table)) as file:
            while lines := file.readlines(2**20):
                yield from json.loads(b"[%s]" % b",".join(lines))


@contextmanager
def reading(path: Path) -> Iterator[Reader]:
    try:
        file = path.open("rb")
    except OSError as error:
        raise BackupError(f"{path} cannot be read: {error.strerror}.") from error
    with file:
        try:
            reader = Reader(zipfile.ZipFile(file), path)
        except _DAMAGE as error:
            raise BackupError(f"{path} is damaged, or is not a Thermo Platform backup: {error}.") from error
        yield reader
