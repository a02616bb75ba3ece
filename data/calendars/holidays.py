"""The holidays of a year, by rule."""

from datetime import date, timedelta

from dateutil.easter import easter

# Law 14,759 is dated 2023-12-21; the exchange's prices first counted the holiday on this day.
BLACK_AWARENESS_PRICED_FROM = date(2023, 12, 26)

_NATIONAL = ((1, 1), (4, 21), (5, 1), (9, 7), (10, 12), (11, 2), (11, 15), (12, 25))
_CARNIVAL_MONDAY, _CARNIVAL_TUESDAY, _HOLY_THURSDAY, _GOOD_FRIDAY = -48, -47, -3, -2
_CORPUS_CHRISTI = 60
_MUNICIPAL_ELECTION = date(1996, 10, 3)  # no CDI was published
_EXCHANGE_CLOSURES = (
    date(1995, 3, 1),  # two Ash Wednesdays without DI1 prices
    date(1996, 2, 21),
    date(2014, 6, 12),  # the World Cup opened in São Paulo
)


def bank_holidays(year: int, *, black_awareness: bool = True) -> list[date]:
    """Days without a CDI. `black_awareness` counts 20 November, from 2024."""
    after_easter = [_CARNIVAL_MONDAY, _CARNIVAL_TUESDAY, _GOOD_FRIDAY, _CORPUS_CHRISTI]
    if year <= 1999:  # CMN Resolution 2,516 of 1998 made it a banking day from 2000
        after_easter.append(_HOLY_THURSDAY)
    days = [date(year, month, day) for month, day in _NATIONAL]
    days += [easter(year) + timedelta(offset) for offset in after_easter]
    if black_awareness and year >= 2024:
        days.append(date(year, 11, 20))
    if year == _MUNICIPAL_ELECTION.year:
        days.append(_MUNICIPAL_ELECTION)
    return days


def exchange_holidays(year: int) -> list[date]:
    """Days without a session: the banks' holidays, São Paulo's until 2021, and the year's end."""
    new_years_eve = date(year, 12, 31)
    last_weekday = new_years_eve - timedelta(max(new_years_eve.weekday() - 4, 0))
    days = [*bank_holidays(year), date(year, 12, 24), last_weekday]
    if year <= 2021:
        days.append(date(year, 1, 25))
    if 1997 <= year <= 2021 and year != 2020:  # the exchange stayed open in the pandemic
        days.append(date(year, 7, 9))
    if 2006 <= year <= 2019:
        days.append(date(year, 11, 20))
    return days + [day for day in _EXCHANGE_CLOSURES if day.year == year]
