"""The `broker:` section."""

from typing import Any, Literal

from pydantic import Field

from pregao.engine.broker.broker import OnMarginCall
from pregao.engine.broker.fills import FillPrice
from pregao.engine.scenario.base import Plugin, Section


class Slippage(Section):
    ticks: float = Field(0, ge=0)
    basis_points: float = Field(0, ge=0)
    """Of the price; for DI1 and DDI, of the rate."""
    volatility_points: float = Field(0, ge=0)
    """For options only."""


class FillSettings(Section):
    timing: Literal["next_session", "same_session"] = "next_session"
    price: FillPrice = "settlement"
    option_price: FillPrice | None = None
    """For options, where it differs from `price`."""
    slippage: Slippage = Slippage()
    volume_share: float | None = Field(None, gt=0, le=1)
    """The most that the account may take of a session's volume."""
    round_lots: bool = False
    allow_no_volume: bool = False
    """Fill in sessions in which the contract is known not to have traded."""
    use: str | None = None
    """Your own fill model, in place of every key but `timing`."""
    params: dict[str, Any] = Field(default_factory=dict)


class PerContract(Section):
    per_contract: float = Field(ge=0)
    """Reais for each contract traded."""


class BrokerSettings(Section):
    fills: FillSettings = FillSettings()
    fees: Literal["none"] | PerContract | Plugin = "none"
    margin: Literal["none"] | Plugin = "none"
    on_margin_call: OnMarginCall = "liquidate"
    interest: Literal["cdi", "none"] = "cdi"
