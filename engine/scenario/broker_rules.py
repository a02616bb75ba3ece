"""The `broker:` section into the models that the broker calls."""

from pregao.engine.broker.broker import BrokerRules
from pregao.engine.broker.fees.model import FeeModel
from pregao.engine.broker.fees.per_contract import PerContractFees
from pregao.engine.broker.fills import FillModel, QuoteFills
from pregao.engine.broker.margin.model import BookMargin, UsersMargin
from pregao.engine.scenario.broker_settings import PerContract
from pregao.engine.scenario.building import build_model
from pregao.engine.scenario.scenario import Scenario
from pregao.engine.view.clock import Clock
from pregao.engine.view.market_view import MarketView


def build_rules(scenario: Scenario, clock: Clock) -> BrokerRules:
    broker = scenario.settings.broker
    return BrokerRules(
        capital_cents=int(scenario.settings.capital * 100),
        same_session=broker.fills.timing == "same_session",
        fills=_fills(scenario),
        fees=_fees(scenario),
        margin=_margin(scenario, clock),
        on_margin_call=broker.on_margin_call,
        earns_cdi=broker.interest == "cdi",
    )


def _fills(scenario: Scenario) -> FillModel:
    fills = scenario.settings.broker.fills
    if fills.use:
        model: FillModel = build_model(
            scenario, ("broker", "fills"), fills.use, fills.params, "offer"
        )
        return model
    return QuoteFills(
        price=fills.price,
        option_price=fills.option_price or fills.price,
        volume_share=fills.volume_share,
        round_lots=fills.round_lots,
        allow_no_volume=fills.allow_no_volume,
        **fills.slippage.model_dump(),
    )


def _fees(scenario: Scenario) -> FeeModel | None:
    fees = scenario.settings.broker.fees
    if isinstance(fees, str):
        return None
    if isinstance(fees, PerContract):
        return PerContractFees(fees.per_contract)
    model: FeeModel = build_model(scenario, ("broker", "fees"), fees.use, fees.params, "charges")
    return model


def _margin(scenario: Scenario, clock: Clock) -> BookMargin | None:
    margin = scenario.settings.broker.margin
    if isinstance(margin, str):
        return None
    model = build_model(scenario, ("broker", "margin"), margin.use, margin.params, "margin")
    return UsersMargin(model, MarketView(clock))
