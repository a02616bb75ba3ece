"""Money is a whole number of cents everywhere in the broker."""

from decimal import Decimal

from pregao.data.jit import kernel


def to_cents(reais: float) -> int:
    """Half a cent rounds away from zero, so that a long and a short cancel."""
    cents = int(abs(reais) * 100 + 0.500001)  # the excess absorbs binary error in a decimal half
    return cents if reais >= 0 else -cents


to_cents_compiled = kernel(to_cents)


def to_decimal(cents: int) -> Decimal:
    return Decimal(cents).scaleb(-2)
