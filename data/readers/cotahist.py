"""The Ibovespa options in COTAHIST, the history of the equity market."""

import re
from collections.abc import Iterator

from pregao.data.readers.batch import Batch, Reading
from pregao.data.readers.exchange_quotes import OTHER_INSTRUMENTS
from pregao.data.readers.fixed_width import Record, batch_of, broken_line
from pregao.data.readers.sources import Source

_WIDTH = 245
_KINDS = {"070": "call", "080": "put"}
_PRICES = {"open": 57, "high": 70, "low": 83, "average": 96, "last": 109, "bid": 122, "ask": 135}


def matches(source: Source) -> bool:
    return bool(re.match(r"00COTAHIST|01\d{10}.{12}\d{3}.{25}R\$", source.first_line))


def read(source: Source, reading: Reading) -> Iterator[Batch]:
    rows, text = [], ""
    for line, text in source.lines():
        if text.startswith(("00", "99")):
            continue
        if len(text) < _WIDTH - 15:  # old records end without an ISIN
            raise broken_line(source.name, line, f"{len(text)} characters where {_WIDTH} belong")
        if text[12:16] != "IBOV" or text[24:27] not in _KINDS:
            reading.left_out[OTHER_INSTRUMENTS] += 1
            continue
        record = Record(source.name, line, text)
        rows.append(
            {
                "line": line,
                "date": record.day(3),
                "ticker": record.text(13, 24),
                "root": "IBOV",
                "kind": _KINDS[record.text(25, 27)],
                "strike": record.number(189, 201, 2),
                "expiry": record.day(203),
                "trades": record.whole(148, 152),
                "volume": record.whole(153, 170),
                **{name: record.number(at, at + 12, 2) for name, at in _PRICES.items()},
            }
        )
    if not text.startswith("99"):
        reading.notes.append("the closing record is missing, so the file may be cut short.")
    yield batch_of("quotes", rows)
