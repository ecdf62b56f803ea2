"""An order book that a stream keeps up to date."""

from bisect import bisect_left
from decimal import Decimal

from adapters.values import Book, Level


class _BookSide:
    """Levels in rising order of price. A change costs one search, and the others are reused."""

    def __init__(self, *, best_is_highest: bool) -> None:
        self.prices: list[Decimal] = []
        self._levels: list[Level] = []
        self._best_is_highest = best_is_highest
        self._frozen: tuple[Level, ...] | None = None

    def set(self, level: Level) -> None:
        price, size = level
        if price <= 0 or size < 0:
            raise ValueError("not a level")
        at = bisect_left(self.prices, price)
        if at < len(self.prices) and self.prices[at] == price:
            if size:
                self._levels[at] = level
            else:
                del self.prices[at], self._levels[at]
        elif size:
            self.prices.insert(at, price)
            self._levels.insert(at, level)
        self._frozen = None

    def best_first(self) -> tuple[Level, ...]:
        if self._frozen is None:
            self._frozen = tuple(reversed(self._levels) if self._best_is_highest else self._levels)
        return self._frozen


class LiveBook:
    """A book kept up to date by absolute sizes, where 0 deletes."""

    def __init__(self) -> None:
        self.bids = _BookSide(best_is_highest=True)
        self.asks = _BookSide(best_is_highest=False)

    @property
    def crossed(self) -> bool:
        bids, asks = self.bids.prices, self.asks.prices
        return bool(bids and asks and bids[-1] >= asks[0])

    def book(self) -> Book:
        return Book(self.bids.best_first(), self.asks.best_first())
