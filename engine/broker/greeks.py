"""The risk of positions in reais, in units that add up across strikes and maturities."""

from typing import NamedTuple

import numpy as np

from pregao.data.arrays import Floats, Records
from pregao.data.calendars.calendar import BUSINESS_DAYS_A_YEAR
from pregao.data.contracts.terms import Underlying
from pregao.engine.broker.fills import BASIS_POINT
from pregao.engine.pricing.black import POINT, black_values
from pregao.engine.view.day import Day


class Greeks(NamedTuple):
    delta: float
    """Reais gained when the underlying rises 1%. Zero for DI1; for DDI, when the dollar does."""
    gamma: float
    """The change of `delta` when the underlying rises 1%."""
    vega: float
    """Reais gained when implied volatility rises one point."""
    theta: float
    """Reais that the options gain in a business day, at the same forward and volatility."""
    dv01: float
    """Reais gained when the DI curve rises one basis point, at the same spot."""


def position_greeks(rows: Records, day: Day) -> Floats:
    """One line for each field of `Greeks`, one column a row of the book."""
    greeks = np.zeros((len(Greeks._fields), len(rows)))
    delta, gamma, vega, theta, dv01 = greeks
    scale, underlying = rows["quantity"] * rows["point_value"], rows["underlying"]
    is_option, value = rows["sign"] != 0, scale * rows["mark"]
    delta[:] = np.where(underlying == Underlying.DI_RATE, 0.0, value * POINT)
    # What the positions gain when the discount factor to their expiry falls by a share of itself.
    lent = np.where(underlying == Underlying.DI_RATE, -value, value)
    lent[(underlying == Underlying.OTHER) | (underlying == Underlying.DOLLAR_COUPON)] = 0.0
    if is_option.any():
        options, size = rows[is_option], scale[is_option]
        forward = options["forward"].copy()
        unit = black_values(
            options["sign"].astype(float),
            forward,
            options["strike"].copy(),
            options["days"] / BUSINESS_DAYS_A_YEAR,
            np.nan_to_num(options["volatility"]),
            options["discount"].copy(),
        )
        delta[is_option] = size * unit[1] * forward * POINT
        gamma[is_option] = size * unit[2] * (forward * POINT) ** 2
        vega[is_option], theta[is_option] = size * unit[3], size * unit[4]
        lent[is_option] = size * (unit[1] * forward - unit[0])
    if lent.any():
        days = np.maximum(rows["days"], 1)
        dv01[:] = (
            lent * rows["days"] / BUSINESS_DAYS_A_YEAR / (1 + day.curve.rate(days)) * BASIS_POINT
        )
    return greeks
