"""The terms of each root, and the dates on which they changed."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from enum import IntEnum
from types import MappingProxyType
from typing import Literal

from pregao.data.calendars.calendar import reserve_calendar, session_calendar
from pregao.data.calendars.days import FIRST_DATE, LAST_DATE
from pregao.data.contracts.tickers import Kind

ExpiryRule = Literal["month_start", "mid_month", "month_end"]
Dated = tuple[tuple[date, float], ...]
"""Values in date order, each in force from its date."""
_ONE_SIZE: Dated = ((FIRST_DATE, 1.0),)


class Underlying(IntEnum):
    OTHER = 0
    DI_RATE = 1
    DOLLAR_COUPON = 2
    DOLLAR = 3
    IBOVESPA = 4
    IDI = 5


@dataclass(frozen=True, slots=True)
class Terms:
    """What the futures, or the options, of one root have in common."""

    underlying: Underlying
    point_values: Dated
    """Reais a point (dollars for DDI), by trade date: a change applies to open contracts too."""
    ticks: Dated
    """In points; for DI1 and DDI, in points of rate (% a year)."""
    lot: int = 1
    expiry_rule: ExpiryRule = "month_start"
    trades_on_expiry: bool = False
    size_by_expiry: Dated = _ONE_SIZE
    """Multiplies the point value, for changes that applied only to new maturities."""
    margin_rate: float | None = None
    margin_amount: float | None = None
    fee: float | None = None
    """The last three are set only on roots that a scenario declares."""

    @property
    def quoted_as_rate(self) -> bool:
        return self.underlying in (Underlying.DI_RATE, Underlying.DOLLAR_COUPON)

    def expiry_in(self, year: int, month: int) -> date:
        if self.expiry_rule == "month_start":
            return reserve_calendar().shift(date(year, month, 1), 0)
        if self.expiry_rule == "mid_month":
            twelfth = date(year, month, 12)
            wednesday_nearest_15th = twelfth + timedelta((2 - twelfth.weekday()) % 7)
            return session_calendar().shift(wednesday_nearest_15th, 0)
        last_day = date(year + month // 12, month % 12 + 1, 1) - timedelta(1)
        sessions = session_calendar()
        return last_day if sessions.is_open(last_day) else sessions.shift(last_day, -1)


@dataclass(frozen=True, slots=True)
class Contract:
    """A future or a European option."""

    ticker: str
    root: str
    kind: Kind
    expiry: date | None
    """None only for a declared future whose ticker and data give no maturity."""
    strike: float | None
    terms: Terms
    flexible: bool = False
    """Unlisted: priced and marked by a model."""

    def __repr__(self) -> str:
        strike = "" if self.strike is None else f", strike {self.strike:g}"
        return f"Contract({self.ticker}: {self.kind}, expiry {self.expiry}{strike})"

    @property
    def is_option(self) -> bool:
        return self.kind != "future"

    @property
    def last_trading_day(self) -> date | None:
        if self.expiry is None or self.terms.trades_on_expiry:
            return self.expiry
        return session_calendar().shift(self.expiry, -1)

    def point_value(self, on: date) -> float:
        """Reais that one point of price is worth on one contract; dollars for DDI."""
        size = in_force(self.terms.size_by_expiry, self.expiry or LAST_DATE)
        return in_force(self.terms.point_values, on) * size

    def tick(self, on: date) -> float:
        """The price step in points; for DI1 and DDI, the step of the rate in % a year."""
        if self.terms.underlying is Underlying.DI_RATE and self.expiry is not None:
            months = (self.expiry.year - on.year) * 12 + self.expiry.month - on.month
            if months <= 3:
                return 0.001
            if months <= in_force(_DI1_MONTHS_AT_HALF_TICK, on):
                return 0.005
        return in_force(self.terms.ticks, on)


def in_force(values: Dated, on: date) -> float:
    for start, value in reversed(values):
        if start <= on:
            return value
    return values[0][1]


def always(value: float) -> Dated:
    return ((FIRST_DATE, value),)


# The sources give each tick at some date, not the day on which it changed: those are estimates.
_DI1_MONTHS_AT_HALF_TICK = ((FIRST_DATE, 0), (date(2015, 1, 1), 12), (date(2023, 1, 1), 60))
_DOL_TICKS = ((FIRST_DATE, 0.001), (date(2000, 1, 1), 0.5))
_DDI_TICKS = ((FIRST_DATE, 0.01), (date(2015, 1, 1), 0.001))
_DOLLAR_OPTION_TICKS = ((FIRST_DATE, 0.001), (date(2014, 1, 1), 0.5), (date(2015, 1, 1), 0.001))
_IDI_TICKS = ((FIRST_DATE, 0.01), (date(2014, 1, 1), 0.05), (date(2015, 1, 1), 0.01))

# US$100,000 for the expiries of November 1997 to February 1999 (Chimisso, 2004).
_DOL_SIZES = ((FIRST_DATE, 1.0), (date(1997, 11, 1), 2.0), (date(1999, 3, 1), 1.0))
_WIN_SIZES = ((FIRST_DATE, 1.5), (date(2006, 5, 1), 1.0))
_IND_POINTS = ((FIRST_DATE, 3.0), (date(2006, 4, 17), 1.0))
_IBOV_POINTS = ((FIRST_DATE, 1.0), (date(2025, 2, 17), 0.01))


def _index_future(points: Dated, lot: int = 1, sizes: Dated = _ONE_SIZE) -> Terms:
    return Terms(
        Underlying.IBOVESPA, points, always(5), lot, "mid_month", True, size_by_expiry=sizes
    )


FUTURES: Mapping[str, Terms] = MappingProxyType(
    {
        "DI1": Terms(Underlying.DI_RATE, always(1), always(0.01)),
        "DDI": Terms(Underlying.DOLLAR_COUPON, always(0.5), _DDI_TICKS),
        "DOL": Terms(Underlying.DOLLAR, always(50), _DOL_TICKS, 5, size_by_expiry=_DOL_SIZES),
        "WDO": Terms(Underlying.DOLLAR, always(10), always(0.5)),
        "IND": _index_future(_IND_POINTS, lot=5),
        "WIN": _index_future(always(0.2), sizes=_WIN_SIZES),
    }
)
OPTIONS: Mapping[str, Terms] = MappingProxyType(
    {
        "DOL": Terms(
            Underlying.DOLLAR, always(50), _DOLLAR_OPTION_TICKS, 5, size_by_expiry=_DOL_SIZES
        ),
        "WDO": Terms(Underlying.DOLLAR, always(10), always(0.001)),
        "IDI": Terms(Underlying.IDI, always(1), _IDI_TICKS),
        "IBOV": Terms(Underlying.IBOVESPA, _IBOV_POINTS, always(1), expiry_rule="mid_month"),
    }
)

FUTURES_ON: Mapping[Underlying, tuple[str, ...]] = MappingProxyType(
    {Underlying.DOLLAR: ("DOL", "WDO"), Underlying.IBOVESPA: ("IND", "WIN")}
)
"""The roots whose prices stand for an underlying, the full contract first."""


def built_in_terms(root: str, kind: str) -> Terms | None:
    return (FUTURES if kind == "future" else OPTIONS).get(root)
