"""Files out of folders, zips and gzips, within limits."""

import gzip
import io
import lzma
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import IO

from ppc_platform.errors import Refusal

MAX_FILE_BYTES = 512 * 2**20
MAX_UNZIPPED_BYTES = 512 * 2**20
MAX_MEMBERS = 5_000
_MAX_NESTING = 3
DAMAGE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, RuntimeError, ValueError, OverflowError)


@dataclass(frozen=True)
class File:
    """`named` is true for a file that the user pointed at, as opposed to one met in a folder or a zip."""

    name: str
    content: bytes
    named: bool


def unpack(path: Path) -> Iterator[File]:
    if not path.exists():
        raise Refusal(f"{path}: there is no such file or folder")
    inside = (file for file in path.rglob("*") if file.is_file() and not is_clutter(file.relative_to(path).as_posix()))
    for file in sorted(inside) if path.is_dir() else [path]:
        if file.stat().st_size > MAX_FILE_BYTES:
            raise Refusal(f"{file}: larger than the limit of {MAX_FILE_BYTES >> 20} MB a file. Split it")
        with file.open("rb") as stream:
            content = _read(stream, MAX_FILE_BYTES, str(file))
        yield from unpack_bytes(File(str(file), content, file == path))


def unpack_bytes(file: File, room: int | None = None, depth: int = 0) -> Iterator[File]:
    """The file itself, or what it holds. `room` is what is left of the limit on unzipped size."""
    room = MAX_UNZIPPED_BYTES if room is None else room
    is_gzip, is_zip = file.content.startswith(b"\x1f\x8b"), file.content.startswith((b"PK\x03\x04", b"PK\x05\x06"))
    if not (is_gzip or is_zip):
        yield file
        return
    if depth == _MAX_NESTING:
        raise Refusal(f"{file.name}: archives are nested more than {_MAX_NESTING} deep")
    try:
        if is_gzip:
            # Measured first and thrown away, so that a refusal takes no memory.
            with gzip.open(io.BytesIO(file.content)) as stream:
                _check_size(stream.seek(room + 1), room, file.name)
            yield from unpack_bytes(File(file.name, gzip.decompress(file.content), file.named), room, depth + 1)
        else:
            yield from _unzip(file, room, depth)
    except DAMAGE as error:
        raise Refusal(f"{file.name}: the archive is damaged, cut short or locked ({error})") from None


def is_clutter(relative_path: str) -> bool:
    """Hidden files, and what operating systems and spreadsheets leave beside real ones."""
    parts = [part for part in PurePosixPath(relative_path).parts if part != ".."]
    return any(part.startswith((".", "~$", "__MACOSX")) or part in ("Thumbs.db", "desktop.ini") for part in parts)


def _unzip(file: File, room: int, depth: int) -> Iterator[File]:
    with zipfile.ZipFile(io.BytesIO(file.content)) as archive:
        members = archive.infolist()
        if len(members) > MAX_MEMBERS:
            raise Refusal(f"{file.name}: it holds more than the limit of {MAX_MEMBERS} files")
        _check_size(sum(member.file_size for member in members), room, file.name)
        if {"[Content_Types].xml", "META-INF/manifest.xml"} & set(archive.namelist()):
            yield file
            return
        for member in sorted(members, key=lambda member: member.filename):
            if not member.is_dir() and not is_clutter(member.filename):
                with archive.open(member) as stream:
                    content = _read(stream, room, file.name)
                for inner in unpack_bytes(File(f"{file.name}/{member.filename}", content, False), room, depth + 1):
                    room -= len(inner.content)
                    yield inner


def _read(stream: IO[bytes], room: int, name: str) -> bytes:
    content = io.BytesIO()
    while chunk := stream.read(2**20):
        content.write(chunk)
        _check_size(content.tell(), room, name)
    return content.getvalue()


def _check_size(size: int, room: int, name: str) -> None:
    if size > room:
        raise Refusal(f"{name}: larger than the limit of {MAX_UNZIPPED_BYTES >> 20} MB once unzipped. Split it")
