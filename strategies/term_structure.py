"""What the strategies on the term structure of volatility share."""

from collections import deque
from contextlib import suppress
from datetime import date
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from pregao.data import reserve_calendar, session_calendar
from pregao.engine import NoForecastError, Session
from pregao.strategies import nearest_expiry, traded

_TERMS = np.arange(1, 5 * 252 + 1)


def expiry_in(session: Session, days: int) -> date:
    """The first session that is at least so many business days away."""
    return session_calendar().shift(reserve_calendar(session.date).shift(session.date, days), 0)


def liquid_option(
    session: Session,
    root: str,
    options: Literal["listed", "flexible"],
    days: int,
    least_days: int = 0,
) -> str | None:
    """An option near the money, with about `days` to run and more than `least_days`.

    Listed, it is the day's most traded with a delta of 0.3 to 0.7, in the nearest expiry with one.
    Flexible, it is a call struck at the forward.
    """
    if options == "flexible":
        expiry = expiry_in(session, days)
        strike = round(session.forward(root, expiry), 2)
        return session.flexible_option(root, "call", strike=strike, expiry=expiry)
    chain = traded(session.chain(root))
    if not len(chain):
        return None
    is_near = np.abs(np.abs(chain.greeks.delta) / chain.discount - 0.5) <= 0.2
    chain = nearest_expiry(chain.where(is_near & (chain.days > least_days)), days)
    if not len(chain):
        return None
    distance = np.abs(chain.strike - chain.forward)
    return chain.tickers[int(np.lexsort((distance, -np.nan_to_num(chain.volume)))[0])]


class TermHistory:
    """At-the-money volatility by maturity in the last sessions, never extended past the quotes."""

    def __init__(self, root: str, sessions: int) -> None:
        self._root = root
        self._rows: deque[NDArray[np.float64]] = deque(maxlen=sessions)

    def observe(self, session: Session) -> None:
        """Call it once a session."""
        row = np.full(len(_TERMS), np.nan)
        with suppress(NoForecastError):
            surface = session.surface(self._root)
            variances = [surface.volatility(days) ** 2 * days for days in surface.days]
            row = np.sqrt(np.interp(_TERMS, surface.days, variances, np.nan, np.nan) / _TERMS)
        self._rows.append(row)

    def at(self, days: int) -> NDArray[np.float64]:
        """Oldest first, with NaN for a session whose maturities did not reach `days`."""
        return np.array([row[days - 1] if days <= len(row) else np.nan for row in self._rows])
