"""The CDI and the Selic in % a year, whichever unit their file uses."""

from datetime import date

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from pregao.data.arrays import Bools, Floats
from pregao.data.calendars.calendar import BUSINESS_DAYS_A_YEAR
from pregao.data.calendars.days import FIRST_DATE
from pregao.data.errors import InputError
from pregao.data.readers.batch import RateUnit
from pregao.data.readers.sheets.sheet import Sheet

OVERNIGHT_RATES = ("CDI", "SELIC")

# Until then the published figure was a monthly rate: thirty times the day's.
_ANNUAL_FROM = np.datetime64(date(1998, 1, 1))
# Since 1995 the rate has stayed between these, in % a year, so most units cannot be confused.
_LOWEST, _HIGHEST = 1.5, 300
_HIGHEST_DECIMAL_A_DAY = 0.005


def in_percent_a_year(
    rows: pa.Table, name: str, sheet: Sheet, unit: RateUnit | None, says_daily: bool
) -> pa.Table:
    """`unit` is what the file's name tells; `says_daily`, what its header does."""
    chosen = pc.fill_null(pc.equal(rows["series"], name), False).to_numpy(zero_copy_only=False)
    if not chosen.any():
        return rows
    values, days = rows["value"].to_numpy().copy(), rows["date"].to_numpy()
    is_old = days < _ANNUAL_FROM
    telling = chosen & (days >= np.datetime64(FIRST_DATE)) & (values > 0) & (values < _HIGHEST)
    if not telling.any():
        telling = chosen & (values > 0) & (values < _HIGHEST)
    unit = unit or _unit_shown(values[telling], is_old[telling], says_daily)
    unit = unit or sheet.options.rate_unit
    is_small = values < _LOWEST
    odd = telling & (is_small != (unit != "percent"))
    if unit is None or (odd.any() and unit != sheet.options.rate_unit):
        row = int(np.argmax(odd if unit else telling))
        cause = f"is not in the unit of the other rows ({unit})" if unit else "has no clear unit"
        raise InputError(
            f"{sheet.grid.place}, line {rows['line'][row]}: a {name} of {values[row]:g} {cause}. "
            "Correct it, or pass --rate-unit percent, decimal, percent-a-day or decimal-a-day."
        )
    if unit == "percent":
        return rows
    percent = values[chosen] * (100 if unit.startswith("decimal") else 1)
    values[chosen] = np.round(percent, 9) if unit == "decimal" else _annual(percent, is_old[chosen])
    sheet.reading.notes.append(
        f"the {name} is in {unit.replace('-', ' ')}; it is stored in % a year."
    )
    return rows.set_column(rows.column_names.index("value"), "value", pa.array(values))


def _unit_shown(values: Floats, is_old: Bools, says_daily: bool) -> RateUnit | None:
    if not len(values) or np.median(values) >= _LOWEST:
        return None if says_daily and len(values) else "percent"
    if np.median(values) < _HIGHEST_DECIMAL_A_DAY:
        return "decimal-a-day"
    # 0.1365 may be a year's decimal. A day's rate shows by having come from a published one.
    from_monthly = np.abs(values - np.round(values * 30, 2) / 30) < 6e-7
    is_published = np.where(is_old, from_monthly, _comes_from_two_decimals(values))
    has_six_decimals = (np.abs(np.round(values, 4) - values) > 1e-9).any()
    return (
        "percent-a-day" if says_daily or (has_six_decimals and is_published.mean() > 0.8) else None
    )


def _annual(daily: Floats, is_old: Bools) -> Floats:
    """The published rate of two decimals, where a day's rate is that one rounded to six."""
    is_recovered = _comes_from_two_decimals(daily) & ~is_old
    return np.where(is_recovered, _compounded(daily).round(2), _compounded(daily).round(6))


def _comes_from_two_decimals(daily: Floats) -> Bools:
    again = ((1 + _compounded(daily).round(2) / 100) ** (1 / BUSINESS_DAYS_A_YEAR) - 1) * 100
    agrees: Bools = np.abs(again - daily) < 1.01e-6
    return agrees


def _compounded(daily: Floats) -> Floats:
    annual: Floats = ((1 + daily.clip(-5, 20) / 100) ** BUSINESS_DAYS_A_YEAR - 1) * 100
    return annual
