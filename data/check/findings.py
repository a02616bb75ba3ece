"""Suspect days, and the spans that they are reported as."""

from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

import pandas as pd

from pregao.data.calendars.calendar import Calendar


class Finding(NamedTuple):
    check: str
    name: str
    """A root or a series."""
    first: date
    last: date
    days: int
    rows: int
    detail: str


def spans(
    check: str, suspects: pd.DataFrame, calendar: Calendar, *, bridged_days: int = 0
) -> Iterator[Finding]:
    """One finding for each run of suspect days of a name, described by its gravest row.

    `suspects` has `name`, `date`, `size` and `detail`. A run goes on over `bridged_days` good days.
    """
    if suspects.empty:
        return
    rows = suspects.sort_values(["name", "date", "detail"], ignore_index=True)
    day_numbers = rows["date"].to_numpy().astype("M8[D]").astype(int)
    rank = pd.Series(calendar.rank[day_numbers])
    starts = rank.diff().gt(bridged_days + 1) | rows["name"].ne(rows["name"].shift())
    runs = rows.groupby(starts.cumsum()).agg(
        name=("name", "first"),
        first=("date", "min"),
        last=("date", "max"),
        days=("date", "nunique"),
        rows=("date", "size"),
        gravest=("size", "idxmax"),
    )
    for name, first, last, days, count, gravest in runs.itertuples(index=False):
        detail = str(rows["detail"][gravest])
        yield Finding(check, name, first.date(), last.date(), days, count, detail)
