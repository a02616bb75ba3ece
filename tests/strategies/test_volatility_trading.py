from datetime import date

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pregao.engine import ToyMarket, audit, black, run_scenario
from pregao.strategies.volatility_trading import (
    VolatilityFullPeriod,
    VolatilityHold,
    VolatilityRoundTrip,
)
from support import PROJECT, SAME_SESSION, caveats, lines, rows

A, B = "DOLG15C002600", "DOLG15C002650"
NAMES = ["volatility_hold", "volatility_full_period", "volatility_round_trip"]
PAPER = SAME_SESSION | {"fees": "chimisso"}
DAYS = ["2015-01-23", *(f"2015-01-{day}" for day in range(26, 31)), "2015-02-02"]


def toy(a=(30, 35, 25, 10, 5, 15), b=(5, 3, 2, 10, 8, None), volumes=(10, 10)):
    """The forward stays at 2,600 and settles at 2,660. Trading stops in the sixth session.

    A implies 19, 24, 19, 9 and 5%, and B 13, 12, 12, 25 and 28%: A is dear for three sessions,
    then cheap, and B the other way round. B does not trade on the last day.
    """
    market = ToyMarket(date(2015, 1, 23)).series("CDI", 0).quotes("DOLG15", [2600] * 6 + [2660])
    return market.quotes(A, last=a, volume=volumes[0]).quotes(B, last=b, volume=volumes[1])


def trades(run, ticker):
    fills = rows(run, "fills", "ticker", "date", "quantity")
    return [(DAYS.index(day), quantity) for name, day, quantity in fills if name == ticker]


def notes(run):
    return " ".join(run.caveats["detail"])


# Session, ticker, kind, and the amount (R$50 a point), its 0.4%, and 6.32% of that.
FIRST_DAY = [(0, A, "premium", 1500, 6.00, 0.38), (0, B, "premium", -250, 1.00, 0.06)]
ADDING = [
    (1, A, "premium", 1750, 7.00, 0.44),
    (1, B, "premium", -150, 0.60, 0.04),
    (2, A, "premium", 1250, 5.00, 0.32),
    (2, B, "premium", -100, 0.40, 0.03),
]
FIFTH_DAY = [(4, A, "premium", -250, 1.00, 0.06), (4, B, "premium", 400, 1.60, 0.10)]
ONE_LEFT = [(5, A, "premium", -750, 3.00, 0.19), (6, B, "exercise", 500, 2.00, 0.13)]
ONE_BACK = [(3, A, "premium", -500, 2.00, 0.13), (3, B, "premium", 500, 2.00, 0.13)]
THREE_BACK = [(3, A, "premium", -1500, 6.00, 0.38), (3, B, "premium", 1500, 6.00, 0.38)]
TURNED_LEFT = [(5, A, "premium", 750, 3.00, 0.19), (6, B, "exercise", -500, 2.00, 0.13)]


@pytest.mark.parametrize(
    ("strategy", "on_paper", "pnl"),
    [
        (VolatilityHold, FIRST_DAY + ONE_LEFT, "987.24"),
        (VolatilityFullPeriod, FIRST_DAY + ADDING + ONE_BACK + FIFTH_DAY + ONE_LEFT, "3866.39"),
        (VolatilityRoundTrip, FIRST_DAY + ADDING + THREE_BACK + FIFTH_DAY + TURNED_LEFT, "4357.89"),
    ],
)
def test_the_ledger_is_the_one_worked_out_on_paper(strategy, on_paper, pnl):
    run = toy().run(strategy(root="DOL"), broker=PAPER)
    expected = [
        (DAYS[session], ticker, *line)
        for session, ticker, kind, amount, commission, exchange in on_paper
        for line in ((kind, amount), ("fee", -commission), ("fee", -exchange))
    ]
    assert sorted(lines(run, "date", "ticker", "kind", "amount")) == sorted(expected)
    assert str(run.pnl) == pnl


def test_by_default_a_signal_fills_next_session_and_the_close_on_the_last_trading_day():
    run = toy().run(VolatilityRoundTrip(root="DOL"))
    assert trades(run, A) == [(1, -1), (2, -1), (3, -1), (4, 3)]
    run = toy().run(VolatilityFullPeriod(root="DOL"))
    assert trades(run, A) == [(1, -1), (2, -1), (3, -1), (4, 1), (5, 2)]
    assert rows(run, "expiries", "ticker", "quantity") == [(B, 2)]


def test_hold_takes_the_next_signal_when_the_first_finds_no_trade():
    run = toy(a=(30, None, 25, 10, 5, 15)).run(VolatilityHold(root="DOL"))
    assert trades(run, A) == [(3, -1), (5, 1)]


@pytest.mark.parametrize(
    ("volatility", "threshold_type", "expected"),
    [
        (0.2012, "relative", [(0, -1)]),
        (0.2008, "relative", []),
        (0.1988, "relative", [(0, 1)]),
        (0.2040, "absolute", []),
        (0.2060, "absolute", [(0, -1)]),
    ],
)
def test_the_threshold_is_a_share_of_the_reference_or_points(volatility, threshold_type, expected):
    price = black("call", forward=2600, strike=2600, years=6 / 252, volatility=volatility).price
    market = ToyMarket(date(2015, 1, 23)).series("CDI", 0).volatilities("DOL", 21, 20)
    market.quotes("DOLG15", 2600).quotes(A, float(price))
    strategy = VolatilityHold(root="DOL", reference="implied_atm", threshold_type=threshold_type)
    assert trades(market.run(strategy, broker=SAME_SESSION), A) == expected


def test_the_mean_leans_to_the_series_that_trades_most():
    run = toy(volumes=(10_000, 1)).run(VolatilityHold(root="DOL"), broker=SAME_SESSION)
    assert (trades(run, A), trades(run, B)) == ([], [(0, 1)])


@pytest.mark.parametrize(
    ("params", "expected"),
    [
        ({}, [(0, -1), (2, -1), (3, 1), (4, 1)]),
        ({"min_traded_days": 3}, [(3, 1), (4, 1), (5, -2)]),
        ({"max_gap": 1}, [(0, -1), (2, -1), (3, 1), (4, 1)]),
        ({"max_gap": 0}, [(0, -1), (5, 1)]),
        ({"min_series": 3}, []),
        ({"max_days": 2}, [(4, 1), (5, -1)]),
        ({"quantity": 5, "max_position": 7}, [(0, -5), (2, -2), (3, 5), (4, 5), (5, -3)]),
        ({"kind": "put"}, []),
    ],
)
def test_filters_and_sizes(params, expected):
    market = toy(a=(30, None, 25, 10, 5, 15))
    run = market.run(VolatilityFullPeriod(root="DOL", **params), broker=SAME_SESSION)
    assert trades(run, A) == expected
    assert ("Nothing was ordered" in notes(run)) == (not expected)


def test_over_its_share_of_capital_it_only_reduces():
    broker = SAME_SESSION | {"margin": {"per_contract": 300_000}}
    limited, free = (
        toy().run(VolatilityRoundTrip(root="DOL", **params), broker=broker)
        for params in ({}, {"capital_share": None})
    )
    assert trades(limited, A)[:3] == [(0, -1), (1, -1), (3, 2)]
    assert trades(free, A)[:4] == [(0, -1), (1, -1), (2, -1), (3, 3)]
    assert "capital_share" in notes(limited)


@pytest.mark.parametrize(
    ("params", "why"),
    [({"price": "average"}, "`average`"), ({"threshold": 5}, "further than the threshold")],
)
def test_it_says_why_nothing_traded(params, why):
    assert why in notes(toy().run(VolatilityHold(root="DOL", **params)))


def test_a_horizon_needs_a_model_of_returns():
    with pytest.raises(ValueError, match="horizon"):
        VolatilityHold(root="DOL", horizon=1)


PRICES = st.lists(st.none() | st.integers(1, 60), min_size=6, max_size=6)


@settings(max_examples=15)
@given(PRICES, PRICES, st.sampled_from(["same_session", "next_session"]))
def test_a_round_trip_only_adds_one_or_closes_all(a, b, timing):
    run = toy(a, b).run(VolatilityRoundTrip(root="DOL"), broker={"fills": {"timing": timing}})
    for ticker in (A, B):
        held = 0
        for _, quantity in trades(run, ticker):
            assert quantity == -held or (abs(quantity) == 1 and quantity * held >= 0)
            held += quantity


def on_the_sample(use, end="2015-03-31", **params):
    return {"market": "sample", "end": end, "strategy": {"use": use, "params": params}}


def test_the_hedge_takes_out_most_of_the_delta():
    bare, hedged = (
        run_scenario(on_the_sample(NAMES[0], root="DOL", reference="ewma", hedge=h), results=None)
        .positions.groupby("date")["delta"]
        .sum()
        for h in (False, True)
    )
    assert hedged.abs().mean() < bare.abs().mean() / 3


@pytest.mark.parametrize(("use", "root"), list(zip(NAMES, ["DOL", "IDI", "DOL"], strict=True)))
def test_the_defaults_pass_the_audit(use, root):
    result = audit(on_the_sample(use, root=root), cuts=1)
    assert result.finding is None
    assert len(result.run.fills) > 10


def test_the_audit_catches_a_fit_to_the_whole_sample():
    reference = {"name": "garch", "whole_sample": True}
    result = audit(on_the_sample(NAMES[2], root="DOL", reference=reference), cuts=1)
    assert result.finding.startswith("orders")
    assert "foresight" in caveats(result.run)


@pytest.mark.parametrize("name", NAMES)
def test_the_real_options_of_2000_to_2022_with_fees_and_margin(name, real_store):
    scenario = PROJECT / "scenarios" / "real" / f"{name.replace('_', '-')}.yaml"
    run = run_scenario(scenario, {"market": str(real_store)}, results=None)
    assert (run.status, run.info["end_date"]) == ("completed", date(2022, 12, 29))
    assert set(run.fills["date"].dt.year) == set(range(2000, 2023))
    assert run.attribution["fees"].sum() < 0 < run.daily["margin"].max()
    assert "foresight" not in caveats(run)
