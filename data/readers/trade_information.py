"""TradeInformationConsolidatedFile, the day's summary of every market."""

import re
from collections.abc import Iterator
from dataclasses import replace

import pyarrow as pa

from pregao.data.errors import InputError
from pregao.data.layout import COUNTS
from pregao.data.readers.batch import Batch, Reading
from pregao.data.readers.exchange_quotes import ExchangeQuotes, sort_of
from pregao.data.readers.sheets.delimited import delimited_grid
from pregao.data.readers.sheets.sheet import Sheet
from pregao.data.readers.sources import Source
from pregao.data.text import decode_text

_COLUMNS = {
    "RptDt": "date",
    "TckrSymb": "ticker",
    "AdjstdQt": "settlement",
    "AdjstdQtTax": "rate",
    "RefPric": "value",
    "MinPric": "low",
    "MaxPric": "high",
    "TradAvrgPric": "average",
    "LastPric": "last",
    "TradQty": "trades",
    "FinInstrmQty": "volume",
}


def matches(source: Source) -> bool:
    return bool(re.search(r"RptDt\W+TckrSymb\W.*LastPric", decode_text(source.head[:1024])))


def read(source: Source, reading: Reading) -> Iterator[Batch]:
    grid = delimited_grid(source, _COLUMNS)
    own = replace(reading, options=replace(reading.options, columns=_COLUMNS, decimal="comma"))
    sheet, quotes = Sheet(grid, own), ExchangeQuotes(reading)
    sorts = [sort_of(ticker or "") for ticker in sheet.text("ticker").to_pylist()]
    quotes.left_out.update(sort for sort in sorts if sort not in ("future", "option"))
    sheet = Sheet(grid.where(pa.array([s in ("future", "option") for s in sorts], pa.bool_())), own)
    numbers = [name for name in list(_COLUMNS.values())[2:] if name in sheet]
    columns = {
        "line": sheet.grid.lines,
        "date": sheet.dates("date"),
        "ticker": sheet.text("ticker"),
        **{name: sheet.counts(name) if name in COUNTS else sheet.numbers(name) for name in numbers},
    }
    for row in pa.table(columns).to_pylist():
        if row["date"] is None:
            raise InputError(f"{source.name}, line {row['line']}: the date is missing. Fill it in.")
        premium = row.pop("value", None)
        if sort_of(row["ticker"]) == "option":
            row["settlement"] = premium or None
        quotes.add_reported(row["ticker"], row, row.pop("rate", None))
    return quotes.batches(provisional="parcial" in source.first_line.lower())
