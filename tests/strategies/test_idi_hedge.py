from datetime import date

import pytest
from scipy.stats import norm

from pregao.engine import ToyMarket, audit, black, run_scenario
from pregao.strategies import IdiHedge
from support import FREE, PROJECT, SAME_SESSION, caveats, rows

SCENARIO = PROJECT / "scenarios" / "idi-hedge.yaml"
IDI, VOLATILITY = 174_000, 0.01
DAYS = {"DI1J15": 60, "DI1N15": 121}  # from 2015-01-05


class Steady(IdiHedge):
    def _forecast(self, session, days):
        return VOLATILITY


def discount(days):
    return 1.12 ** (-days / 252)


def first_day(**parameters):
    toy = ToyMarket(date(2015, 1, 5)).series("CDI", 12).series("IDI2009", IDI)
    for ticker, days in DAYS.items():
        toy.quotes(ticker, [1e5 * discount(days)])
    run = toy.run(Steady(**{"quantity": 1000} | parameters), broker=SAME_SESSION, capital=10**8)
    return {t: q for t, q in rows(run, "fills", "ticker", "quantity") if t in DAYS}, run


def on_sample(start="2015-06-01", end="2015-12-30", **parameters):
    strategy = {"use": "idi_hedge", "params": parameters}
    keys = {"market": "sample", "start": start, "end": end, "broker": FREE, "strategy": strategy}
    return run_scenario(keys, results=None)


@pytest.mark.parametrize(("kind", "sign"), [("call", 1), ("put", -1)])
def test_the_hedge_is_k_n_d2_contracts_and_the_papers_is_f_n_d1(kind, sign):
    forward, half = IDI / discount(60), VOLATILITY * (60 / 252) ** 0.5 / 2
    hedge, run = first_day(kind=kind, quantity=10_000)
    assert hedge == {"DI1J15": round(sign * forward * norm.cdf(-sign * half) / 10)}
    hedge, _ = first_day(kind=kind, quantity=10_000, delta="paper")
    assert hedge == {"DI1J15": round(sign * forward * norm.cdf(sign * half) / 10)}
    price = black(kind, forward, forward, 60 / 252, VOLATILITY, discount(60)).price
    assert run.fills["price"][0] == pytest.approx(price, abs=0.01)
    assert "model_prices" in caveats(run)


def test_an_expiry_between_two_maturities_is_hedged_in_both():
    hedge, run = first_day(days=80, quantity=-1000)
    present_value = -1000 * IDI * norm.cdf(-VOLATILITY * (80 / 252) ** 0.5 / 2)
    assert hedge == {
        "DI1J15": round(present_value * 41 / 61 / (1e5 * discount(60))),
        "DI1N15": round(present_value * 20 / 61 / (1e5 * discount(121))),
    }
    dv01 = run.positions["dv01"]
    assert abs(dv01.sum()) < abs(dv01[0]) / 500


def test_rebalancing_less_often_or_outside_a_band_trades_less():
    daily, weekly, banded = on_sample(), on_sample(rebalance_days=5), on_sample(band=20)
    assert len(daily.fills) > 2 * max(len(weekly.fills), len(banded.fills))
    assert len(banded.fills) > 5
    assert daily.daily["pnl"].std() < on_sample(band=10**6).daily["pnl"].std()


@pytest.mark.parametrize("options", ["listed", "flexible"])
def test_each_hedge_ends_with_its_option(options):
    run = on_sample(options=options, last_expiry="2015-11-30", open_every=10)
    assert run.fills["tag"].nunique() > 3
    assert run.positions["date"].max().date() <= date(2015, 12, 1)


def test_it_says_why_it_opened_nothing():
    early = on_sample("2015-01-02", "2015-01-30")
    assert early.fills.empty
    assert early.caveats["detail"].str.contains("gave no volatility").any()
    _, unlisted = first_day(options="listed")
    assert unlisted.caveats["detail"].str.contains("no traded IDI call").any()


def test_the_audit_passes_the_defaults_and_catches_foresight():
    span = {"end": "2015-08-31", "strategy.params": {}}
    assert audit(SCENARIO, span, cuts=1).finding is None
    peeking = audit(SCENARIO, span | {"strategy.params.model": "foresight"}, cuts=1)
    assert "orders" in peeking.finding
    assert "foresight" in caveats(peeking.run)


def test_the_real_scenario_runs_with_fees_and_margin(real_store):
    scenario = PROJECT / "scenarios" / "real" / "idi-hedge.yaml"
    run = run_scenario(scenario, {"market": str(real_store)}, results=None)
    assert run.status == "completed"
    assert run.fills["tag"].nunique() >= 10
    assert {"estimated_fees", "estimated_margin", "model_prices"} <= caveats(run)
