"""The Black volatility that a price implies, or the reason why it implies none."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from pregao.data.arrays import Floats
from pregao.data.errors import InputError
from pregao.data.jit import kernel
from pregao.engine.pricing.black import flattened, normal_cdf, positive, signs

REASONS = np.array(
    [
        "",
        "there is no price",
        "the option has expired",
        "the price is not above the intrinsic value",
        "the price is above that of any volatility",
    ],
    dtype=object,
)
SOLVED, _NO_PRICE, _EXPIRED, _TOO_LOW, _TOO_HIGH = range(len(REASONS))


class NoImpliedVolatilityError(InputError):
    """No volatility gives this price."""


class ImpliedVolatilities(NamedTuple):
    volatility: Floats
    """In decimals a year; NaN exactly where there is a reason."""
    reason: NDArray[Any]
    """Empty where there is a volatility."""


@kernel
def solve_volatility(
    sign: float, price: float, forward: float, strike: float, years: float, discount: float
) -> tuple[float, int]:
    """The volatility, and an index into `REASONS`."""
    if math.isnan(price):
        return math.nan, _NO_PRICE
    if years <= 0:
        return math.nan, _EXPIRED
    intrinsic = max(sign * (forward - strike), 0.0)
    time_value = price / discount - intrinsic
    if time_value <= 1e-15 * intrinsic + 1e-290:
        return math.nan, _TOO_LOW
    # By parity, the time value is the price of a call on the lower number struck at the higher.
    lower, higher = min(forward, strike), max(forward, strike)
    if time_value >= lower:
        return math.nan, _TOO_HIGH
    return _deviation(time_value / lower, higher / lower) / math.sqrt(years), SOLVED


@kernel
def _deviation(target: float, ratio: float) -> float:
    """Solve N(d1) - ratio N(d2) = target for s, by Householder steps on the logarithm."""
    distance = math.log(ratio)
    s = distance / math.sqrt(-2 * math.log(target)) + math.sqrt(2 * math.pi) * target
    low, high = 0.0, math.inf
    for _ in range(100):
        d1 = s / 2 - distance / s
        value = normal_cdf(d1) - ratio * normal_cdf(d1 - s)
        if value > target:
            high = s
        else:
            low = s
        step = math.nan
        if value > 0:
            slope = math.exp(-0.5 * d1 * d1) / (math.sqrt(2 * math.pi) * value)
            bend = d1 * (d1 - s) / s
            second = bend - slope
            third = second * (second - slope) - 3 * (distance / (s * s)) ** 2 - 0.25
            newton = math.log(target / value) / slope
            step = newton * (1 + second * newton / 2) / (1 + newton * (second + third * newton / 6))
            if abs(newton) < 1e-4 * s:  # the error after this step is of fourth order
                return s + step
        s = s + step if low < s + step < high else min(2 * s, (low + high) / 2)
    return s


@kernel
def solve_volatilities(
    sign: Floats, price: Floats, forward: Floats, strike: Floats, years: Floats, discount: Floats
) -> tuple[Floats, NDArray[np.int8]]:
    volatility, reason = np.empty(len(sign)), np.empty(len(sign), np.int8)
    for i in range(len(sign)):
        volatility[i], reason[i] = solve_volatility(
            sign[i], price[i], forward[i], strike[i], years[i], discount[i]
        )
    return volatility, reason


def implied_volatilities(
    kind: ArrayLike,
    price: ArrayLike,
    forward: ArrayLike,
    strike: ArrayLike,
    years: ArrayLike,
    discount: ArrayLike = 1.0,
) -> ImpliedVolatilities:
    """Invert `black` for arrays of prices."""
    shape, inputs = flattened(
        signs(kind),
        np.asarray(price, float),
        positive("forward", forward),
        positive("strike", strike),
        positive("years", years, or_zero=True),
        positive("discount", discount),
    )
    volatility, reason = solve_volatilities(*inputs)
    return ImpliedVolatilities(volatility.reshape(shape), REASONS[reason].reshape(shape))


def implied_volatility(
    kind: str, price: float, forward: float, strike: float, years: float, discount: float = 1.0
) -> float:
    """Invert `black` for one price. Raises `NoImpliedVolatilityError` with the reason."""
    volatility, reason = implied_volatilities(kind, price, forward, strike, years, discount)
    if reason.item():
        raise NoImpliedVolatilityError(
            f"A {kind} struck at {strike:g}, priced {price:g} on a forward of {forward:g}, "
            f"has no implied volatility: {reason.item()}."
        )
    return float(volatility.item())
