"""The files in folders and archives. Archives are read in memory, so nothing is ever written to a disk."""

import bz2
import gzip
import io
import lzma
import os
import stat
import tarfile
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path, PurePosixPath, PureWindowsPath
from typing import IO, Any, NamedTuple

from . import limits
from .citations import plain
from .records import Refusal

_COMPRESSIONS: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"\xfd7zXZ\0": lzma.open, b"BZh": bz2.open}
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "META-INF/manifest.xml"}
DAMAGE = (OSError, EOFError, ValueError, RuntimeError, tarfile.TarError, zipfile.BadZipFile, zlib.error, lzma.LZMAError)


class File(NamedTuple):
    name: str
    content: bytes | Refusal
    packed: bool = False


class _Exhausted(Exception):
    """A limit on a whole archive, which ends it."""


class _Budget:
    def __init__(self) -> None:
        self.bytes = self.files = 0

    def spend(self, size: int, files: int = 1) -> None:
        self.bytes += size
        self.files += files
        if self.bytes > limits.UNPACKED_BYTES:
            raise _Exhausted(f"The archive unpacks to more than {limits.size(limits.UNPACKED_BYTES)}. Split it.")
        if self.files > limits.ARCHIVE_FILES:
            raise _Exhausted(f"The archive holds more than {limits.ARCHIVE_FILES:,} files. Split it.")


class _Metered:
    """A stream that gives only what it is allowed to: `tarfile` would take a header of any size into memory."""

    def __init__(self, head: bytes, stream: IO[bytes]) -> None:
        self.head, self.stream, self.allowance = head, stream, limits.MIB

    def read(self, size: int) -> bytes:
        data, self.head = self.head or self.stream.read(size), b""
        self.allowance -= len(data)
        if self.allowance < 0:
            raise tarfile.TarError("a header is too long")
        return data


def too_large() -> Refusal:
    return Refusal(f"The file is larger than {limits.size(limits.FILE_BYTES)}. Split it.")


def from_path(path: Path) -> Iterator[File]:
    """A file, or every file in a folder or an archive."""
    if not path.is_dir():
        yield from _from_disk(path, False)
        return
    for folder, folders, names in os.walk(path):
        folders[:] = sorted(name for name in folders if not _is_litter(name))
        for name in sorted(names):
            if not _is_litter(name) and (inside := Path(folder, name)).is_file():
                yield from _from_disk(inside, True)


def from_bytes(name: str, content: bytes) -> Iterator[File]:
    return _outermost(plain(name, 300), io.BytesIO(content), False)


def _from_disk(path: Path, packed: bool) -> Iterator[File]:
    name = plain(path, 4000)
    try:
        with path.open("rb") as stream:
            seekable = stream if stream.seekable() else io.BytesIO(stream.read(limits.UPLOAD_BYTES))
            yield from _outermost(name, seekable, packed)
    except OSError as error:
        yield File(name, Refusal(f"The file cannot be read: {error.strerror}."), packed)


def _outermost(name: str, stream: IO[bytes], packed: bool) -> Iterator[File]:
    try:
        yield from _open(name, stream, _Budget(), 0, packed)
    except _Exhausted as error:
        yield File(name, Refusal(str(error)), packed)


def _is_litter(name: str) -> bool:
    """What operating systems and editors leave beside the files."""
    parts = [part for part in PurePosixPath(name).parts if part != ".."]
    return any(part.startswith((".", "~$")) or part in ("__MACOSX", "Thumbs.db", "desktop.ini") for part in parts)


def _open(name: str, stream: IO[bytes], budget: _Budget, depth: int, packed: bool) -> Iterator[File]:
    head = stream.read(512)
    stream.seek(0)
    opener = next((opener for magic, opener in _COMPRESSIONS.items() if head.startswith(magic)), None)
    try:
        archive = zipfile.ZipFile(stream) if head.startswith((b"PK\3\4", b"PK\5\6")) else None
        if archive and _WORKBOOK_PARTS.intersection(archive.namelist()):
            archive = None
        if not (archive or opener or _is_tar(head)):
            size = stream.seek(0, os.SEEK_END)
            stream.seek(0)
            yield File(name, too_large() if size > limits.FILE_BYTES else stream.read(limits.FILE_BYTES), packed)
        elif depth >= limits.ARCHIVE_DEPTH:
            yield File(name, Refusal(f"Archives are nested more than {limits.ARCHIVE_DEPTH} deep."), packed)
        elif archive:
            yield from _members(name, _zipped(archive, budget), budget, depth)
        else:
            stream = opener(stream) if opener else stream
            if _is_tar(head := stream.read(512)):
                yield from _members(name, _tarred(_Metered(head, stream), budget), budget, depth)
            elif len(content := head + stream.read(limits.FILE_BYTES)) > limits.FILE_BYTES:
                budget.spend(len(content))
                yield File(name, too_large(), packed)
            else:
                budget.spend(len(content), 0)
                yield from _open(name, io.BytesIO(content), budget, depth + 1, packed)
    except DAMAGE as error:
        yield File(name, Refusal(f"The archive or workbook is damaged or cut short ({plain(error, 100)})."), packed)


def _is_tar(head: bytes) -> bool:
    return head[257:262] == b"ustar"


def _members(archive: str, members: Iterator[File], budget: _Budget, depth: int) -> Iterator[File]:
    for member in members:
        name = f"{archive}/{plain(member.name, 300)}"
        # A Windows path is used because it splits at both kinds of slash.
        path = PureWindowsPath(member.name)
        if path.anchor or ".." in path.parts:
            yield File(name, Refusal("The name leads outside the archive."), True)
        elif isinstance(member.content, Refusal):
            yield File(name, member.content, True)
        elif not _is_litter(member.name):
            yield from _open(name, io.BytesIO(member.content), budget, depth + 1, True)


def _zipped(archive: zipfile.ZipFile, budget: _Budget) -> Iterator[File]:
    entries = [entry for entry in archive.infolist() if not entry.filename.endswith("/")]
    budget.spend(sum(entry.file_size for entry in entries), len(entries))  # zipfile never gives more than is declared
    for entry in entries:
        content: bytes | Refusal
        if stat.S_ISLNK(entry.external_attr >> 16):
            content = Refusal("It is a link, not a file.")
        elif entry.flag_bits & 1:
            content = Refusal("It is protected by a password.")
        elif entry.file_size > limits.FILE_BYTES:
            content = too_large()
        elif entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            # Other compression methods are refused, because zipfile cannot limit how much they unpack.
            content = Refusal("It is packed by an unusual method. Pack it again as an ordinary zip file.")
        else:
            try:
                with archive.open(entry) as member:
                    content = member.read(entry.file_size + 1)
            except DAMAGE as error:
                content = Refusal(f"It is damaged in the archive ({plain(error, 100)}).")
        yield File(entry.filename, content)


def _tarred(stream: Any, budget: _Budget) -> Iterator[File]:
    with tarfile.open(fileobj=stream, mode="r|") as archive:
        for entry in archive:
            budget.spend(max(entry.size, 0))
            stream.allowance = entry.size + limits.MIB
            if entry.size > limits.FILE_BYTES:
                yield File(entry.name, too_large())
            elif entry.isfile() and (member := archive.extractfile(entry)):
                yield File(entry.name, member.read())
            elif not entry.isdir():
                yield File(entry.name, Refusal("It is a link or a device, not a file."))
