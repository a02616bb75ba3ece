"""Day numbers: days since 1970-01-01, the form that dates take in arrays."""

from datetime import date

_EPOCH = date(1970, 1, 1).toordinal()

FIRST_DATE = date(1995, 1, 1)
LAST_DATE = date(2099, 12, 31)


def day_number(day: date) -> int:
    return day.toordinal() - _EPOCH


def date_of(number: int) -> date:
    return date.fromordinal(number + _EPOCH)
