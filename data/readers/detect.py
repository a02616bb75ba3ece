"""Which reader a file needs, judged by its content."""

from collections.abc import Iterator

from pregao.data.readers import plain, settlements
from pregao.data.readers.batch import Batch, ReadOptions
from pregao.data.readers.sources import Source


def read_source(source: Source, options: ReadOptions) -> tuple[str, Iterator[Batch]]:
    """The name of the file's format, and its rows."""
    if settlements.matches(source):
        return "settlement table", settlements.read(source)
    return "plain layout", plain.read(source, options)
