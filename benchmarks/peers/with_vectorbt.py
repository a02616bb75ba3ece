"""W2 in vectorbt, with the strategy as a Python callback."""

from typing import Any

import vectorbt
from vectorbt.portfolio import enums, nb
from workloads import CAPITAL, ORDERS_A_DAY, QUIET_DAYS, SHAPES, answer, cpu_seconds, prices

DAYS, FUTURES = SHAPES["W2"]
opens, closes = prices(DAYS, FUTURES)


def decide(context: Any) -> Any:
    day, future = context.i, context.col
    if day >= DAYS - QUIET_DAYS or (future - ORDERS_A_DAY * day) % FUTURES >= ORDERS_A_DAY:
        return enums.NoOrder
    size = 1.0 if closes[day, future] > opens[day, future] else -1.0
    return nb.order_nb(size=size, price=closes[day, future], fixed_fees=1.0)


def replay(days: int) -> Any:
    return vectorbt.Portfolio.from_order_func(
        closes[:days], decide, init_cash=CAPITAL, cash_sharing=True, group_by=True, use_numba=False
    )


replay(3)  # compiles vectorbt's kernels
results = []
seconds = cpu_seconds(lambda: results.append(replay(DAYS)))
answer(results[0].final_value() - CAPITAL, int(results[0].orders.count()), seconds)
