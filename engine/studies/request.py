"""What every study is asked."""

from dataclasses import dataclass
from datetime import date

from pregao.data.market.market import Market


@dataclass(frozen=True)
class StudyRequest:
    """Where a field is None, the study takes the paper's choice if the market has the data."""

    market: Market
    market_name: str
    """`sample`, or the store's absolute path: a scenario's `market`."""
    start: date | None = None
    end: date | None = None
    root: str | None = None
    series: str | None = None
