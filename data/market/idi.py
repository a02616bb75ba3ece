"""The IDI: 100,000 points on a base date, compounded by the CDI at full precision."""

import math
from datetime import date

from pregao.data.calendars.calendar import business_days, reserve_calendar
from pregao.data.calendars.days import date_of, day_number
from pregao.data.contracts.correction import daily_factor
from pregao.data.errors import InputError, MissingDataError
from pregao.data.market.series import SeriesSet

BASE_VALUE = 100_000.0
BASE_DATES = {
    1997: date(1997, 1, 2),
    2000: date(2000, 1, 3),  # no published value confirms this base
    2003: date(2003, 1, 2),
    2009: date(2009, 1, 2),
}
# Bases lie at least 64% apart, so a strike within this of one cannot belong to another.
_SURELY_THIS_BASE = math.log(1.28)


class Idi:
    def __init__(self, series: SeriesSet) -> None:
        self._series = series
        self._paths: dict[tuple[int, int], list[float]] = {}

    def value(self, base: int, on: date) -> float:
        """The index on a day, cut to cents as published. It holds the CDIs up to the day before."""
        if on < BASE_DATES[base]:
            raise InputError(f"The IDI of base {base} starts on {BASE_DATES[base]}, after {on}.")
        day = day_number(on)
        try:
            return self._compounded(base, day_number(BASE_DATES[base]), BASE_VALUE, day)
        except MissingDataError:
            published = self._series[f"IDI{base}"]
            known = published.known_on(day)
            if not known:
                raise
        anchor = int(published.days[known - 1])
        return self._compounded(base, anchor, published.on(anchor), day)

    def latest_base(self, on: date) -> int:
        return self._bases_on(on)[0]

    def base_of(self, strike: float, expiry: date, listed_on: date) -> int:
        """An option's base: the one whose forward was nearest the strike when it was listed."""
        distances: dict[int, float] = {}
        missing = None
        for base in self._bases_on(listed_on):
            try:
                distances[base] = abs(math.log(self._projected(base, listed_on, expiry) / strike))
            except MissingDataError as error:
                missing = missing or error
                continue
            if distances[base] < _SURELY_THIS_BASE:
                return base
        if missing:
            raise missing
        return min(distances, key=distances.__getitem__)

    def _bases_on(self, on: date) -> list[int]:
        bases = [base for base, start in reversed(BASE_DATES.items()) if start <= on]
        if not bases:
            raise InputError(f"There was no IDI on {on}: it starts on {BASE_DATES[1997]}.")
        return bases

    def _projected(self, base: int, on: date, expiry: date) -> float:
        cdi = self._series.cdi
        known = cdi.known_on(day_number(on))
        growth = daily_factor(cdi.values[known - 1]) if known else 1.0
        return self.value(base, on) * growth ** business_days(on, expiry)

    def _compounded(self, base: int, anchor: int, anchor_value: float, day: int) -> float:
        calendar = reserve_calendar()
        path = self._paths.setdefault((base, anchor), [anchor_value])
        first, steps = int(calendar.rank[anchor]), calendar.count(date_of(anchor), date_of(day))
        for accrual_day in calendar.open_days[first + len(path) - 1 : first + steps].tolist():
            path.append(path[-1] * daily_factor(self._series.cdi.on(accrual_day)))
        return math.floor(path[steps] * 100 + 1e-6) / 100
