"""Acme's replies and error codes."""

from decimal import Decimal

from adapters import (
    BadKey,
    Balance,
    ClockSkew,
    Market,
    NoFunds,
    NoSuchOrder,
    OrderReport,
    OrderType,
    Refused,
    Status,
    Ticker,
    Uncertain,
    VenueError,
    wire,
)

ERRORS: dict[str, tuple[type[VenueError], str]] = {
    "10": (BadKey, "Acme does not accept this key and secret. Check both"),
    "11": (ClockSkew, "Acme refused the request's timestamp"),
    "20": (NoFunds, "The free balance is not enough"),
    "21": (NoSuchOrder, "Acme has no such order, or it has already ended"),
    "22": (Refused, "The post-only order would have traded at once"),
    "90": (Uncertain, "Acme's matching engine did not answer"),
}

_STATUSES = {"LIVE": Status.OPEN, "DONE": Status.FILLED, "CANCELED": Status.CANCELED}


class Pair(wire.Wire, frozen=True):
    name: str
    base: str
    quote: str
    tick: Decimal
    step: Decimal
    min_value: Decimal | None = None

    def market(self) -> Market:
        return Market(
            base=self.base.upper(),
            quote=self.quote.upper(),
            id=self.name,
            tick=wire.increment(self.tick),
            step=wire.increment(self.step),
            min_value=self.min_value,
        )


class Price(wire.Wire, frozen=True):
    last: Decimal | None = None

    def ticker(self, market: Market) -> Ticker:
        return Ticker(market=market.symbol, last=wire.positive(self.last))


class Holding(wire.Wire, frozen=True):
    asset: str
    free: Decimal
    total: Decimal | None = None

    def balance(self) -> Balance:
        return wire.balance(self.asset, free=self.free, total=self.total)


class Order(wire.Wire, frozen=True):
    id: str
    pair: str
    side: str
    price: Decimal
    size: Decimal
    filled: Decimal
    post_only: bool
    state: str
    time: str
    client_id: str | None = None

    def report(self, symbol: str) -> OrderReport:
        report = OrderReport(
            id=self.id,
            market=symbol,
            client_id=self.client_id,
            side=wire.side(self.side),
            type=OrderType.POST if self.post_only else OrderType.LIMIT,
            price=self.price,
            size=self.size,
            filled=self.filled,
            created=wire.moment(self.time),
        )
        return wire.with_status(report, self.state, _STATUSES)
