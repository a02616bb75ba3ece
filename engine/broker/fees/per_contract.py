"""One amount for each contract traded."""

from dataclasses import dataclass

from pregao.engine.broker.fees.model import Activity, Charge


@dataclass(frozen=True)
class PerContractFees:
    reais: float

    def charges(self, activity: Activity) -> list[Charge]:
        return [
            Charge(fill.ticker, "per_contract", abs(fill.quantity) * self.reais)
            for fill in activity.fills
        ]
