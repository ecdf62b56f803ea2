"""An exchange whose every answer is fixed, so that a screen can be compared with a snapshot."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta
from decimal import Decimal

from adapters import (
    Balance,
    Book,
    Candle,
    Capabilities,
    Feature,
    Level,
    Market,
    OrderReport,
    OrderType,
    Refused,
    Rows,
    Side,
    Status,
    Ticker,
    Trade,
    Venue,
)

_NOON = datetime(2025, 3, 3, 12, tzinfo=UTC)
_BTC = Market(
    base="BTC",
    quote="USDT",
    id="BTCUSDT",
    tick=Decimal("0.01"),
    step=Decimal("0.0001"),
    taker_fee=Decimal("0.001"),
)


def _size(number):
    return Decimal(number * 7919 % 9000 + 100) / 10000


def _price(number):
    return Decimal(60000 + 9 * (abs(number % 40 - 20) - 10) + number * 37 % 29)


class StillExchange(Venue):
    name = "still"
    needs_url = False
    credential_names = ()
    capabilities = Capabilities(
        order_types=frozenset(OrderType),
        features=frozenset({Feature.TRADES, Feature.CANDLES}),
        market_buy_by_size=True,
        intervals=("5m",),
    )

    async def markets(self):
        return Rows([_BTC, replace(_BTC, base="ETH", id="ETHUSDT")])

    async def ticker(self, market):
        last = Decimal("60010.2") if market.base == "BTC" else Decimal(3000)
        return Ticker(market=market.symbol, last=last, change=Decimal("1.79"))

    async def book(self, market):
        return Book.sorted(
            (Level(Decimal("59990.1") - n * Decimal("2.5"), _size(n)) for n in range(40)),
            (Level(Decimal("60010.2") + n * Decimal("3.1"), _size(n + 50)) for n in range(40)),
        )

    async def trades(self, market):
        return Rows(
            Trade(
                id=str(n),
                price=_price(n),
                size=_size(n),
                side=Side.BUY if n % 3 else Side.SELL,
                time=_NOON + timedelta(seconds=7 * n),
            )
            for n in range(60)
        )

    async def candles(self, market, interval, count):
        return Rows(
            Candle(
                time=_NOON + timedelta(minutes=5 * (n - count)),
                open=_price(n),
                high=max(_price(n), _price(n + 1)) + n % 13,
                low=min(_price(n), _price(n + 1)) - n % 11,
                close=_price(n + 1),
                volume=_size(n),
            )
            for n in range(count)
        )

    async def balances(self):
        held = (("BTC", "0.37560392", "0.1"), ("USDT", "10000", "737.88"), ("ETH", "12", "0"))
        return Rows(Balance(asset=a, free=Decimal(f), locked=Decimal(k)) for a, f, k in held)

    async def open_orders(self, market):
        orders = (
            ("9007199254740993", Side.BUY, "59985.1", "0.0123", "0", 3),
            ("9007199254740871", Side.SELL, "60022.6", "0.125", "0.025", 50),
        )
        return Rows(
            OrderReport(
                id=id,
                market="BTC/USDT",
                side=side,
                type=OrderType.LIMIT,
                price=Decimal(price),
                size=Decimal(size),
                filled=Decimal(filled),
                status=Status.OPEN,
                created=datetime.now(UTC) - timedelta(hours=hours),
            )
            for id, side, price, size, filled, hours in orders
        )

    async def place(self, request):
        raise Refused("This exchange is only a picture")

    async def cancel(self, market, order_id):
        raise Refused("This exchange is only a picture")
