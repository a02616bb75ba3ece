"""The user's files that a run reads, noted so that the run can be stored with them."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

_INSTALLED = Path(__file__).resolve().parent
_OWN_FOLDERS = (_INSTALLED, _INSTALLED.with_name("data"))
_reading: ContextVar[tuple[Path, dict[Path, bytes]] | None] = ContextVar("reading", default=None)


@contextmanager
def reading_from(folder: Path) -> Iterator[dict[Path, bytes]]:
    """Make `folder` the start of relative paths. Yields the files that get read, by path."""
    files: dict[Path, bytes] = {}
    token = _reading.set((folder, files))
    try:
        yield files
    finally:
        _reading.reset(token)


def current_folder() -> Path:
    """The folder of the scenario that is running; outside a run, the working directory."""
    reading = _reading.get()
    return reading[0] if reading else Path.cwd()


def note_file(path: Path, content: bytes) -> None:
    reading, path = _reading.get(), path.resolve()
    if reading and not is_ours(path):
        reading[1].setdefault(path, content)


def is_ours(path: Path) -> bool:
    return any(folder in path.parents for folder in _OWN_FOLDERS)
