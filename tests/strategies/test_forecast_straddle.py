from datetime import date

import pytest

from pregao.engine import ToyMarket, audit, run_scenario, run_sweep
from pregao.strategies import ForecastStraddle
from support import PROJECT, SAME_SESSION, rows

CALL, PUT = "DOLH15C002600", "DOLH15P002600"
SCENARIOS = PROJECT / "scenarios"


def toy(forecast_percent, put=(60, 40, 38)):
    """At 60 points and 18 days, each leg implies 21.6%. `implied_atm` plays the forecast."""
    market = ToyMarket(date(2015, 2, 2)).series("CDI", 0).quotes("DOLH15", [2600, 2650, 2650])
    market.quotes(CALL, [60, 90, 88]).quotes(PUT, put)
    market.quotes("DOLH15C002625", [48, 75, 73]).quotes("DOLH15P002625", [73, 50, 48])
    return market.volatilities("DOL", 21, forecast_percent)


def straddle(**params):
    return ForecastStraddle(root="DOL", model="implied_atm", exit_days=16, **params)


@pytest.mark.parametrize(("forecast", "side"), [(25, 1), (18, -1)])
def test_it_trades_the_forecasts_side_hedges_and_closes(forecast, side):
    run = toy(forecast).run(straddle(), broker=SAME_SESSION)
    # After the rise d1 = 0.37, so ten straddles have the delta of 10 (2 N(d1) - 1) = 2.9 futures.
    assert rows(run, "fills", "ticker", "quantity", "price") == [
        (CALL, 10 * side, 60),
        (PUT, 10 * side, 60),
        ("DOLH15", -3 * side, 2650),
        (CALL, -10 * side, 88),
        (PUT, -10 * side, 38),
        ("DOLH15", 3 * side, 2650),
    ]
    assert run.pnl == side * 10 * 50 * (88 + 38 - 120)


def test_one_leg_never_opens_alone():
    run = toy(25, put=(60, None, None)).run(straddle())
    assert not {CALL, PUT} & set(run.fills["ticker"])


@pytest.mark.parametrize(
    ("strategy", "why"),
    [
        (straddle(threshold=0.2), "within the threshold"),
        (ForecastStraddle(root="IBOV"), "no IBOV call and put"),
        (ForecastStraddle(root="DOL"), "needs 30 returns"),
    ],
)
def test_it_says_why_nothing_traded(strategy, why):
    run = toy(22).series("PTAX", 2.6).run(strategy)
    assert run.orders.empty
    assert why in " ".join(run.caveats["detail"])


@pytest.mark.parametrize("root", ["DOL", "IDI"])
def test_the_scenario_passes_the_audit(root):
    overrides = {"end": "2015-06-30", "strategy.params.root": root}
    result = audit(SCENARIOS / "forecast-straddle.yaml", overrides, cuts=1)
    assert result.finding is None
    assert {"open", "hedge"} <= set(result.run.fills["tag"])


def test_the_sweep_tells_models_apart(tmp_path):
    scenario, results = SCENARIOS / "forecast-sweep.yaml", tmp_path / "results.duckdb"
    runs = run_sweep(scenario, {"end": "2015-03-31"}, results=results, jobs=1)
    assert set(runs["status"]) == {"completed"}
    assert runs["pnl"].nunique() > 2


def test_on_real_options_the_hedge_takes_out_most_of_the_delta(real_store):
    overrides = {"market": str(real_store), "start": "2019-01-02", "end": "2019-12-30"}
    run = run_scenario(SCENARIOS / "real" / "forecast-straddle.yaml", overrides, results=None)
    held = run.positions
    net, bare = (
        part.groupby("date")["delta"].sum().abs().mean()
        for part in (held, held[held["ticker"].str.startswith("IBOV")])
    )
    assert net < 0.7 * bare
