"""Numbers that come from a user's model."""

from decimal import Decimal
from numbers import Real

_LARGEST = 1e13


def finite_number(answer: object) -> float | None:
    """None for anything that the books cannot take."""
    if type(answer) is not float:
        if isinstance(answer, bool) or not isinstance(answer, Real | Decimal):
            return None
        answer = float(answer)
    return answer if abs(answer) < _LARGEST else None
