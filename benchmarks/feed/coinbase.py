"""The market in Coinbase Exchange's formats, as far as the peer reads them."""

from datetime import UTC, datetime
from typing import Any

from websockets.asyncio.server import ServerConnection

from benchmarks.feed.market import MID, Change, Market, Trade, candles
from benchmarks.feed.wire import Request, Topics, not_found, send

_PRODUCT = "BTC-USD"


class Coinbase:
    def __init__(self, market: Market, topics: Topics) -> None:
        self._market, self._topics = market, topics
        self.book_subscriptions = 0

    def answer(self, request: Request) -> object:
        match request.path.split("/")[1:]:
            case ["products"]:
                return [{"id": _PRODUCT, "status": "online", "trading_disabled": False}]
            case ["currencies"]:
                return [{"id": "BTC", "name": "Bitcoin"}]
            case ["products", _, "candles"]:
                rows = candles(int(request.params["granularity"]), 300)
                return [[c.start, c.low, c.high, c.open, c.close, c.volume] for c in rows[::-1]]
        raise not_found()

    def hear(self, socket: ServerConnection, message: dict[str, Any]) -> None:
        for channel in message["channels"]:
            if channel == "level2_batch":
                self.book_subscriptions += 1
                bids, asks = self._market.levels("buy"), self._market.levels("sell")
                send([socket], _message("snapshot", bids=bids, asks=asks))
            elif channel == "ticker":
                send([socket], self._ticker())
            self._topics.join(channel, socket)

    def changed(self, changes: list[Change]) -> None:
        self._topics.publish("level2_batch", lambda: _message("l2update", changes=changes))

    def traded(self, trade: Trade) -> None:
        maker = "sell" if trade.taker == "buy" else "buy"
        terms = {"trade_id": trade.id, "side": maker, "price": trade.price, "size": trade.size}
        self._topics.publish("matches", lambda: _message("match", **terms))
        self._topics.publish("ticker", self._ticker)

    def beat(self) -> None:
        self._topics.publish("heartbeat", lambda: _message("heartbeat"))

    def _ticker(self) -> object:
        return _message(
            "ticker",
            price=self._market.tape[-1].price,
            open_24h=str(MID - 500),
            best_bid=self._market.best("buy"),
            best_ask=self._market.best("sell"),
        )


def _message(kind: str, **fields: object) -> object:
    return {"type": kind, "product_id": _PRODUCT, "time": datetime.now(UTC).isoformat(), **fields}
