"""The account's average daily volume (ADV) in a family of contracts, which sets its tier."""

from bisect import bisect_left
from datetime import date, timedelta

from pregao.data.calendars.calendar import session_calendar
from pregao.data.calendars.days import day_number

_WINDOW_SESSIONS = 21


class Volume:
    """Weighted contracts, as running totals at the close of each day with a trade."""

    def __init__(self) -> None:
        self._days = [0]
        self._traded = [0.0]
        self._day_traded = [0.0]

    def add(self, day: int, contracts: float, day_traded: float) -> None:
        if self._days[-1] != day:
            self._days.append(day)
            self._traded.append(self._traded[-1])
            self._day_traded.append(self._day_traded[-1])
        self._traded[-1] += contracts
        self._day_traded[-1] += day_traded

    def averages(self, today: date, window: str) -> tuple[int, int]:
        """Of all trades and of day trades: over last month, or the 21 sessions to last Friday."""
        sessions = session_calendar()
        if window == "last_month":
            month = today.replace(day=1)
            start, end = day_number((month - timedelta(1)).replace(day=1)), day_number(month)
        else:
            end = day_number(today) - today.weekday()
            start = sessions.open_days.item(sessions.rank.item(end) - _WINDOW_SESSIONS)
        count = sessions.rank.item(end) - sessions.rank.item(start)
        first, last = bisect_left(self._days, start) - 1, bisect_left(self._days, end) - 1
        return (
            int((self._traded[last] - self._traded[first]) / count + 0.5),
            int((self._day_traded[last] - self._day_traded[first]) / count + 0.5),
        )
