"""Text with commas, semicolons, tabs or bars between its cells."""

import csv
import io
import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from itertools import islice

from pregao.data.errors import InputError
from pregao.data.readers.batch import DecimalMark
from pregao.data.readers.sheets.columns import checked_map
from pregao.data.readers.sheets.grid import (
    HEADER_WITHIN_ROWS,
    Grid,
    Row,
    find_header,
    no_header,
    plain_text,
)
from pregao.data.readers.sources import Source
from pregao.data.text import decode_text

_SEPARATORS = ",;\t|"
_LONGEST_HEADER = 20_000
_DATE_AND_VALUE = re.compile(r'"?\d+[-/.]\d+[-/.]\d+"? *([,;\t|]) *"?[-+]?\d[\d.,]*"?\s*')
_USUAL_DECIMAL: dict[str, DecimalMark] = {",": "point", ";": "comma"}


def delimited_grid(source: Source, columns: Mapping[str, str]) -> Grid:
    mapped = checked_map(columns)
    _layout(source.name, _lines(source.head), mapped)  # before a large, unknown file is read whole
    content = source.content()
    lines = _lines(content)
    separator, skipped, header, title = _layout(source.name, lines, mapped)
    lines.seek(0)
    grid = Grid.of_rows(source.name, header, _rows(source.name, lines, separator, skipped))
    return replace(grid, title=title, usual_decimal=_USUAL_DECIMAL.get(separator))


def _lines(content: bytes) -> io.TextIOWrapper:
    return io.TextIOWrapper(io.BytesIO(plain_text(decode_text(content)).encode()), "utf-8")


def _layout(
    file: str, lines: io.TextIOWrapper, mapped: Mapping[str, str]
) -> tuple[str, int, list[str], str]:
    """The separator, the count of lines before the data, the header, and the text above it."""
    top = [line[:_LONGEST_HEADER].rstrip("\n") for line in islice(lines, HEADER_WITHIN_ROWS)]
    tables = {
        separator: [
            next(csv.reader([line], delimiter=separator, skipinitialspace=True)) for line in top
        ]
        for separator in _SEPARATORS
    }
    found = {separator: find_header(rows, mapped) for separator, rows in tables.items()}
    separator = max(found, key=lambda separator: found[separator][0])
    score, index = found[separator]
    if score:
        return separator, index + 1, tables[separator][index], " ".join(top[:index])
    if top and (bare := _DATE_AND_VALUE.fullmatch(top[0])):
        return bare[1], 0, ["date", "value"], ""
    raise no_header(file)


def _rows(file: str, lines: io.TextIOWrapper, separator: str, skipped: int) -> Iterator[Row]:
    rest = islice(lines, skipped, None)
    reader = csv.reader(rest, delimiter=separator, skipinitialspace=True, strict=True)
    line = skipped + 1
    try:
        for cells in reader:
            yield line, cells
            line = skipped + reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{file}, line {line}: {error}. Check its quotation marks.") from None
