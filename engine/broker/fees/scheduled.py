"""Fees by a dated schedule, with the broker's own on top."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import timedelta
from functools import cache

from pregao.data.calendars.calendar import BUSINESS_DAYS_A_YEAR, session_calendar
from pregao.data.calendars.days import day_number
from pregao.data.errors import InputError
from pregao.engine.broker.book import Book
from pregao.engine.broker.fees.bases import Bases, fee_ptax
from pregao.engine.broker.fees.billing import Billing, estimate_caveat
from pregao.engine.broker.fees.model import Expiries, Fills
from pregao.engine.broker.fees.permanence import OpenContracts
from pregao.engine.broker.fees.prices import Client, Rates
from pregao.engine.broker.fees.schedule import Fee, FeePeriod, Tariff
from pregao.engine.broker.fees.turnover import expired, traded
from pregao.engine.broker.fees.volume import Volume
from pregao.engine.broker.ledger import Ledger
from pregao.engine.broker.periods import Periods
from pregao.engine.view.day import Day
from pregao.engine.view.instruments import Instrument

_Product = tuple[str, bool]
"""A root, and whether it stands for the options."""


class ScheduledFees:
    def __init__(self, schedule: Periods[FeePeriod], client: Client) -> None:
        self._schedule = schedule
        self._client = client
        self._volumes = defaultdict[str, Volume](Volume)
        self._open: dict[_Product, OpenContracts] = {
            product: OpenContracts()
            for period in schedule.all
            for product, tariff in _tariffs(period).items()
            if tariff.permanence
        }
        self._accruing: dict[_Product, OpenContracts] = {}
        # The rest is renewed whenever a week, a month or a period starts.
        self._renew_on = self._month_end = 0
        self._known = True
        self._tariffs: dict[_Product, Tariff] = {}
        self._trading: dict[_Product, tuple[Tariff, Billing, Volume]] = {}

    def post(self, day: Day, fills: Fills, expiries: Expiries, book: Book, ledger: Ledger) -> None:
        if not (fills or expiries or self._accruing):
            return
        if day.number >= self._renew_on:
            self._renew(day)
        if fills:
            self._post_trades(day, fills, book, ledger)
        if expiries:
            self._post_expiries(day, expiries, ledger)
        if self._accruing:
            self._post_permanence(day, ledger)

    def _post_trades(self, day: Day, fills: Fills, book: Book, ledger: Ledger) -> None:
        bases, rank = Bases(day), day.rank.item
        today = rank(day.number)
        for instrument, turnover in traded(fills).items():
            contract = instrument.contract
            product = contract.root, contract.kind != "future"
            tariff, billing, volume = self._trading.get(product) or self._start(instrument, day)
            days, contracts = rank(instrument.expiry_day) - today, turnover[0] + turnover[1]
            billing.post(instrument, turnover, days, bases, ledger)
            weight = tariff.adv_weight * (days / BUSINESS_DAYS_A_YEAR if tariff.adv_by_term else 1)
            volume.add(day.number, weight * contracts, weight * turnover[1])
            if held := self._open.get(product):
                held.move(instrument.number, book.quantity(instrument), contracts)
                self._accruing[product] = held

    def _post_expiries(self, day: Day, expiries: Expiries, ledger: Ledger) -> None:
        bases, billings = Bases(day), dict[_Product, Billing]()
        for instrument, turnover in expired(expiries).items():
            product = _product(instrument)
            tariff = self._tariff(instrument, day)
            if not tariff.expiry:
                continue
            if product not in billings:
                billings[product] = self._billing(product, tariff, day, at_expiry=True)
            billings[product].post(instrument, turnover, 0, bases, ledger)
        for instrument, _ in expiries:
            if held := self._accruing.get(_product(instrument)):
                held.move(instrument.number, 0, 0)

    def _post_permanence(self, day: Day, ledger: Ledger) -> None:
        month_end = day.number if day.number >= self._month_end else None
        for product, held in tuple(self._accruing.items()):
            tariff = self._tariffs.get(product)
            fee = tariff.permanence if tariff else None
            if held.close(fee, ledger, month_end) and fee and (fee.estimated or not self._known):
                day.caveats.add("estimated_fees", f"The fees on {_named(product)} are estimates.")
            if not held.count:
                del self._accruing[product]

    def _renew(self, day: Day) -> None:
        today, period = day.date, self._schedule.on(day.date)
        next_month = day_number((today.replace(day=1) + timedelta(31)).replace(day=1))
        changes = (
            day.number + 7 - today.weekday(),
            next_month,
            day_number(period.known_from),
            day_number(period.known_until) + 1,
            day_number(period.end) + 1,
        )
        self._renew_on = min(change for change in changes if change > day.number)
        sessions = session_calendar()
        self._month_end = sessions.open_days.item(sessions.rank.item(next_month) - 1)
        self._known = period.known_from <= today <= period.known_until
        self._tariffs, self._trading = _tariffs(period), {}

    def _start(self, instrument: Instrument, day: Day) -> tuple[Tariff, Billing, Volume]:
        product, tariff = _product(instrument), self._tariff(instrument, day)
        billing = self._billing(product, tariff, day, at_expiry=False)
        self._trading[product] = tariff, billing, self._volumes[tariff.family or _named(product)]
        return self._trading[product]

    def _tariff(self, instrument: Instrument, day: Day) -> Tariff:
        product, contract = _product(instrument), instrument.contract
        if product in self._tariffs:
            return self._tariffs[product]
        if contract.root not in day.market.listings.declared:
            raise InputError(
                f"The schedule {self._schedule.name} has no fees for {_named(product)} on "
                f"{day.date}. Use `fees: exchange`, or add {contract.root} to a file of your own: "
                "`pregao schedules` has files to start from."
            )
        return _declared(contract.terms.fee)

    def _billing(self, product: _Product, tariff: Tariff, day: Day, *, at_expiry: bool) -> Billing:
        client, name, (root, is_option) = self._client, _named(product), product
        fees = tariff.expiry if at_expiry else tariff.trade
        caveat = estimate_caveat(
            name, fees, self._known or product not in self._tariffs, client.rebate
        )
        if tariff is _declared(None):
            caveat = f"{root} paid the exchange nothing: give it a `fee` under `contracts:`."
        day_trade_caveat = None
        if not at_expiry:
            if any(fee.day_trade_estimated for fee in fees.values()):
                day_trade_caveat = f"The fees on day trades in {name} are estimates."
            brokerage = client.brokerage
            if reais := brokerage.get(root) if isinstance(brokerage, Mapping) else brokerage:
                fees = {**fees, "corretagem": Fee(rate={1: reais})}
        own = self._volumes[tariff.family or name].averages(day.date, tariff.adv_window)
        advs = client.adv or own[0], client.day_trade_adv or own[1]
        ptax = fee_ptax(day, root) if any(fee.unit == "dollars" for fee in fees.values()) else 1.0
        rates = Rates(fees, client, advs, ptax, at_expiry=at_expiry)
        suffix = "_exercicio" if at_expiry and is_option else ""
        return Billing(rates, suffix, caveat, day_trade_caveat)


def _tariffs(period: FeePeriod) -> dict[_Product, Tariff]:
    futures = {(root, False): tariff for root, tariff in period.futures.items()}
    return futures | {(root, True): tariff for root, tariff in period.options.items()}


def _product(instrument: Instrument) -> _Product:
    return instrument.contract.root, instrument.contract.is_option


def _named(product: _Product) -> str:
    return f"{product[0]} {'options' if product[1] else 'futures'}"


@cache
def _declared(fee: float | None) -> Tariff:
    return Tariff(trade={} if fee is None else {"per_contract": Fee(rate={1: fee})})
