"""The daily adjustment (ajuste diário) of one future, rounded as the exchange rounds it."""

import math

from pregao.data.jit import kernel

# Decimal prices are inexact in binary. Each allowance is far above that error, and far below
# the smallest true difference, so the result is the one of decimal arithmetic.
_TRUNCATION_ALLOWANCE = 1e-6
_HALF_UP = 0.5 + 2e-8


@kernel
def corrected_pu(pu: float, factor: float) -> float:
    """Yesterday's PU carried to today (ajuste anterior corrigido), rounded half up to cents."""
    return math.floor(pu * 100 * factor + _HALF_UP) / 100


@kernel
def adjustment_cents(reference: float, settlement: float, point_value: float) -> int:
    """What one long contract receives. Fractions of a cent are dropped, for either side."""
    cents = (settlement - reference) * point_value * 100
    whole = int(abs(cents) + _TRUNCATION_ALLOWANCE)
    return whole if cents > 0 else -whole
