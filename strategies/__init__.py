"""The built-in strategies, and the parts that they share. They use only the public API."""

from pregao.strategies.choosing import (
    by_delta,
    chances_to_trade,
    front_future,
    hold_futures,
    nearest_expiry,
    traded,
)
from pregao.strategies.hedging import di1_shares, hedge_delta, hedge_rates

__all__ = [
    "by_delta",
    "chances_to_trade",
    "di1_shares",
    "front_future",
    "hedge_delta",
    "hedge_rates",
    "hold_futures",
    "nearest_expiry",
    "traded",
]
