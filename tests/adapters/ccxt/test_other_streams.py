"""Each exchange's own stream frames, through ccxt.pro, from a loopback socket."""

import json
from contextlib import aclosing
from decimal import Decimal

import pytest
from aiohttp import web

from adapters import Status
from tests.adapters.ccxt.formats import FORMATS, ID, PRICE, SIZE, TIME, kraken
from tests.adapters.ccxt.recorder import CLIENT_ID

BID, ASK = ["0.00000072", "1.5"], ["0.00000073", "2"]
WHEN = "2023-11-14T22:13:20.000000Z"
_OKX_ARG = {"instId": "BTC-USDT"}
_BITGET_ARG = {"instType": "SPOT", "instId": "BTCUSDT"}

# fmt: off
BOOKS = {
    "kraken": {"channel": "book", "type": "snapshot", "data": [{
        "symbol": "BTC/USDT", "bids": [{"price": 7.2e-7, "qty": 1.5}],
        "asks": [{"price": 7.3e-7, "qty": 2}],
    }]},
    "okx": {"arg": _OKX_ARG | {"channel": "books"}, "action": "snapshot", "data": [
        {"bids": [BID], "asks": [ASK], "ts": str(TIME), "seqId": 1, "prevSeqId": -1},
    ]},
    "bybit": {"topic": "orderbook.50.BTCUSDT", "type": "snapshot", "ts": TIME,
              "data": {"s": "BTCUSDT", "b": [BID], "a": [ASK], "u": 1}},
    "coinbase": {"channel": "l2_data", "timestamp": WHEN, "sequence_num": 0, "events": [{
        "type": "snapshot", "product_id": "BTC-USDT", "updates": [
            {"side": "bid", "price_level": BID[0], "new_quantity": BID[1]},
            {"side": "offer", "price_level": ASK[0], "new_quantity": ASK[1]},
        ],
    }]},
    "bitget": {"arg": _BITGET_ARG | {"channel": "books"}, "action": "snapshot",
               "data": [{"bids": [BID], "asks": [ASK], "ts": str(TIME), "seq": 1}]},
}
# The answer to the login, and then an order.
ACCOUNTS = {
    "kraken": ({"channel": "heartbeat"}, {"channel": "executions", "type": "update", "data": [{
        "order_id": ID, "cl_ord_id": CLIENT_ID, "symbol": "BTC/USDT", "side": "buy",
        "order_type": "limit", "order_qty": SIZE, "cum_qty": SIZE, "limit_price": PRICE,
        "order_status": "filled", "timestamp": WHEN,
    }]}),
    "okx": ({"event": "login", "code": "0"}, {
        "arg": {"channel": "orders", "instType": "SPOT"}, "data": FORMATS["okx"].found["data"],
    }),
    "bybit": ({"op": "auth", "success": True}, {
        "topic": "order",
        "data": [FORMATS["bybit"].found["result"]["list"][0] | {"category": "spot"}],
    }),
    "gate": ({}, {"channel": "spot.orders", "event": "update",
                  "result": [FORMATS["gate"].found | {"event": "finish"}]}),
    "bitget": ({"event": "login", "code": 0}, {
        "arg": _BITGET_ARG | {"channel": "orders"}, "action": "snapshot",
        "data": [FORMATS["bitget"].found["data"][0]
                 | {"instId": "BTCUSDT", "newSize": SIZE, "accBaseVolume": SIZE}],
    }),
}
# fmt: on


@pytest.fixture
async def streaming(server, connect):
    """Gives a venue whose socket answers a subscription with `frame`, and the rest with `other`."""

    async def streaming(name, frame, other=None):
        async def talk(request):
            socket = web.WebSocketResponse()
            await socket.prepare(request)
            async for message in socket:
                answer = frame if "subscribe" in message.data else other
                if answer:
                    await socket.send_str(json.dumps(answer))
            return socket

        server.talk = talk
        server.replies = FORMATS[name].markets | {
            "POST /0/private/GetWebSocketsToken": kraken(token="a-token", expires=900)
        }
        return await connect(name, server.url, stream_url=f"ws{server.url[4:]}")

    return streaming


@pytest.mark.parametrize("name", BOOKS)
async def test_the_book(streaming, name):
    venue, market = await streaming(name, BOOKS[name])
    async with aclosing(venue.watch_book(market)) as books:
        book = await anext(books)
    assert [*book.bids, *book.asks] == [tuple(map(Decimal, level)) for level in (BID, ASK)]


@pytest.mark.parametrize("name", ACCOUNTS)
async def test_an_order(streaming, name):
    logged_in, frame = ACCOUNTS[name]
    venue, _ = await streaming(name, frame, logged_in)
    async with aclosing(venue.watch_account()) as stream:
        while not (orders := (await anext(stream)).orders):
            pass
    assert [(each.id, each.market, each.status, each.filled) for each in orders] == [
        (ID, "BTC/USDT", Status.FILLED, Decimal(SIZE))
    ]
