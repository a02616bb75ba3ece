"""Records whose fields stand at fixed positions. Positions count from 1 and include both ends."""

from collections.abc import Iterator
from datetime import date
from typing import Any

import pyarrow as pa

from pregao.data.errors import InputError
from pregao.data.readers.batch import IMPORTED, Batch, ImportedTable
from pregao.data.readers.sources import Source

Span = tuple[int, int]


class Record:
    __slots__ = ("_file", "_text", "line")

    def __init__(self, file: str, line: int, text: str) -> None:
        self._file, self.line, self._text = file, line, text

    def text(self, first: int, last: int) -> str:
        return self._text[first - 1 : last].strip()

    def whole(self, first: int, last: int) -> int:
        digits = self.text(first, last)
        if not (digits.isascii() and digits.isdigit()) or len(digits.lstrip("0")) > 15:
            raise self.unreadable(first, last, "a number")
        return int(digits)

    def number(self, first: int, last: int, decimals: int) -> float:
        """A minus sign, where there is one, stands just before the digits."""
        value = float(f"{self.whole(first, last)}e-{decimals}")
        return -value if self._text[first - 2] == "-" else value

    def day(self, first: int) -> date:
        digits = self.whole(first, first + 7)
        try:
            return date(digits // 10_000, digits // 100 % 100, digits % 100)
        except ValueError:
            raise self.unreadable(first, first + 7, "a date") from None

    def unreadable(self, first: int, last: int, expected: str) -> InputError:
        return broken_line(
            self._file,
            self.line,
            f"expected {expected} at positions {first}-{last}, not {self.text(first, last)!r}",
        )


def records(source: Source, width: int, padding: int = 0) -> Iterator[Record]:
    """`padding` is how many of the last characters may be blank, and so lost to an editor."""
    for line, text in source.lines():
        if not width - padding <= len(text) <= width:
            raise broken_line(source.name, line, f"{len(text)} characters where {width} belong")
        yield Record(source.name, line, text)


def broken_line(file: str, line: int, fault: str) -> InputError:
    return InputError(f"{file}, line {line}: {fault}. Correct it, or download the file again.")


def batch_of(table: ImportedTable, rows: list[dict[str, Any]], provisional: bool = False) -> Batch:
    schema = pa.schema([*IMPORTED[table], ("line", pa.int64())])
    return Batch(table, pa.Table.from_pylist(rows, schema), provisional=provisional)
