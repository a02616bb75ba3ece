from datetime import date

import pytest

from pregao.engine import ToyMarket, audit, run_scenario
from pregao.strategies import CalendarTrade
from support import PROJECT, SAME_SESSION

CALM = [15, 15.1, 15, 14.9, 15, 15.1]


def on_toy(short, long, **parameters):
    toy = ToyMarket(date(2015, 1, 5)).series("CDI", 0).quotes("DOLF16", [2700] * len(long))
    toy.volatilities("DOL", 31, short).volatilities("DOL", 124, long)
    terms = {"short_days": 31, "long_days": 124, "window": 6, "vega": 10**6}
    strategy = CalendarTrade(**terms | {"options": "flexible"} | parameters)
    return toy.run(strategy, broker=SAME_SESSION, capital=10**9)


@pytest.mark.parametrize("move", [1, -1])
def test_it_fades_a_departure_in_modified_vega_and_closes_when_it_reverts(move):
    run = on_toy(15, [*CALM, 15 + move, 15 + move, 15 - move / 10])
    opened = run.positions[run.positions["date"] == "2015-01-13"].sort_values("ticker")
    assert opened["vega"].tolist()[:2] == pytest.approx([move * 500_000, -move * 10**6], rel=1e-3)
    assert abs(opened["delta"].sum()) <= 2700 * 50 / 100 / 2
    assert set(run.fills.query("tag == 'close'")["date"].dt.day) == {15}
    assert run.attribution["vega"].sum() == pytest.approx(1_100_000, rel=0.03)


def test_a_move_of_sqrt_t_over_t_is_no_signal_and_the_run_says_so():
    run = on_toy([15] * 6 + [19], [*CALM, 17])
    assert run.fills.empty
    assert run.caveats["detail"].str.contains("never departed by 2 deviations").any()
    unquoted = on_toy(15, [*CALM, 17], long_days=252)
    assert unquoted.caveats["detail"].str.contains("never covered 31 and 252").any()


def test_a_departure_that_lasts_is_closed_in_time():
    run = on_toy(15, [*CALM, 16, 17, 18], hold_days=2)
    assert set(run.fills.query("tag == 'close'")["date"].dt.day) == {15}
    assert run.pnl < 0


def test_it_passes_the_audit():
    keys = {"end": "2015-08-31", "strategy.params": {}}
    result = audit(PROJECT / "scenarios" / "calendar-trade.yaml", keys, cuts=1)
    assert result.finding is None
    assert len(result.run.fills)


def test_it_trades_real_ibovespa_chains(real_store):
    keys = {"market": str(real_store), "start": "2015-01-05", "end": "2016-12-29"}
    run = run_scenario(PROJECT / "scenarios" / "real" / "calendar-trade.yaml", keys, results=None)
    assert run.status == "completed"
    assert {"open", "close", "hedge"} <= set(run.fills["tag"])
