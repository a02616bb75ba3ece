"""The exchange's volatilities by maturity and delta: DeltaOpcoes and SupVol."""

import re
from collections.abc import Iterator
from datetime import date
from statistics import median

from pregao.data.calendars.calendar import business_days
from pregao.data.calendars.days import FIRST_DATE, LAST_DATE
from pregao.data.readers.batch import Batch, Reading
from pregao.data.readers.fixed_width import Record, batch_of, broken_line, records
from pregao.data.readers.sources import Source

_OTHER_SURFACES = "volatilities of underlyings other than the dollar, IDI and Ibovespa"
_AT_THE_EDGE = "volatilities at expiry, or at a delta of 0 or 1"
_ROOT_OF_MARKET = {"DOL3": "DOL", "WDO3": "WDO", "IDI3": "IDI", "IND4": "IBOV"}
_ROOT_OF_CURVE = {"DL": "DOL", "TS": "IDI", "IN": "IBOV"}
_SURFACE_POINT = re.compile(
    r"(?P<curve>\w\w)\w *;(?P<title>[^;]*); *(?P<days>\d{1,5}) *; *\d+ *; *0*(?P<value>\d{1,12})",
    re.ASCII,
)
_COLUMNS = ("date", "root", "days", "delta", "volatility", "line")


def matches_deltas(source: Source) -> bool:
    return bool(re.match(r"\d{8}[A-Z0-9 ]{3}\d.{4}\d{8}.{20}[CV][EA].{3}\d{34}", source.first_line))


def read_deltas(source: Source, reading: Reading) -> Iterator[Batch]:
    """Deltas are rounded, so the strikes that share one give their median volatility."""
    points: dict[tuple[date, str, int, float], list[tuple[float, int]]] = {}
    for record in records(source, 103):
        if (root := _ROOT_OF_MARKET.get(record.text(9, 12))) is None:
            reading.left_out[_OTHER_SURFACES] += 1
            continue
        session, expiry = record.day(1), record.day(17)
        if not FIRST_DATE <= min(session, expiry) <= max(session, expiry) <= LAST_DATE:
            raise record.unreadable(1, 24, "dates from 1995 to 2099")
        days, volatility = business_days(session, expiry), record.number(65, 83, 7)
        delta = abs(record.number(85, 103, 7))  # the sign of a put's differs between years
        if record.text(45, 45) == "V":
            delta = round(1 - delta, 7)
        if days > 0 and 0 < delta < 1 and volatility > 0:
            points.setdefault((session, root, days, delta), []).append((volatility, record.line))
        else:
            reading.left_out[_AT_THE_EDGE] += 1
    rows = [
        (*point, round(median(volatility for volatility, _ in found), 7), found[0][1])
        for point, found in points.items()
    ]
    yield batch_of("volatilities", [dict(zip(_COLUMNS, row, strict=True)) for row in rows])


def matches_surface(source: Source) -> bool:
    return bool(re.match(r"\d{8};.*Superf", source.first_line, re.IGNORECASE))


def read_surface(source: Source, reading: Reading) -> Iterator[Batch]:
    lines = source.lines()
    session = Record(source.name, *next(lines)).day(1)
    rows = []
    for line, text in lines:
        if (point := _SURFACE_POINT.fullmatch(text)) is None:
            raise broken_line(source.name, line, "expected a curve, a title and three numbers")
        root = _ROOT_OF_CURVE.get(point["curve"])
        # The curves are not numbered in the order of their deltas: only the title tells.
        delta = re.search(r"DELTA (\d\d?)\b", point["title"].upper())
        days, volatility = int(point["days"]), int(point["value"]) / 1e7
        if root is None or delta is None:
            reading.left_out[_OTHER_SURFACES] += 1
        elif days and volatility:
            rows.append((session, root, days, int(delta[1]) / 100, volatility, line))
        else:
            reading.left_out[_AT_THE_EDGE] += 1
    yield batch_of("volatilities", [dict(zip(_COLUMNS, row, strict=True)) for row in rows])
