"""The factors that carry a PU from one session to the next (fator de correção).

The exchange does not publish its rounding. These rules reproduce its cash of 2000-2022.
"""

import math
from collections.abc import Sequence
from datetime import date
from itertools import pairwise

from pregao.data.calendars.calendar import BUSINESS_DAYS_A_YEAR

_TRUNCATED_FROM = date(2002, 7, 10)  # until then, factors were rounded
_PRODUCT_KEPT_WHOLE_FROM = date(2014, 8, 18)  # the first day of the present clearing house


def daily_factor(cdi_percent: float) -> float:
    """One reserve day of growth at a CDI in % a year."""
    return math.pow(1 + cdi_percent / 100, 1 / BUSINESS_DAYS_A_YEAR)


def di1_factor(cdi_percent: Sequence[float], session: date) -> float:
    """From the CDI of each reserve day since the session before."""
    factors = [daily_factor(rate) for rate in cdi_percent]
    if session < _TRUNCATED_FROM and len(factors) == 1:
        return _rounded(factors[0])
    product = math.prod(map(_truncated, factors))
    if session < _TRUNCATED_FROM:
        return _rounded(product)
    return _truncated(product) if session < _PRODUCT_KEPT_WHOLE_FROM else product


def ddi_factor(cdi_percent: Sequence[float], ptax: Sequence[float], session: date) -> float:
    """The CDI over the dollar's change, day by day. `ptax` starts one reserve day earlier."""
    cut = _rounded if session < _TRUNCATED_FROM else _truncated
    return math.prod(
        cut(cut(daily_factor(rate)) / cut(dollar / dollar_before))
        for rate, (dollar_before, dollar) in zip(cdi_percent, pairwise(ptax), strict=True)
    )


def _truncated(factor: float) -> float:
    return math.floor(factor * 1e7 + 1e-7) / 1e7


def _rounded(factor: float) -> float:
    return _truncated(factor + 5e-8)
