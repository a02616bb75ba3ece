from datetime import date, timedelta

import exchange_calendars
import pandas as pd
import pytest
import QuantLib
from hypothesis import given
from hypothesis import strategies as st

from pregao.data import InputError, business_days, reserve_calendar, session_calendar


@pytest.mark.parametrize(
    ("trade_date", "expiry", "published"),
    [
        ("2015-01-02", "2025-01-02", 2509),
        ("2015-01-02", "2029-01-02", 3512),
        ("2015-09-25", "2030-01-02", 3579),
        ("2023-02-02", "2025-01-02", 480),
        ("2025-02-03", "2027-01-04", 479),
        ("1999-01-04", "2001-11-01", 710),
    ],
)
def test_days_to_run_are_the_exchanges(trade_date, expiry, published):
    assert business_days(date.fromisoformat(trade_date), date.fromisoformat(expiry)) == published


def test_20_november_depends_on_the_trade_date():
    assert reserve_calendar(date(2023, 12, 22)).is_open(date(2024, 11, 20))
    assert not reserve_calendar(date(2023, 12, 26)).is_open(date(2024, 11, 20))


def test_holy_thursday_is_closed_through_1999():
    assert not reserve_calendar().is_open(date(1999, 4, 1))
    assert reserve_calendar().is_open(date(2000, 4, 20))


def test_reserve_days_agree_with_quantlib_from_2000():
    oracle = QuantLib.Brazil(QuantLib.Brazil.Settlement)
    days = oracle.businessDayList(QuantLib.Date(1, 1, 2000), QuantLib.Date(31, 12, 2099))
    ours = reserve_calendar().between(date(2000, 1, 1), date(2099, 12, 31))
    assert ours == [day.to_date() for day in days]


def test_sessions_agree_with_exchange_calendars():
    oracle = exchange_calendars.get_calendar("BVMF", start="2000-01-03", end="2026-12-30")
    assert session_calendar().between(date(2000, 1, 3), date(2026, 12, 30)) == [
        *oracle.sessions.date
    ]


def test_reserve_days_are_the_days_with_a_cdi(real_data):
    series = pd.read_csv(real_data / "series.csv", parse_dates=["date"])
    days = [*series.loc[series["series"] == "CDI", "date"].dt.date]
    assert reserve_calendar().between(days[0], days[-1]) == days


def test_sessions_are_the_days_with_di1_prices(real_data):
    days = sorted({*pd.read_parquet(real_data / "di1.parquet")["date"], date(2007, 1, 24)})
    assert session_calendar().between(days[0], days[-1]) == days


def test_observed_sessions_replace_the_rule_over_their_span():
    calendar = session_calendar([date(2010, 1, 22), date(2010, 1, 25), date(2010, 1, 27)])
    assert [day.day for day in calendar.between(date(2010, 1, 21), date(2010, 1, 28))] == [
        21,
        22,
        25,
        27,
        28,
    ]


@given(st.dates(date(1996, 1, 1), date(2098, 1, 1)), st.integers(1, 200))
def test_shifting_and_counting_agree(day, days):
    calendar, one = reserve_calendar(), timedelta(1)
    assert calendar.count(day + one, calendar.shift(day, days) + one) == days
    assert calendar.count(calendar.shift(day, -days), day) == days


def test_a_date_outside_the_calendar_is_refused():
    with pytest.raises(InputError, match="1995 to 2099"):
        business_days(date(1994, 12, 1), date(1995, 2, 1))
