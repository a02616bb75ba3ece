"""A million Black implied volatilities, against QuantLib at an accuracy of 1e-12, on one thread."""

import time
from typing import Any

import numpy as np
import QuantLib

from pregao.engine import black, implied_volatilities

COUNT = 1_000_000
FORWARD = 100.0
TARGET_RATIO = 10
TOLERANCE = 1e-10


def workload(count: int) -> dict[str, Any]:
    """Log-moneyness within 0.3, 5 to 504 days, 10% to 60%, and a time value from 0.01."""
    rng, drawn = np.random.default_rng(7), 2 * count
    kind = np.where(rng.random(drawn) < 0.5, "call", "put")
    strike = FORWARD * np.exp(rng.uniform(-0.3, 0.3, drawn))
    years = rng.integers(5, 505, drawn) / 252
    volatility = rng.uniform(0.1, 0.6, drawn)
    discount = 1.12**-years
    price = black(kind, FORWARD, strike, years, volatility, discount).price
    intrinsic = black(kind, FORWARD, strike, years, 0.0, discount).price
    kept = np.flatnonzero(price - intrinsic >= 0.01)[:count]
    columns = {"kind": kind, "price": price, "strike": strike, "years": years}
    columns |= {"discount": discount, "volatility": volatility}
    return {name: column[kept] for name, column in columns.items()}


def ours(options: dict[str, Any]) -> tuple[float, Any]:
    inputs = {name: column for name, column in options.items() if name != "volatility"}
    implied_volatilities("call", 10.0, FORWARD, FORWARD, 1.0)  # loads the compiled kernel
    start = time.process_time()
    volatility = implied_volatilities(forward=FORWARD, **inputs).volatility
    return time.process_time() - start, volatility


def quantlib(options: dict[str, Any]) -> tuple[float, Any]:
    """Only its calls are timed: the inputs are Python floats beforehand."""
    sides = np.where(options["kind"] == "call", QuantLib.Option.Call, QuantLib.Option.Put).tolist()
    columns = [options[name].tolist() for name in ("strike", "price", "discount")]
    solve, own_guess = QuantLib.blackFormulaImpliedStdDev, QuantLib.nullDouble()
    start = time.process_time()
    deviations = [
        solve(side, strike, FORWARD, price, discount, 0.0, own_guess, 1e-12, 100)
        for side, strike, price, discount in zip(sides, *columns, strict=True)
    ]
    return time.process_time() - start, np.array(deviations) / np.sqrt(options["years"])


def main(count: int = COUNT) -> float:
    """Print both times and errors, and return QuantLib's time over ours."""
    options, seconds = workload(count), {}
    print(f"{len(options['price']):,} implied volatilities")
    for name, solver in (("Pregão", ours), ("QuantLib", quantlib)):
        seconds[name], volatility = solver(options)
        error = np.abs(volatility - options["volatility"]).max()
        print(f"  {name:<9} {seconds[name]:.3f} s of CPU, largest error {error:.1e}")
        if not error < TOLERANCE:
            raise SystemExit(f"{name}'s volatilities are wrong by more than {TOLERANCE}.")
    ratio = seconds["QuantLib"] / seconds["Pregão"]
    print(f"  {ratio:.1f} times faster than QuantLib (target: {TARGET_RATIO})")
    return ratio


if __name__ == "__main__":
    raise SystemExit(main() < TARGET_RATIO)
