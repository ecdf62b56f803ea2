"""When a simulated order fills, at what price, and for what fee."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from decimal import Decimal

from adapters.errors import NoFunds, Refused
from adapters.money import ZERO, plain, round_down
from adapters.paper.order import Bookmark, Order, named
from adapters.paper.store import Records
from adapters.values import Book, Fill, Level, OrderRequest, OrderType, Side, Status, Trade


@dataclass(frozen=True, slots=True)
class Sighting:
    """One look at a market: its trades, and where those cannot be listed, the other three."""

    trades: Sequence[Trade] = ()
    last_price: Decimal | None = None
    book: Book | None = None
    time: datetime | None = None  # By the exchange's clock.


def place(records: Records, request: OrderRequest, book: Book, before: Sighting) -> Order:
    """Take what the order can from `book`, and leave the rest resting if its type allows."""
    if records.order_by_client_id(request.client_id):
        raise Refused("An order with this client id has already been placed")
    order = _new_order(records.next_id(), request, book, before)
    taken, complete = _walk(order, book, request.market.step)
    if order.type is OrderType.POST and taken:
        raise Refused("The post-only order would have traded at once")
    if order.type is OrderType.MARKET and not taken:
        raise Refused("The book has nothing that this market order could trade with")
    _check_funds(records, order, taken)
    if complete or order.type is not OrderType.FOK:
        for level in taken:
            _fill(records, order, level, request.market.taker_fee or ZERO)
    if complete:
        order.status = Status.FILLED
    elif not order.type.can_rest:
        order.status = Status.CANCELED
    records.save(order)
    return order


def settle(records: Records, market: str, sighting: Sighting) -> None:
    """Fill the resting orders that the market has gone strictly through."""
    orders = [order for order in records.resting() if order.market == market]
    orders.sort(key=_best_price_first)
    _share_trades(records, orders, sighting.trades)
    for order in orders:
        _follow_prices(records, order, sighting)
        records.save(order)


def _new_order(order_id: int, request: OrderRequest, book: Book, before: Sighting) -> Order:
    order = Order(
        id=order_id,
        client_id=request.client_id,
        base=request.market.base,
        quote=request.market.quote,
        side=request.side,
        type=request.type,
        price=request.price,
        size=request.size,
        cost=request.cost,
        created=datetime.now(UTC),
        maker_fee=request.market.maker_fee or ZERO,
        bookmark=Bookmark(before.time),
        last_price=before.last_price,
    )
    order.depth_through = _depth_through(order, book)
    # Where trades can be listed, those on show mark "before" without trusting either side's clock.
    for name, trade in named(before.trades):
        order.bookmark.advance(name, trade.time)
    return order


def _walk(order: Order, book: Book, step: Decimal) -> tuple[list[Level], bool]:
    """The levels that the order takes, and whether they satisfy it."""
    taken: list[Level] = []
    size_left, cost_left = order.remaining, order.cost or ZERO
    for price, size in book.facing(order.side):
        if price != order.price and not order.is_passed_by(price):
            break
        wanted = size_left if order.cost is None else round_down(cost_left / price, step)
        if wanted:
            taken.append(Level(price, min(size, wanted)))
        if wanted <= size:
            return taken, True
        size_left -= size
        cost_left -= size * price
    return taken, False


def _check_funds(records: Records, order: Order, taken: list[Level]) -> None:
    needed = order.cost or order.held or sum((price * size for price, size in taken), ZERO)
    balance = records.balances().get(order.paying_asset)
    free = (balance.free if balance else None) or ZERO
    if needed > free:
        raise NoFunds(
            f"The order needs {plain(needed)} {order.paying_asset}, and {plain(free)} is free"
        )


def _best_price_first(order: Order) -> tuple[Decimal, int]:
    price = order.price or ZERO
    return (-price if order.side is Side.BUY else price), order.id


def _share_trades(records: Records, orders: list[Order], trades: Sequence[Trade]) -> None:
    for name, trade in named(trades):
        left = trade.size
        for order in orders:
            if order.bookmark.advance(name, trade.time) and order.is_passed_by(trade.price):
                left -= _fill_resting(records, order, left)


def _follow_prices(records: Records, order: Order, sighting: Sighting) -> None:
    last = sighting.last_price
    if last is not None:
        if order.last_price not in (None, last) and order.is_passed_by(last):
            _fill_resting(records, order, order.remaining)
        order.last_price = last
    if sighting.book is not None and not sighting.book.crossed:
        depth = _depth_through(order, sighting.book)
        _fill_resting(records, order, depth - order.depth_through)
        order.depth_through = depth


def _depth_through(order: Order, book: Book) -> Decimal:
    return sum((size for price, size in book.facing(order.side) if order.is_passed_by(price)), ZERO)


def _fill_resting(records: Records, order: Order, available: Decimal) -> Decimal:
    size = min(available, order.remaining)
    if size <= 0 or order.price is None:
        return ZERO
    _fill(records, order, Level(order.price, size), order.maker_fee)
    return size


def _fill(records: Records, order: Order, level: Level, fee_rate: Decimal) -> None:
    value = level.price * level.size
    buying = order.side is Side.BUY
    paid, received = (value, level.size) if buying else (level.size, value)
    received_asset = order.base if buying else order.quote
    fee = received * fee_rate
    records.credit(order.paying_asset, -paid)
    records.credit(received_asset, received - fee)
    records.add(
        Fill(
            id=str(records.next_id()),
            order_id=str(order.id),
            market=order.market,
            side=order.side,
            price=level.price,
            size=level.size,
            fee=fee,
            fee_asset=received_asset,
            time=datetime.now(UTC),
        )
    )
    order.filled += level.size
    order.value += value
    order.status = Status.FILLED if order.filled == order.size else Status.PARTIAL
