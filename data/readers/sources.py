"""The files inside what a user names: folders are walked and zips are opened."""

import io
import zipfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from pregao.data.errors import InputError


@dataclass(frozen=True)
class Source:
    name: str
    """As shown to the user: `ajustes.zip/Ajustes_2008-01-02.csv`."""
    content: bytes


def walk_sources(paths: Iterable[Path]) -> Iterator[Source]:
    for path in paths:
        if path.is_dir():
            yield from walk_sources(p for p in sorted(path.iterdir()) if not p.name.startswith("."))
            continue
        try:
            content = path.read_bytes()
        except OSError as error:
            raise InputError(f"{path}: {error.strerror}. Check the path.") from None
        yield from _unpacked(Source(str(path), content))


def _unpacked(source: Source) -> Iterator[Source]:
    if not source.content.startswith(b"PK"):
        yield source
        return
    try:
        with zipfile.ZipFile(io.BytesIO(source.content)) as archive:
            for member in sorted(archive.infolist(), key=lambda member: member.filename):
                if not member.is_dir():
                    yield Source(f"{source.name}/{member.filename}", archive.read(member))
    except zipfile.BadZipFile as error:
        raise InputError(
            f"{source.name}: the zip is damaged ({error}). Download it again."
        ) from None
