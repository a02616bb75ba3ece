"""One maturity's changes regressed on another's, through the origin, with its diagnostics."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.stats import norm

from pregao.data.arrays import Floats

FEWEST_CHANGES = 15
_ENVELOPE_SAMPLES = 199
_ENVELOPE_SEED = 1981


@dataclass(frozen=True, eq=False)
class Regression:
    """y = slope x + residual, on the same dates."""

    x: "pd.Series[float]"
    y: "pd.Series[float]"

    @cached_property
    def slope(self) -> float:
        return float((self.x * self.y).sum() / (self.x**2).sum())

    def share_left(self, ratio: float) -> float:
        """The root mean square of y hedged with `ratio` of x, over that of y alone."""
        return math.sqrt(((self.y - ratio * self.x) ** 2).sum() / (self.y**2).sum())

    @property
    def is_exact(self) -> bool:
        """The residuals are rounding, so they have no statistics."""
        return self.share_left(self.slope) < 1e-9

    def statistics(self) -> dict[str, float]:
        left = self.share_left(self.slope) ** 2
        f = math.nan if self.is_exact else (len(self.x) - 1) * (1 - left) / left
        error = math.sqrt(left * (self.y**2).sum() / (self.x**2).sum() / (len(self.x) - 1))
        t = math.copysign(math.sqrt(max(f, 0)), self.slope)
        return {"slope": self.slope, "error": error, "t": t, "f": f, "r2": 1 - left}

    @cached_property
    def points(self) -> pd.DataFrame:
        """Each day's leverage, studentised residual and Cook's distance."""
        leverage, residual = self._leverage, self._studentised(np.asarray(self.y, np.float64))
        if self.is_exact:
            residual = np.zeros(len(residual))
        cook = residual**2 * leverage / (1 - leverage)
        return pd.DataFrame(
            {
                "date": self.x.index,
                "hedge_change": self.x.to_numpy(),
                "exposure_change": self.y.to_numpy(),
                "leverage": leverage,
                "studentised": residual,
                "cook": cook,
                "influential": cook > self.cook_limit,
            }
        )

    @property
    def cook_limit(self) -> float:
        return 4 / len(self.x)

    def without_influential(self) -> "Regression | None":
        kept = ~self.points["influential"].to_numpy()
        return regression(self.x[kept], self.y[kept], fewest=3)

    def envelope(self) -> pd.DataFrame:
        """Sorted residuals, and the 95% band that normal errors give (Atkinson's envelope)."""
        count = len(self.x)
        draws = np.random.default_rng(_ENVELOPE_SEED).standard_normal((_ENVELOPE_SAMPLES, count))
        low, high = np.quantile([np.sort(self._studentised(y)) for y in draws], [0.025, 0.975], 0)
        return pd.DataFrame(
            {
                "quantile": norm.ppf((np.arange(count) + 0.5) / count),
                "studentised": np.sort(self.points["studentised"]),
                "low": low,
                "high": high,
            }
        )

    @cached_property
    def _leverage(self) -> Floats:
        squares: Floats = np.asarray(self.x, np.float64) ** 2
        return squares / float(squares.sum())

    def _studentised(self, y: Floats) -> Floats:
        x = self.x.to_numpy()
        residuals = y - x * (x * y).sum() / (x * x).sum()
        variance = max((residuals**2).sum() / (len(x) - 1), np.finfo(float).tiny)
        studentised: Floats = residuals / np.sqrt(variance * (1 - self._leverage))
        return studentised


def regression(
    x: "pd.Series[float]", y: "pd.Series[float]", fewest: int = FEWEST_CHANGES
) -> Regression | None:
    """On the dates that have both. None with too few, or where either hardly ever moves."""
    both = x.notna() & y.notna()
    moves = min(int((changes[both].abs() > 1e-12).sum()) for changes in (x, y))
    return Regression(x[both], y[both]) if both.sum() >= fewest and moves >= 3 else None
