"""A schedule's fees as prices for one account: by its volume, its category and the term."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from pregao.data.calendars.calendar import BUSINESS_DAYS_A_YEAR
from pregao.data.contracts.pu import FACE_VALUE
from pregao.engine.broker.fees.schedule import TOB, Fee, Investor, Unit
from pregao.engine.broker.money import to_cents


@dataclass(frozen=True)
class Client:
    """The account, as the exchange and the broker see it."""

    investor: Investor = "regular"
    rebate: float = 0
    brokerage: float | Mapping[str, float] = 0
    adv: int | None = None
    day_trade_adv: int | None = None


class Price(NamedTuple):
    component: str
    base: Unit | None
    """What the two prices multiply, in reais. None is the number of contracts."""
    normal: float
    reduced: float
    """For a day trade or, at expiry, for a matched exercise."""
    capped_at_maturity: int


class Rates:
    """The fees of one event, a trade or an expiry, while volume tiers and PTAX stand still."""

    def __init__(
        self,
        fees: Mapping[str, Fee],
        client: Client,
        advs: tuple[int, int],
        ptax: float,
        *,
        at_expiry: bool,
    ) -> None:
        self.depend_on_term = any(fee.depends_on_term for fee in fees.values())
        self._client = client
        self._ptax = ptax
        self._at_expiry = at_expiry
        self._tiered = {
            name: (fee, progressive(fee.rate, advs[0]), progressive(fee.day_trade_cut, advs[1]))
            for name, fee in fees.items()
        }

    def prices(self, days: int, months: int) -> list[Price]:
        """For a contract with so many business days and calendar months to run."""
        client, prices = self._client, []
        for name, (fee, _, _) in self._tiered.items():
            normal, reduced = self._in_full(name, days, months)
            unit = fee.unit
            if unit == "percent_of_tob":
                tob = self._in_full(TOB, days, months)
                normal, reduced, unit = normal * tob[0], reduced * tob[1], self._tiered[TOB][0].unit
            if discount := fee.discounts.get(client.investor):
                normal, reduced = normal * (1 - discount / 100), reduced * (1 - discount / 100)
            base = unit if unit.startswith("percent_of") else None
            price = Price(name, base, normal, reduced, fee.capped_at_maturity)
            prices += _split(price, fee.split, fee.round_steps) if fee.split else [price]
            if name == TOB and client.rebate:
                back = -client.rebate
                prices.append(Price("rebate", base, back * normal, back * reduced, price[-1]))
        return prices

    def _in_full(self, name: str, days: int, months: int) -> tuple[float, float]:
        fee, rate, cut = self._tiered[name]
        if days < fee.free_under_days:
            return 0.0, 0.0
        normal = self._amount(fee, rate, days)
        other_rate = fee.matched_rate if self._at_expiry else fee.day_trade_rate
        if other_rate is not None:
            return normal, self._amount(fee, other_rate, days)
        if self._at_expiry:
            return normal, normal
        if fee.day_trade_cut_by_months:
            cut = stepped(fee.day_trade_cut_by_months, months)
        reduced = normal * (1 - cut / 100)
        return normal, _to_cent(reduced) if fee.round_steps else reduced

    def _amount(self, fee: Fee, rate: float, days: int) -> float:
        rounded = _to_cent if fee.round_steps else float
        if fee.unit == "reais":
            amount = rounded(rate)
        elif fee.unit == "dollars":
            amount = rounded(rounded(rate) * self._ptax)
        elif fee.unit == "percent_a_year":
            years = min(max(days, 1), fee.longest_term) / BUSINESS_DAYS_A_YEAR
            amount = rounded(FACE_VALUE * ((1 + rate / 100) ** years - 1))
            if days >= fee.longest_term:
                amount = max(amount, fee.minimum_at_longest_term)
        else:
            amount = rate / 100
        return amount if fee.factor == 1 else rounded(amount * fee.factor)


def progressive(tiers: Mapping[int, float] | None, volume: int) -> float:
    """The average over a volume, of which each contract counts at the tier that it falls in."""
    if tiers is None:
        return 0.0
    volume, total, before = max(volume, 1), 0.0, 0.0
    for first, value in tiers.items():
        if first > volume:
            break
        total += (value - before) * (volume - first + 1)
        before = value
    return total / volume


def stepped(tiers: Mapping[int, float], count: int) -> float:
    for first in reversed(list(tiers)):
        if first <= count:
            return tiers[first]
    return tiers[1]


def _split(price: Price, parts: Mapping[str, float], in_cents: bool) -> list[Price]:
    """The last part takes what the rounding of the others leaves."""
    rounded = _to_cent if in_cents else float
    *first_names, last_name = parts
    prices, normal_left, reduced_left = [], price.normal, price.reduced
    for name in first_names:
        normal, reduced = (rounded(x * parts[name] / 100) for x in (price.normal, price.reduced))
        prices.append(price._replace(component=name, normal=normal, reduced=reduced))
        normal_left, reduced_left = normal_left - normal, reduced_left - reduced
    return [*prices, price._replace(component=last_name, normal=normal_left, reduced=reduced_left)]


def _to_cent(reais: float) -> float:
    return to_cents(reais) / 100
