"""The `broker:` section."""

from typing import Any, Literal, Self

from pydantic import Field, model_validator

from pregao.engine.broker.broker import OnMarginCall
from pregao.engine.broker.fills import FillPrice
from pregao.engine.scenario.base import Section
from pregao.engine.scenario.broker_costs import Fees, Margin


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

    @model_validator(mode="after")
    def _ours_or_yours(self) -> Self:
        if self.params and not self.use:
            raise ValueError("`params` are for your own model. Name it with `use`.")
        for key, field in type(self).model_fields.items() if self.use else ():
            if key not in ("timing", "use", "params") and getattr(self, key) != field.default:
                raise ValueError(f"the model in `use` takes the place of `{key}`. Remove one.")
        return self


class BrokerSettings(Section):
    fills: FillSettings = FillSettings()
    fees: Fees = "exchange"
    """`exchange`, a schedule's name, a file, `none`, or keys."""
    margin: Margin = "exchange"
    """`exchange`, a file of shocks, `none`, or keys."""
    on_margin_call: OnMarginCall = "liquidate"
    interest: Literal["cdi", "none"] = "cdi"
