"""W1 or W2 in nautilus_trader."""

import sys

from nautilus_trader.backtest.engine import BacktestEngine, BacktestEngineConfig
from nautilus_trader.backtest.models import PerContractFeeModel
from nautilus_trader.config import LoggingConfig, RiskEngineConfig
from nautilus_trader.indicators import SimpleMovingAverage
from nautilus_trader.model.currencies import BRL
from nautilus_trader.model.data import Bar, BarType
from nautilus_trader.model.enums import AccountType, AssetClass, OmsType, OrderSide
from nautilus_trader.model.events import OrderFilled
from nautilus_trader.model.identifiers import InstrumentId, Symbol, Venue
from nautilus_trader.model.instruments import FuturesContract
from nautilus_trader.model.objects import Money, Price, Quantity
from nautilus_trader.trading.strategy import Strategy
from workloads import (
    CAPITAL,
    FAST,
    ORDERS_A_DAY,
    QUIET_DAYS,
    SHAPES,
    SLOW,
    answer,
    cpu_seconds,
    prices,
)

WORKLOAD = sys.argv[1]
DAYS, FUTURES = SHAPES[WORKLOAD]
VENUE, DAY_NS, FIRST_NS = Venue("BMF"), 86_400 * 10**9, 10**18
IDS = [InstrumentId(Symbol(f"X{number}"), VENUE) for number in range(FUTURES)]
NUMBERS = {instrument: number for number, instrument in enumerate(IDS)}
BAR_TYPES = [BarType.from_str(f"{instrument}-1-DAY-LAST-EXTERNAL") for instrument in IDS]


class Contender(Strategy):
    def on_start(self) -> None:
        self.fast, self.slow = SimpleMovingAverage(FAST), SimpleMovingAverage(SLOW)
        self.was_above: bool | None = None
        self.held = self.fills = 0
        for bar_type in BAR_TYPES:
            self.subscribe_bars(bar_type)

    def on_bar(self, bar: Bar) -> None:
        day, instrument = (bar.ts_event - FIRST_NS) // DAY_NS, bar.bar_type.instrument_id
        if day >= DAYS - QUIET_DAYS:
            return
        if WORKLOAD == "W1":
            self.cross(bar)
        elif (NUMBERS[instrument] - ORDERS_A_DAY * day) % FUTURES < ORDERS_A_DAY:
            self.trade(instrument, 1 if bar.close > bar.open else -1)

    def cross(self, bar: Bar) -> None:
        self.fast.handle_bar(bar)
        self.slow.handle_bar(bar)
        if self.slow.initialized:
            above = self.fast.value > self.slow.value
            if self.was_above is not None and above != self.was_above:
                wanted = 1 if above else -1
                self.trade(IDS[0], wanted - self.held)
                self.held = wanted
            self.was_above = above

    def trade(self, instrument: InstrumentId, quantity: int) -> None:
        side = OrderSide.BUY if quantity > 0 else OrderSide.SELL
        self.submit_order(
            self.order_factory.market(instrument, side, Quantity.from_int(abs(quantity)))
        )

    def on_order_filled(self, event: OrderFilled) -> None:
        self.fills += 1


config = BacktestEngineConfig(
    logging=LoggingConfig(bypass_logging=True),
    risk_engine=RiskEngineConfig(max_order_submit_rate="1000000/00:00:01"),
    run_analysis=False,
)
engine = BacktestEngine(config)
engine.add_venue(
    VENUE,
    OmsType.NETTING,
    AccountType.MARGIN,
    [Money(CAPITAL, BRL)],
    base_currency=BRL,
    fee_model=PerContractFeeModel(Money(1, BRL)),
)
opens, closes = prices(DAYS, FUTURES)
one, volume = Quantity.from_int(1), Quantity.from_int(1_000_000)
bars = []
for number, instrument in enumerate(IDS):
    terms = (instrument.symbol, AssetClass.INDEX, BRL, 2, Price(0.01, 2), one, one, "X")
    engine.add_instrument(FuturesContract(instrument, *terms, 0, 2 * FIRST_NS, 0, 0))
    for day, pair in enumerate(zip(opens[:, number], closes[:, number], strict=True)):
        ohlc = (Price(price, 2) for price in (pair[0], max(pair), min(pair), pair[1]))
        stamp = FIRST_NS + day * DAY_NS
        bars.append(Bar(BAR_TYPES[number], *ohlc, volume, stamp, stamp))
engine.add_data(bars)
engine.add_strategy(contender := Contender())

seconds = cpu_seconds(engine.run)
balance = engine.portfolio.account(VENUE).balance_total(BRL).as_double()
still_open = sum(
    position.signed_qty * (closes[-1, NUMBERS[position.instrument_id]] - position.avg_px_open)
    for position in engine.cache.positions_open()
)
answer(balance + still_open - CAPITAL, contender.fills, seconds)
