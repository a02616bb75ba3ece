"""What a session's fills and exercises come to in each contract."""

from collections.abc import Iterable, Sequence

from pregao.engine.broker.events import Expiry, Fill
from pregao.engine.view.instruments import Instrument

Turnover = tuple[int, int, float, float]
"""Contracts at the normal price and at the reduced one, then the sum of the prices of each."""


def traded(fills: Iterable[tuple[Instrument, Fill]]) -> dict[Instrument, Turnover]:
    """What was both bought and sold is a day trade, on each side at that side's average price."""
    sides: dict[Instrument, Turnover] = {}
    for instrument, fill in fills:
        bought, sold, paid, received = sides.get(instrument, (0, 0, 0.0, 0.0))
        quantity, price = fill.quantity, abs(fill.price)
        if quantity > 0:
            sides[instrument] = bought + quantity, sold, paid + quantity * price, received
        else:
            sides[instrument] = bought, sold - quantity, paid, received - quantity * price
    for instrument, (bought, sold, paid, received) in sides.items():
        if bought and sold:
            matched = min(bought, sold)
            points = matched * (paid / bought + received / sold)
            sides[instrument] = abs(bought - sold), 2 * matched, paid + received - points, points
        else:
            sides[instrument] = bought + sold, 0, paid + received, 0.0
    return sides


def expired(expiries: Sequence[tuple[Instrument, Expiry]]) -> dict[Instrument, Turnover]:
    """Futures at their final price, and exercised options at what they pay."""
    matched = _matched_exercises([pair for pair in expiries if pair[1].exercise_value])
    turnover = {}
    for instrument, expiry in expiries:
        strike = instrument.contract.strike
        if strike is None or expiry.exercise_value:
            points, reduced = abs(expiry.final_price - (strike or 0)), matched.get(instrument, 0)
            normal = abs(expiry.quantity) - reduced
            turnover[instrument] = normal, reduced, normal * points, reduced * points
    return turnover


# Each is (kind, is held): the pairs that the IDI option's specification calls matched. The last
# comes last so that as many contracts as possible find a pair.
_PAIRS = (
    (("call", True), ("put", True)),
    (("call", False), ("put", False)),
    (("call", True), ("call", False)),
)


def _matched_exercises(exercised: list[tuple[Instrument, Expiry]]) -> dict[Instrument, int]:
    """Within a root, lowest strike first."""
    sides: dict[tuple[str, str, bool], list[Instrument]] = {}
    left = {}
    for instrument, expiry in sorted(exercised, key=lambda pair: pair[0].contract.strike or 0):
        contract = instrument.contract
        sides.setdefault((contract.root, contract.kind, expiry.quantity > 0), []).append(instrument)
        left[instrument] = abs(expiry.quantity)
    for root in {root for root, _, _ in sides}:
        for one_side, other_side in _PAIRS:
            for one in sides.get((root, *one_side), ()):
                for other in sides.get((root, *other_side), ()):
                    contracts = min(left[one], left[other])
                    left[one] -= contracts
                    left[other] -= contracts
    return {instrument: abs(expiry.quantity) - left[instrument] for instrument, expiry in exercised}
