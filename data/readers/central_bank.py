"""The central bank's PTAX files. Its SGS series are read as any other table."""

import re
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime

from pregao.data.readers.batch import Batch, Reading
from pregao.data.readers.fixed_width import batch_of, broken_line
from pregao.data.readers.sheets.delimited import delimited_grid
from pregao.data.readers.sheets.layouts import read_grid
from pregao.data.readers.sources import Source
from pregao.data.text import folded

# A spreadsheet drops the date's leading zero.
_BULLETIN = re.compile(
    r"(?P<date>\d{7,8});\d+;[AB];(?P<currency>[A-Z]{3});[\d,.]+;(?P<sell>\d+([,.]\d+)?);[\d,.;]*"
)


def matches_bulletin(source: Source) -> bool:
    return bool(_BULLETIN.match(source.first_line))


def read_bulletin(source: Source, reading: Reading) -> Iterator[Batch]:
    """CotacoesMoedasPeriodo.csv: the selling rate of each day."""
    rows = []
    for line, text in source.lines():
        if (found := _BULLETIN.fullmatch(text)) is None:
            raise broken_line(source.name, line, "expected a date, a currency and its rates")
        try:
            day = datetime.strptime(found["date"].zfill(8), "%d%m%Y").date()
        except ValueError:
            raise broken_line(source.name, line, f"{found['date']} is not a date") from None
        name = "PTAX" if found["currency"] == "USD" else f"PTAX_{found['currency']}"
        value = float(found["sell"].replace(",", "."))
        rows.append({"line": line, "date": day, "series": name, "value": value})
    yield batch_of("series", rows)


def matches_olinda(source: Source) -> bool:
    return folded(source.first_line) == "cotacaocompracotacaovendadatahoracotacao"


def read_olinda(source: Source, reading: Reading) -> Iterator[Batch]:
    columns = {"dataHoraCotacao": "date", "cotacaoVenda": "value", "cotacaoCompra": "ignore"}
    options = replace(reading.options, series="PTAX", columns=columns, decimal="comma")
    return read_grid(delimited_grid(source, columns), replace(reading, options=options))
