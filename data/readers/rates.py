"""DI1 and DDI prices that are given as rates, in % a year, become PUs."""

import numpy as np
import pandas as pd

from pregao.data.arrays import Floats
from pregao.data.calendars.calendar import business_days_array
from pregao.data.contracts.pu import ddi_pu, di1_pu
from pregao.data.layout import PRICES

# No PU is below these. In its last days a DDI trades at rates of hundreds of per cent.
_LOWEST_PU = {"DI1": 1_000, "DDI": 10_000}
DI1_RATES = (1, 200)
_DATES = ("date", "expiry")
_OPPOSITE = {"high": "low", "low": "high", "bid": "ask", "ask": "bid"}


def is_rate(roots: "pd.Series[str]", prices: "pd.Series[float]") -> "pd.Series[bool]":
    return prices < roots.map(_LOWEST_PU).astype(float)


def pus_of(quotes: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The prices of DI1 and DDI futures as PUs, and where a price is neither a PU nor a rate.

    A PU falls as its rate rises, so the highest rate is the low, and a bid in rate is the ask.
    """
    given = quotes[list(PRICES)]
    rates = given.apply(lambda prices: is_rate(quotes["root"], prices))
    pus, faulty = given.mask(rates), rates & False
    for name in PRICES:
        rows, target = quotes[rates[name]], _OPPOSITE.get(name, name)
        converted = pd.Series(_converted(rows, name), rows.index)
        faulty.loc[rows.index, name] = converted.isna() | pus.loc[rows.index, target].notna()
        pus.loc[rows.index, target] = converted
    return pus, faulty


def _converted(rows: pd.DataFrame, column: str) -> Floats:
    day, expiry = (rows[name].to_numpy().astype("M8[D]").astype(np.int64) for name in _DATES)
    terms = (rows["root"], rows[column], business_days_array(day, expiry), expiry - day)
    return np.array([_pu(*row) for row in zip(*(t.tolist() for t in terms), strict=True)], float)


def _pu(root: str, percent: float, business_days: int, calendar_days: int) -> float | None:
    if root == "DI1":
        is_plausible = DI1_RATES[0] <= percent <= DI1_RATES[1]
        return di1_pu(percent / 100, business_days) if is_plausible else None
    has_pu = percent * calendar_days > -18_000  # at which a PU would be twice the face value
    return ddi_pu(percent / 100, calendar_days) if has_pu else None
