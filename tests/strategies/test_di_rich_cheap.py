from datetime import date

import pytest

from pregao.data import business_days, di1_pu, session_calendar
from pregao.engine import ToyMarket, audit, run_scenario
from pregao.strategies import DiRichCheap
from support import PROJECT, SAME_SESSION, rows

START, QUIET = date(2015, 1, 5), 25
EXPIRIES = {
    "DI1F16": date(2016, 1, 4),
    "DI1N16": date(2016, 7, 1),
    "DI1F17": date(2017, 1, 2),
    "DI1N17": date(2017, 7, 3),
    "DI1F18": date(2018, 1, 2),
}
CHEAP, RICH = "DI1N16", "DI1N17"


def toy(bumps_bp, rich_volumes=None):
    """A flat 12% curve. After `QUIET` sessions, one rate is bumped up and another down."""
    bumps = [0] * QUIET + bumps_bp
    market = ToyMarket(START).series("CDI", [12 + 0.01 * (day % 3 - 1) for day in range(60)])
    for ticker, expiry in EXPIRIES.items():
        side = {CHEAP: 1, RICH: -1}.get(ticker, 0)
        days = [
            business_days(session_calendar().shift(START, n), expiry) for n in range(len(bumps))
        ]
        prices = [di1_pu(0.12 + side * bp / 1e4, n) for bp, n in zip(bumps, days, strict=True)]
        thin = ticker == RICH and rich_volumes
        market.quotes(ticker, prices, volume=[5000] * QUIET + rich_volumes if thin else 5000)
    return market


def fills(run):
    return rows(run, "fills", "ticker", "quantity", "tag")


@pytest.mark.parametrize("model", ["vasicek", "cir", "mixed"])
def test_it_receives_the_high_rate_and_pays_the_low_one_until_they_meet(model):
    run = toy([20, 20, -1]).run(DiRichCheap(model=model), broker=SAME_SESSION)
    # PU x years / (1 + rate) / 10,000 is R$10.50 at 348 days and 12.2%, R$16.31 at 599 and 11.8%.
    assert fills(run) == [
        (CHEAP, 48, "open"),
        (RICH, -31, "open"),
        (CHEAP, -48, "close"),
        (RICH, 31, "close"),
    ]
    assert float(run.pnl) == pytest.approx(21 * (48 * 10.50 + 31 * 16.31), rel=0.01)


def test_a_gap_that_lasts_is_given_up():
    run = toy([20] * 3).run(DiRichCheap(max_sessions=2), broker=SAME_SESSION)
    assert run.fills["tag"].tolist() == ["open", "open", "close", "close"]


def test_a_leg_without_volume_holds_up_both():
    run = toy([20, 20, -1, -1, -1], [5000, 5000, 5000, 0, 5000]).run(DiRichCheap())
    assert run.orders["outcome"].tolist() == ["filled"] * 2 + ["rejected"] * 2 + ["filled"] * 2
    assert set(run.positions.groupby("date").size()) == {2}


def test_a_thin_maturity_is_not_chosen():
    run = toy([20, 20], [10, 10]).run(DiRichCheap())
    assert CHEAP in set(run.fills["ticker"])
    assert RICH not in set(run.orders["ticker"])


@pytest.mark.parametrize(
    ("params", "why"),
    [
        ({"entry_bp": 90}, "90 basis points"),
        ({"min_volume": 9999}, "min_volume"),
        ({"dv01": 1}, "dv01"),
    ],
)
def test_it_says_why_nothing_traded(params, why):
    run = toy([20]).run(DiRichCheap(**params))
    assert run.orders.empty
    assert why in " ".join(run.caveats["detail"])


@pytest.mark.parametrize("params", [{"exit_bp": 10}, {"min_days": 42}])
def test_parameters_that_do_not_go_together(params):
    with pytest.raises(ValueError, match=next(iter(params))):
        DiRichCheap(**params)


def test_the_scenario_passes_the_audit():
    result = audit(PROJECT / "scenarios" / "di-rich-cheap.yaml", {"end": "2015-06-30"}, cuts=1)
    assert result.finding is None
    assert len(result.run.fills)


def test_on_the_real_curve_the_pair_stays_neutral(real_store):
    overrides = {"market": str(real_store), "start": "2015-01-02", "end": "2016-12-29"}
    run = run_scenario(PROJECT / "scenarios/real/di-rich-cheap.yaml", overrides, results=None)
    by_day = run.positions.groupby("date")["dv01"]
    assert set(by_day.size()) == {2}
    assert by_day.max().median() == pytest.approx(500, rel=0.15)
    assert by_day.sum().abs().max() < 0.15 * 500
