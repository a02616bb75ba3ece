"""What the broker tells a strategy."""

from datetime import date
from typing import NamedTuple


class Fill(NamedTuple):
    order_id: int
    date: date
    ticker: str
    quantity: int
    """Positive is bought; for DI1 and DDI, bought in PU."""
    price: float
    tag: str | None


class Rejection(NamedTuple):
    """An order, or one leg of it, that ended with contracts unfilled."""

    order_id: int
    date: date
    ticker: str
    quantity: int
    """What was left."""
    reason: str
    tag: str | None


class Expiry(NamedTuple):
    date: date
    ticker: str
    quantity: int
    final_price: float
    """Of the future, or of the option's underlying."""
    exercise_value: float
    """Reais received for the position's exercise; zero for a future or a worthless option."""


class OpenOrder(NamedTuple):
    order_id: int
    ticker: str
    quantity: int
    """What is left to fill."""
    tag: str | None


Event = Fill | Rejection | Expiry
