"""Exact arithmetic and exponent-free digits."""

import decimal
from decimal import Decimal

ZERO = Decimal(0)

# Two 30-digit amounts multiply without loss. Threads started later inherit the default.
_PRECISION = 64
decimal.DefaultContext.prec = _PRECISION
decimal.getcontext().prec = _PRECISION

# Passed explicitly, because libraries (CCXT among them) change the thread's own context.
_EXACT = decimal.Context(prec=_PRECISION, rounding=decimal.ROUND_HALF_EVEN)


def plain(value: Decimal) -> str:
    """The shortest digits that equal `value`, never with an exponent."""
    digits = format(value, "f")
    if "." in digits:
        digits = digits.rstrip("0").rstrip(".")
    return "0" if digits == "-0" else digits


def places(value: Decimal) -> int:
    """How many decimal places `value` needs."""
    return len(plain(value).partition(".")[2])


def unit(decimal_places: int) -> Decimal:
    """The smallest amount with that many places: 2 gives 0.01."""
    return Decimal(1).scaleb(-decimal_places)


def round_down(value: Decimal, step: Decimal) -> Decimal:
    """The largest multiple of `step` that does not exceed `value`."""
    return _to_multiple(value, step, decimal.ROUND_FLOOR)


def round_up(value: Decimal, step: Decimal) -> Decimal:
    """The smallest multiple of `step` that is not below `value`."""
    return _to_multiple(value, step, decimal.ROUND_CEILING)


def _to_multiple(value: Decimal, step: Decimal, rounding: str) -> Decimal:
    steps = _EXACT.divide(value, step).to_integral_value(rounding)
    return _EXACT.multiply(steps, step)
