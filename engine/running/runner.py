"""One scenario, replayed and recorded."""

import time
import uuid
from collections.abc import Mapping
from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path
from typing import Any

import pyarrow as pa

from pregao.data.market.market import Market
from pregao.engine.broker.broker import Broker
from pregao.engine.broker.money import to_decimal
from pregao.engine.errors import UserCodeError, users_traceback
from pregao.engine.plugins import source_of
from pregao.engine.replay.loop import Replay, RunStatus
from pregao.engine.replay.strategy import Strategy
from pregao.engine.results.columns import cents_of
from pregao.engine.results.run import Run
from pregao.engine.results.schema import SCHEMAS
from pregao.engine.results.store import DEFAULT_RESULTS, save_run
from pregao.engine.results.tabulate import Tabulator
from pregao.engine.running.markets import open_market
from pregao.engine.running.span import missing_sessions, sessions_of
from pregao.engine.scenario.broker_rules import build_rules
from pregao.engine.scenario.building import build_strategy, settings_of
from pregao.engine.scenario.scenario import Scenario, ScenarioSource, load_scenario
from pregao.engine.user_files import reading_from
from pregao.engine.view.clock import Clock

SYNTHETIC_NOTICE = "The market is synthetic: no price in it is real."


class RunFailedError(UserCodeError):
    """The replay stopped. `run` holds the sessions that closed before it did."""

    def __init__(self, run: Run) -> None:
        super().__init__(run.info["error"])
        self.run = run


def run_scenario(
    scenario: ScenarioSource,
    overrides: Mapping[str, Any] | None = None,
    *,
    strategy: Strategy | None = None,
    results: Path | str | None = DEFAULT_RESULTS,
) -> Run:
    """Run a YAML file, or a mapping of the same keys, and store it unless `results` is None.

    `overrides` has dotted keys, as in `{"strategy.params.quantity": 5}`. A `strategy` object takes
    the place of the scenario's.
    """
    if strategy is not None:
        overrides = {**(overrides or {}), "strategy": settings_of(strategy)}
    run, failure = execute(load_scenario(scenario, overrides), strategy=strategy)
    if results is not None:
        store_timed(run, results)
    if failure:
        raise RunFailedError(run) from failure
    return run


def store_timed(run: Run, results: Path | str) -> None:
    started = time.perf_counter()
    save_run(run, results)
    run.seconds["store"] += time.perf_counter() - started


def execute(
    scenario: Scenario, market: Market | None = None, strategy: Strategy | None = None
) -> tuple[Run, Exception | None]:
    """The run, and the exception that stopped it, if one did. A bad scenario raises."""
    with reading_from(scenario.folder):
        return _execute(scenario, market, strategy)


def _execute(
    scenario: Scenario, market: Market | None, strategy: Strategy | None
) -> tuple[Run, Exception | None]:
    started = time.perf_counter()
    strategy = strategy or build_strategy(scenario)
    market = market or open_market(scenario.market, scenario.declared)
    replay = _prepare(scenario, market, strategy)
    loaded, failure = time.perf_counter(), None
    try:
        status = replay.run()
    except Exception as error:
        status, failure = "failed", error
    replayed = time.perf_counter()
    tables = Tabulator(replay).tables()
    info = _describe(scenario, replay, status, failure) | {
        "pnl": to_decimal(int(cents_of(tables["daily"]["pnl"]).sum())),
        "strategy_source": source_of(type(strategy)),
    }
    tables = {"runs": pa.Table.from_pylist([info], SCHEMAS["runs"]), **tables}
    seconds = {
        "load": loaded - started,
        "replay": replayed - loaded,
        "store": time.perf_counter() - replayed,
    }
    return Run(uuid.uuid4().hex[:12], tables, seconds), failure


def _prepare(scenario: Scenario, market: Market, strategy: Strategy) -> Replay:
    sessions = sessions_of(scenario, market)
    clock = Clock(market, sessions.start)
    rules = build_rules(scenario, clock)
    if market.synthetic:
        clock.caveats.add("synthetic_data", SYNTHETIC_NOTICE)
    if rules.same_session:
        clock.caveats.add("same_session_fills", "Orders filled at the prices that prompted them.")
    if missing := missing_sessions(market, sessions):
        detail = f"The market lacks sessions, the first on {missing[0]}: see `pregao check`."
        clock.caveats.add("missing_sessions", detail, len(missing))
    return Replay(clock, Broker(clock, rules), strategy, sessions)


def _describe(
    scenario: Scenario, replay: Replay, status: RunStatus, failure: Exception | None
) -> dict[str, Any]:
    market, last_date = replay.clock.market, replay.clock.day.date
    error = None
    if failure:
        error = f"The run failed on {last_date}.\n{users_traceback(failure) or failure}".rstrip()
    return {
        "name": scenario.name,
        "status": status,
        "capital": scenario.settings.capital,
        "start_date": market.dates[replay.sessions.start],
        "end_date": last_date,
        "synthetic": market.synthetic,
        "error": error,
        "created_at": datetime.now(UTC).replace(tzinfo=None),
        "scenario": scenario.as_yaml(),
        "folder": str(scenario.folder),
        "market": scenario.market,
        "data_fingerprint": market.fingerprint(last_date),
        "version": version("pregao"),
    }
