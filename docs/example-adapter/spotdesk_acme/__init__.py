"""Acme, a made-up exchange. A reply is `{"data": …}`, or `{"error": CODE, "message": …}`."""

import json
from collections.abc import AsyncGenerator

from adapters import (
    Balance,
    Book,
    Call,
    Capabilities,
    Effect,
    Encoded,
    Feature,
    HttpVenue,
    Limit,
    Market,
    OrderReport,
    OrderRequest,
    OrderType,
    Rows,
    Ticker,
    form,
    hmac_sha256,
    watch,
    wire,
)
from spotdesk_acme.replies import ERRORS, Holding, Order, Pair, Price
from spotdesk_acme.streams import BookFeed


class Acme(HttpVenue):
    name = "acme"
    default_url = "https://api.acme.example"
    errors = ERRORS
    limits = (Limit(600, seconds=60), Limit(10, counts_orders=True))
    capabilities = Capabilities(
        order_types=frozenset({OrderType.LIMIT, OrderType.POST}),
        features=frozenset({Feature.CLIENT_IDS, Feature.LOOKUP, Feature.BOOK_STREAM}),
    )

    def sign(self, call: Call, stamp: int) -> Encoded:
        query, body = form(call.params), ""
        if call.method == "POST":
            query, body = "", json.dumps(call.params)
        message = f"{stamp}{call.method}{call.path}{query}{body}"
        headers = {
            "Content-Type": "application/json",
            "Acme-Key": self.credentials["key"],
            "Acme-Time": str(stamp),
            "Acme-Signature": hmac_sha256(self.credentials["secret"], message),
        }
        return Encoded(query=query, body=body, headers=headers)

    def unwrap(self, payload: object) -> object:
        reply = wire.mapping(payload)
        if "message" in reply and str(reply.get("error")).isdecimal():
            raise self.error(reply["error"], reply["message"])
        return reply.get("data")

    async def markets(self) -> Rows[Market]:
        return self.remember(wire.rows(await self.public("/pairs"), Pair, Pair.market))

    async def ticker(self, market: Market) -> Ticker:
        reply = await self.public("/price", {"pair": market.id})
        return wire.one(reply, Price, lambda price: price.ticker(market))

    async def book(self, market: Market) -> Book:
        return wire.book(await self.public("/book", {"pair": market.id}))

    async def balances(self) -> Rows[Balance]:
        reply = await self.private(Effect.READ, "GET", "/balances")
        return wire.rows(reply, Holding, Holding.balance)

    async def open_orders(self, market: Market | None) -> Rows[OrderReport]:
        params = {"pair": market.id if market else None}
        reply = await self.private(Effect.READ, "GET", "/orders", params)
        return wire.rows(reply, Order, self._report)

    async def place(self, request: OrderRequest) -> OrderReport:
        self.check_order(request)
        params = {
            "pair": request.market.id,
            "side": request.side.value,
            "price": request.price,
            "size": request.size,
            "post_only": request.type is OrderType.POST,
            "client_id": request.client_id,
        }
        reply = await self.private(Effect.WRITE, "POST", "/order", params, orders=1)
        return wire.one(reply, Order, self._report)

    async def cancel(self, market: Market, order_id: str) -> OrderReport:
        reply = await self.private(Effect.CANCEL, "DELETE", "/order", {"id": order_id})
        return wire.one(reply, Order, self._report)

    async def order(self, market: Market, order_id: str) -> OrderReport:
        reply = await self.private(Effect.READ, "GET", "/order", {"id": order_id})
        return wire.one(reply, Order, self._report)

    async def find_order(self, market: Market, client_id: str) -> OrderReport:
        reply = await self.private(Effect.READ, "GET", "/order", {"client_id": client_id})
        return wire.one(reply, Order, self._report)

    def watch_book(self, market: Market) -> AsyncGenerator[Book, None]:
        rest = self.connection.url or self.default_url
        origin = self.connection.stream_url or rest.replace("http", "ws", 1)
        return watch(BookFeed(origin, market), self.health)

    def _report(self, order: Order) -> OrderReport:
        return order.report(self.symbol_of(order.pair))
