"""Price-time matching, shared by every front."""

from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal

from sandbox.accounts import Account
from sandbox.book import Book
from sandbox.clock import Clock
from sandbox.markets import Market
from sandbox.orders import ZERO, Fill, Order, Trade, opposite
from sandbox.refusals import Reason, Refusal


@dataclass(frozen=True, slots=True)
class BookChanged:
    market: Market


@dataclass(frozen=True, slots=True)
class OrderChanged:
    """An account's order was accepted, filled or canceled. Read `order` at once: it moves on."""

    order: Order
    fill: Fill | None = None


@dataclass(frozen=True, slots=True)
class BalancesChanged:
    account: Account
    assets: tuple[str, ...]


@dataclass(frozen=True, slots=True)
class CancelArrived:
    order: Order


Event = BookChanged | Trade | OrderChanged | BalancesChanged | CancelArrived
_Match = tuple[Order, Decimal, Decimal]
"""A resting order, its price, and how much of it would trade."""


class Engine:
    def __init__(self, clock: Clock) -> None:
        self.markets: dict[str, Market] = {}
        self.books: dict[Market, Book] = {}
        self.listeners: list[Callable[[Event], None]] = []
        self._clock = clock

    def add_market(self, market: Market) -> None:
        self.markets[market.symbol] = market
        self.books[market] = Book()

    def announce(self, event: Event) -> None:
        for listener in self.listeners:
            listener(event)

    def check(self, order: Order, *, min_cost: bool = True) -> None:
        """Refuse what `place` would, changing nothing.

        A front that publishes no least order value passes `min_cost=False`.
        """
        _check_rules(order)
        matches, _ = self._matches(order)
        if order.cost is not None and not matches and self.books[order.market].best("sell")[1]:
            raise Refusal(Reason.TOO_SMALL)
        if order.type == "post" and matches:
            raise Refusal(Reason.WOULD_TAKE)
        value = _value(order, matches)
        if min_cost and 0 < value < order.market.min_cost:
            raise Refusal(Reason.TOO_CHEAP, f"Order total less than {order.market.min_cost:f}")
        if order.account:
            order.account.require(order.paid_asset, _funds(order, matches))

    def place(self, order: Order, *, min_cost: bool = True) -> Order:
        if order.account:
            self.check(order, min_cost=min_cost)
        matches, complete = self._matches(order)
        if order.cost is not None:
            order.size = sum((size for _, _, size in matches), ZERO)
        order.id = self._clock.new_id()
        order.created = order.updated = self._clock.now()
        if order.account:
            order.account.admit(order, _funds(order, matches))
            self._report(order)
        if complete or order.type != "fok":
            for index, (maker, price, size) in enumerate(matches, 1):
                trade = self._trade(maker, price, size)
                self._apply(order, trade, finished=complete and index == len(matches))
        if order.is_open and order.type in ("limit", "post"):
            self.books[order.market].add(order)
            self._book_changed(order.market)
        elif order.is_open:
            self._end(order)
        return order

    def cancel(self, order: Order) -> None:
        if order.account:
            self.announce(CancelArrived(order))
        if not order.is_open:
            filled = order.status == "filled"
            raise Refusal(Reason.ALREADY_FILLED if filled else Reason.ALREADY_CANCELED)
        self.books[order.market].remove(order)
        self._end(order)
        self._book_changed(order.market)

    def fill(self, order: Order, size: Decimal | None = None) -> None:
        """Have an outsider trade with this one resting order, wherever it is in the queue."""
        if order.is_open and order.price is not None:
            self._trade(order, order.price, min(size or order.remaining, order.remaining))

    def _matches(self, order: Order) -> tuple[list[_Match], bool]:
        """What the order would trade with now, and whether that is all that it asks for."""
        matches: list[_Match] = []
        step = order.market.step
        left = order.size if order.cost is None else order.cost
        for price, maker in self.books[order.market].orders(opposite(order.side)):
            if order.price and (
                price > order.price if order.side == "buy" else price < order.price
            ):
                break
            wanted = left if order.cost is None else left // (price * step) * step
            size = min(wanted, maker.remaining)
            if size:
                matches.append((maker, price, size))
            if size == wanted:
                return matches, True
            left -= size if order.cost is None else size * price
        return matches, False

    def _trade(self, maker: Order, price: Decimal, size: Decimal) -> Trade:
        clock = self._clock
        trade = Trade(clock.new_id(), clock.now(), maker.market, opposite(maker.side), price, size)
        finished = size == maker.remaining
        if finished:
            self.books[maker.market].remove(maker)
        self._apply(maker, trade, finished=finished)
        self.announce(trade)
        self._book_changed(maker.market)
        return trade

    def _apply(self, order: Order, trade: Trade, *, finished: bool) -> None:
        order.filled += trade.size
        order.filled_cost += trade.cost
        order.updated = trade.time
        order.status = "filled" if finished else "partial"
        if order.account:
            fill = order.account.settle(order, trade, self._clock.new_id())
            if finished:
                order.account.release(order)
            self._report(order, fill)

    def _end(self, order: Order) -> None:
        order.status = "canceled"
        order.updated = self._clock.now()
        if order.account:
            order.account.release(order)
            self._report(order)

    def _report(self, order: Order, fill: Fill | None = None) -> None:
        assert order.account
        self.announce(OrderChanged(order, fill))
        assets = (order.paid_asset, order.received_asset) if fill else (order.paid_asset,)
        self.announce(BalancesChanged(order.account, assets))

    def _book_changed(self, market: Market) -> None:
        self.books[market].version += 1
        self.announce(BookChanged(market))


def _check_rules(order: Order) -> None:
    market = order.market
    if market.halted:
        raise Refusal(Reason.HALTED)
    if (order.price is None) != (order.type == "market"):
        raise Refusal(Reason.PARAMETER, "Every order but a market order needs a price")
    if order.price is not None and (order.price <= 0 or order.price % market.tick):
        raise Refusal(Reason.TICK)
    if order.cost is not None:
        if order.side != "buy" or order.type != "market" or order.cost <= 0:
            raise Refusal(Reason.PARAMETER, "Only a market buy is sized by a cost, above zero")
    elif order.size < market.min_size:
        raise Refusal(Reason.TOO_SMALL)
    elif order.size > market.max_size:
        raise Refusal(Reason.TOO_LARGE)
    elif order.size % market.step:
        raise Refusal(Reason.STEP)


def _value(order: Order, matches: list[_Match]) -> Decimal:
    if order.price is not None:
        return order.price * order.size
    return order.cost or sum((price * size for _, price, size in matches), ZERO)


def _funds(order: Order, matches: list[_Match]) -> Decimal:
    return _value(order, matches) if order.side == "buy" else order.size
