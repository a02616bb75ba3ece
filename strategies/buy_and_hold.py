"""Hold one contract to its expiry, or stay in a root's futures by rolling."""

from typing import Annotated

from pydantic import Field, StringConstraints

from pregao.engine import Fill, Session, Strategy
from pregao.strategies import front_future, hold_futures

Name = Annotated[str, StringConstraints(strip_whitespace=True, to_upper=True)]


class BuyAndHold(Strategy):
    ticker: Name | None = None
    root: Name | None = None
    quantity: int = 1
    """Negative sells. For DI1 and DDI, a positive quantity receives the fixed rate."""
    roll_days: int = Field(default=5, ge=0)
    """With `root`: hold the nearest future that has more than this many business days to run."""

    def check_parameters(self) -> None:
        if (self.ticker is None) == (self.root is None):
            raise ValueError("give either `ticker` (such as DI1F27) or `root` (such as DOL).")
        if not self.quantity:
            raise ValueError("`quantity` cannot be zero. Give a negative one to sell.")

    def on_start(self, session: Session) -> None:
        self.filled = 0
        self.ordered = self.liquidated = False

    def on_session(self, session: Session) -> None:
        if self.liquidated:
            return
        if self.root:
            if front := front_future(session, self.root, self.roll_days):
                self.ordered = True
                hold_futures(session, self.root, {front: self.quantity})
        elif (
            self.ticker and abs(self.filled) < abs(self.quantity) and session.can_trade(self.ticker)
        ):
            self.ordered = True
            session.order(self.ticker, self.quantity - self.filled)

    def on_fill(self, session: Session, fill: Fill) -> None:
        self.filled += fill.quantity
        self.liquidated |= fill.tag == "liquidation"

    def on_end(self, session: Session) -> None:
        if not self.ordered:
            session.note(
                f"Nothing was ordered: {self.ticker or self.root} had no price in any session. "
                "Check the name and the dates, or add its quotes with `pregao import`."
            )
