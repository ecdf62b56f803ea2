"""What string and bhex both took from Binance's API: signing, trading rules and order rows."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from decimal import Decimal

from adapters import wire
from adapters.rest.call import Call, form, hmac_sha256
from adapters.rest.limits import Limit
from adapters.values import Balance, Market, OrderReport, OrderType, Side, Status
from adapters.wire import CamelWire, positive

STATUSES = {
    "PENDING_NEW": Status.OPEN,
    "NEW": Status.OPEN,
    "PARTIALLY_FILLED": Status.PARTIAL,
    "FILLED": Status.FILLED,
    "PENDING_CANCEL": Status.CANCELING,
    "CANCELED": Status.CANCELED,
    "PARTIALLY_CANCELED": Status.CANCELED,
    "EXPIRED": Status.CANCELED,
    "REJECTED": Status.REJECTED,
}
TYPES = {"LIMIT": OrderType.LIMIT, "MARKET": OrderType.MARKET, "LIMIT_MAKER": OrderType.POST}
_TIMES_IN_FORCE = {"IOC": OrderType.IOC, "FOK": OrderType.FOK}
_SECONDS = {"SECOND": 1, "MINUTE": 60, "HOUR": 3600, "DAY": 86400}


def signed_query(call: Call, stamp: int, secret: str) -> str:
    query = form({**call.params, "timestamp": stamp})
    return f"{query}&signature={hmac_sha256(secret, query)}"


def server_time(payload: object) -> object:
    return payload.get("serverTime") if isinstance(payload, dict) else None


class _RateLimit(CamelWire, frozen=True):
    rate_limit_type: str
    interval: str
    limit: int
    interval_num: int = 1
    interval_unit: int = 1  # bhex's name for `interval_num`.

    def as_limit(self) -> Limit:
        count = self.interval_num * self.interval_unit
        if self.interval not in _SECONDS or not (0 < self.limit < 10**12 and 0 < count < 10**6):
            raise ValueError("not a usable limit")
        counts_orders = self.rate_limit_type.startswith("ORDER")
        return Limit(self.limit, _SECONDS[self.interval] * count, counts_orders)


def published_limits(info: Mapping[str, object]) -> list[Limit]:
    published = info.get("rateLimits")
    return wire.rows(
        published if isinstance(published, list) else [], _RateLimit, _RateLimit.as_limit
    )


class _Filters(CamelWire, frozen=True):
    min_price: Decimal | None = None
    max_price: Decimal | None = None
    tick_size: Decimal | None = None
    min_qty: Decimal | None = None
    max_qty: Decimal | None = None
    step_size: Decimal | None = None
    min_notional: Decimal | None = None


class Symbol(CamelWire, frozen=True):
    symbol: str
    base_asset: str | None = None
    quote_asset: str | None = None
    status: str = "TRADING"
    base_asset_precision: Decimal | None = None
    quote_precision: Decimal | None = None
    filters: tuple[dict[str, object], ...] = ()

    def assets(self) -> tuple[str, str]:
        base, _, quote = self.symbol.partition("/")
        base, quote = self.base_asset or base, self.quote_asset or quote
        if not (base and quote):
            raise ValueError(f"{self.symbol} names no base and quote asset")
        return base.upper(), quote.upper()

    def market(self, *, tick: Decimal | None, step: Decimal | None) -> Market:
        """`tick` and `step` serve where the filters give none."""
        merged: dict[str, object] = {}
        for each in self.filters:
            if each.get("filterType") in ("PRICE_FILTER", "LOT_SIZE", "MIN_NOTIONAL"):
                merged.update(each)
        rules = wire.shaped(merged, _Filters)
        base, quote = self.assets()
        return Market(
            base=base,
            quote=quote,
            id=self.symbol,
            tick=wire.increment(positive(rules.tick_size) or tick),
            step=wire.increment(positive(rules.step_size) or step),
            min_size=positive(rules.min_qty),
            max_size=positive(rules.max_qty),
            min_price=positive(rules.min_price),
            max_price=positive(rules.max_price),
            min_value=positive(rules.min_notional),
            trading=self.status.upper() == "TRADING",
        )


class Holding(CamelWire, frozen=True):
    asset: str
    free: Decimal | None = None
    locked: Decimal | None = None
    total: Decimal | None = None

    def balance(self) -> Balance:
        return wire.balance(self.asset, free=self.free, locked=self.locked, total=self.total)


class Order(CamelWire, frozen=True):
    order_id: str
    symbol: str | None = None
    client_order_id: str | None = None
    side: str | None = None
    type: str = ""
    time_in_force: str = ""
    price: Decimal | None = None
    orig_qty: Decimal | None = None
    executed_qty: Decimal | None = None
    cummulative_quote_qty: Decimal | None = None  # Negative where it is not known.
    avg_price: Decimal | None = None
    status: str | None = None
    time: str | None = None
    transact_time: str | None = None
    is_working: bool = True

    def report(self, symbol_of: Callable[[str], str], asked: Market | None) -> OrderReport:
        """`asked` is the market that the request named, for a row that names none."""
        side = wire.side(self.side) if self.side else None
        kind = TYPES.get(self.type)
        if kind is OrderType.LIMIT:
            kind = _TIMES_IN_FORCE.get(self.time_in_force, kind)
        by_cost = kind is OrderType.MARKET and side is Side.BUY
        report = OrderReport(
            id=self.order_id,
            market=wire.market_named(self.symbol, symbol_of, asked),
            client_id=None if self.client_order_id == "0" else self.client_order_id,
            side=side,
            type=kind,
            price=None if kind is OrderType.MARKET else positive(self.price),
            size=None if by_cost else positive(self.orig_qty),
            cost=positive(self.orig_qty) if by_cost else None,
            filled=wire.amount(self.executed_qty),
            average_price=positive(self.avg_price)
            or wire.average(self.cummulative_quote_qty, self.executed_qty),
            created=wire.moment_if_any(self.time or self.transact_time),
        )
        report = wire.with_status(report, self.status, STATUSES)
        if kind and not kind.can_rest and report.status is Status.PARTIAL and not self.is_working:
            return replace(report, status=Status.CANCELED)
        return report
