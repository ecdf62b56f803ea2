"""What a taking order would get from the visible book."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

from adapters import Level
from adapters.money import ZERO


@dataclass(frozen=True, slots=True)
class Walk:
    size: Decimal
    cost: Decimal
    best: Decimal
    worst: Decimal
    complete: bool  # The book was deep enough.

    @property
    def average(self) -> Decimal:
        return self.cost / self.size

    @property
    def slippage(self) -> Decimal:
        return abs(self.average - self.best) / self.best


def walk(levels: Sequence[Level], amount: Decimal, *, in_quote: bool) -> Walk | None:
    """None for an empty side."""
    size = cost = ZERO
    for price, available in levels:
        left = amount - (cost if in_quote else size)
        if left <= (available * price if in_quote else available):
            if in_quote:
                return Walk(size + left / price, amount, levels[0].price, price, complete=True)
            return Walk(amount, cost + left * price, levels[0].price, price, complete=True)
        size += available
        cost += available * price
    return Walk(size, cost, levels[0].price, levels[-1].price, complete=False) if levels else None
