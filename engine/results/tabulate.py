"""A finished replay into the tables of a run, in bulk."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import ArrayLike

from pregao.engine.broker.broker import Close
from pregao.engine.broker.ledger import NO_INSTRUMENT, Line, next_scheduled_session
from pregao.engine.replay.loop import Replay
from pregao.engine.results.columns import dates, money
from pregao.engine.results.schema import SCHEMAS

Columns = dict[str, Any]


class Tabulator:
    def __init__(self, replay: Replay) -> None:
        self._replay = replay
        self._broker = replay.broker
        self._days = replay.clock.market.quotes.days
        self._instruments = replay.clock.instruments.all
        self._tickers = pa.array([each.contract.ticker for each in self._instruments], pa.string())
        self._closed = replay.sessions[: len(replay.broker.closes)]

    def tables(self) -> dict[str, pa.Table]:
        """Only sessions that closed: a failed run's last, broken session is left out."""
        columns = {
            "contracts": self._contracts(),
            "orders": self._orders(),
            "fills": self._fills(),
            "expiries": self._expiries(),
            "ledger": self._ledger(),
            "daily": self._daily(),
            "positions": self._positions(),
            "records": self._records(),
            "caveats": self._caveats(),
        }
        tables = {name: pa.table(values, SCHEMAS[name]) for name, values in columns.items()}
        if self._replay.clock.day.index not in self._closed:
            is_closed = pc.field("date") < self._replay.clock.day.date
            for name in ("orders", "fills", "expiries", "ledger", "records"):
                tables[name] = tables[name].filter(is_closed)
        return tables

    def _dated(self, sessions: ArrayLike) -> Columns:
        return {"date": dates(self._days[np.asarray(sessions, np.int64)])}

    def _named(self, instruments: ArrayLike) -> Columns:
        numbers = np.asarray(instruments, np.int64)
        ids = pa.array(numbers, mask=numbers == NO_INSTRUMENT)
        return {"ticker": self._tickers.take(ids), "contract_id": ids}

    def _contracts(self) -> Columns:
        orders = self._broker.orders.all
        ordered = {leg.instrument.number for o in orders for leg in o.legs if leg.instrument}
        contracts = [self._instruments[number].contract for number in sorted(ordered)]
        terms = ("root", "kind", "expiry", "strike", "flexible")
        return self._named(sorted(ordered)) | _attributes(contracts, terms)

    def _orders(self) -> Columns:
        turnover = defaultdict[tuple[int, int], float](float)
        execution = self._broker.execution
        for fill, number in zip(execution.fills, execution.filled_instruments, strict=True):
            turnover[fill.order_id, number] += fill.quantity * fill.price
        orders = [order for order in self._broker.orders.all for _ in order.legs]
        legs = [leg for order in self._broker.orders.all for leg in order.legs]
        numbers = [leg.instrument.number if leg.instrument else NO_INSTRUMENT for leg in legs]
        filled = [leg.quantity - leg.remaining for leg in legs]
        return {
            **self._dated([order.session for order in orders]),
            **self._named(numbers),
            **_attributes(legs, ("ticker", "quantity")),
            **_attributes(orders, ("limit_rate", "reason")),
            "order_id": [order.id for order in orders],
            "filled": filled,
            "price": [
                turnover[order.id, number] / quantity if quantity else None
                for order, number, quantity in zip(orders, numbers, filled, strict=True)
            ],
            "limit_price": [order.limit for order in orders],
            "outcome": [order.status for order in orders],
            "tag": _tags(orders),
        }

    def _fills(self) -> Columns:
        execution = self._broker.execution
        return {
            **self._named(execution.filled_instruments),
            **_attributes(execution.fills, ("date", "order_id", "quantity", "price")),
            "tag": _tags(execution.fills),
        }

    def _expiries(self) -> Columns:
        expiries = self._broker.expiries
        return self._named([number for number, _ in expiries]) | _attributes(
            [expiry for _, expiry in expiries], ("date", "quantity", "final_price")
        )

    def _ledger(self) -> Columns:
        carried, lines = self._broker.ledger.carried.records, self._broker.ledger.lines
        posted = _attributes(lines, Line._fields)
        pay_days = np.zeros(len(self._days), np.int64)
        for session in self._replay.sessions:
            pay_days[session] = next_scheduled_session(self._days.item(session))

        def joined(name: str, of_carried: Any) -> Any:
            return np.concatenate([of_carried, np.array(posted[name], np.int64)])

        sessions = joined("session", carried["session"])
        order = np.argsort(sessions, kind="stable")
        text_rows = np.maximum(order - len(carried) + 1, 0)
        return {
            **self._dated(sessions[order]),
            **self._named(joined("instrument", carried["instrument"])[order]),
            "settles_on": dates(joined("settles_on", pay_days[carried["session"]])[order]),
            "kind": pa.array(["adjustment", *posted["kind"]]).take(text_rows),
            "component": pa.array(["carried", *map(str, posted["component"])]).take(text_rows),
            "amount": money(joined("cents", carried["cents"])[order]),
        }

    def _daily(self) -> Columns:
        closes = np.array(self._broker.closes, np.int64).reshape(-1, len(Close._fields))
        cents = dict(zip(Close._fields, closes.T, strict=True))
        change = np.diff(cents["equity"], prepend=self._broker.rules.capital_cents)
        cents["pnl"] = change - cents["top_up"]
        return self._dated(self._closed) | {name: money(values) for name, values in cents.items()}

    def _positions(self) -> Columns:
        log = self._broker.book.closing.records
        return {
            **self._dated(log["session"]),
            **self._named(log["instrument"]),
            "quantity": log["quantity"].copy(),
            "mark": log["mark"].copy(),
            "value": money(log["value_cents"]),
            "stale": log["stale"] != 0,
            "volatility": pa.array(log["volatility"].copy(), from_pandas=True),
        }

    def _records(self) -> Columns:
        records = self._replay.records
        return self._dated([session for session, _, _ in records]) | {
            "name": [name for _, name, _ in records],
            "value": [value for _, _, value in records],
        }

    def _caveats(self) -> Columns:
        counts = self._replay.clock.caveats.counts
        return {
            "code": [code for code, _ in counts],
            "detail": [detail for _, detail in counts],
            "count": list(counts.values()),
        }


def _attributes(objects: Sequence[Any], names: Sequence[str]) -> Columns:
    return {name: [getattr(each, name) for each in objects] for name in names}


def _tags(objects: Sequence[Any]) -> list[str | None]:
    return [None if each.tag is None else str(each.tag) for each in objects]
