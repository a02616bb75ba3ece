"""The ledger lines that one root pays for one event, a trade or an expiry."""

from collections.abc import Mapping

from pregao.engine.broker.fees.bases import Bases
from pregao.engine.broker.fees.prices import Price, Rates
from pregao.engine.broker.fees.schedule import TOB, Fee
from pregao.engine.broker.fees.turnover import Turnover
from pregao.engine.broker.ledger import Ledger
from pregao.engine.broker.money import to_cents
from pregao.engine.view.instruments import Instrument

_FLEXIBLE = "Flexible options paid the fees of listed ones."


class Billing:
    def __init__(
        self, rates: Rates, suffix: str, caveat: str | None, day_trade_caveat: str | None
    ) -> None:
        self._rates = rates
        self._suffix = suffix
        self._caveat = caveat
        self._day_trade_caveat = day_trade_caveat
        self._by_term: dict[tuple[int, int], list[Price]] = {}
        self._on_any_term = None if rates.depend_on_term else self._prices(0, 0)

    def post(
        self, instrument: Instrument, turnover: Turnover, days: int, bases: Bases, ledger: Ledger
    ) -> None:
        contract, day, prices = instrument.contract, bases.day, self._on_any_term
        if prices is None:
            expiry, today = contract.expiry or day.date, day.date
            term = days, (expiry.year - today.year) * 12 + expiry.month - today.month
            prices = self._by_term.get(term) or self._by_term.setdefault(term, self._prices(*term))
        contracts, reduced_contracts, points, reduced_points = turnover
        for component, base, normal, reduced, cap in prices:
            if base == "percent_of_value":
                reais = (normal * points + reduced * reduced_points) * contract.point_value(
                    day.date
                )
            else:
                reais = normal * contracts + reduced * reduced_contracts
                if base == "percent_of_interest":
                    reais *= bases.interest(instrument, cap)
                elif base:
                    reais *= bases.notional(instrument)
            ledger.post("fee", component, instrument.number, -to_cents(reais))
        if self._caveat:
            day.caveats.add("estimated_fees", self._caveat)
        elif reduced_contracts and self._day_trade_caveat:
            day.caveats.add("estimated_fees", self._day_trade_caveat)
        if contract.flexible:
            day.caveats.add("estimated_fees", _FLEXIBLE)

    def _prices(self, days: int, months: int) -> list[Price]:
        prices = self._rates.prices(days, months)
        if not self._suffix:
            return prices
        return [price._replace(component=price.component + self._suffix) for price in prices]


def estimate_caveat(
    product: str, fees: Mapping[str, Fee], known: bool, rebate: float
) -> str | None:
    """`known` is whether the sources vouch for the period's rates on the day."""
    if not any(fee.estimated or not known for fee in fees.values()):
        return None
    caveat = f"The fees on {product} are estimates."
    if TOB in fees and not rebate:
        caveat += " They hold the whole commission (tob): set `rebate` for what a broker returned."
    return caveat
