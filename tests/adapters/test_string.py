import asyncio
import time
from unittest.mock import AsyncMock

import httpx
import pytest

from adapters import (
    BadKey,
    Call,
    Effect,
    NoFunds,
    NoSuchOrder,
    Refused,
    Side,
    Status,
    Unsupported,
    gathered,
)
from adapters.connection import Credentials
from adapters.rest import limits
from adapters.string import String
from tests.adapters.scripted import KEY, NOON, Script, decimals, every, market, order, params
from tests.support.waiting import until

ETH = market("ETH/BTC", "ETH", "BTC")
UUID = "0c9d1f6e-52aa-4f0b-9b51-7d3e8c2a4f10"


def failure(status, type, message):
    return httpx.Response(status, json={"errors": [{"type": type, "message": message}]})


def test_signs_the_documents_query_to_its_true_digest():
    venue = Script(String).venue
    secret = "NhqPtmdSJYdKjVHjA7PZj4Mge3R5YNiP1e3UZjInClVN65XAbvqqM6A7H5fATj0j"
    venue.credentials = Credentials(key=KEY, secret=secret)
    terms = {"symbol": "ETH/BTC", "side": "ASK", "type": "LIMIT", "amount": "1", "price": "0.1"}
    signed = venue.sign(Call("POST", "", terms, Effect.WRITE, True), 1499827319559)
    assert signed.query.startswith(
        "symbol=ETH%2FBTC&side=ASK&type=LIMIT&amount=1&price=0.1&timestamp=1499827319559"
        "&signature=b11b9ce53ca3c674"
    )
    assert signed.headers == {"X-CEX-APIKEY": KEY, "X-STRING-APIKEY": KEY}


async def test_calls_in_one_millisecond_get_rising_timestamps(monkeypatch):
    script = Script(String, {"openOrders": []})
    monkeypatch.setattr(time, "time", lambda: 1740830400.0)
    await asyncio.gather(*(script.venue.open_orders(None) for _ in range(3)))
    assert [int(params(each)["timestamp"]) % 1000 for each in script.requests] == [0, 1, 2]


def answer_on(monkeypatch, script, gates):
    """Holds each request until its gate opens. Returns the timestamps in order of arrival."""
    arrived, send = [], script.venue._link.send

    async def gated(call, encoded):
        await gates.pop(0)()
        arrived.append(int(httpx.QueryParams(encoded.query)["timestamp"]))
        return await send(call, encoded)

    monkeypatch.setattr(script.venue._link, "send", gated)
    return arrived


async def test_a_signed_call_never_overtakes_an_earlier_one(monkeypatch):
    monkeypatch.setattr(limits, "HEAD_START", 60)
    script = Script(String, {"openOrders": []})
    arrived = answer_on(monkeypatch, script, [lambda: asyncio.sleep(0), AsyncMock()])
    await asyncio.gather(script.venue.open_orders(None), script.venue.open_orders(None))
    assert arrived[0] < arrived[1]


async def test_an_unanswered_poll_does_not_hold_up_an_order(monkeypatch):
    script = Script(String, {"openOrders": [], "order": {"orderUuid": UUID}})
    gates = [asyncio.Event().wait, AsyncMock()]
    answer_on(monkeypatch, script, gates)
    poll = asyncio.create_task(script.venue.open_orders(None))
    await until(lambda: len(gates) == 1)
    assert (await script.venue.place(order(ETH))).id == UUID
    assert poll.cancel()


async def test_a_read_whose_timestamp_another_process_used_is_retried():
    replies = failure(401, "INVALID_TIMESTAMP", "Timestamp was already used"), []
    assert await Script(String, {"openOrders": replies}).venue.open_orders(None) == []


async def test_rules_come_from_exchange_info_and_fees_from_the_account():
    filters = [{"filterType": "PRICE_FILTER", "tickSize": "0.00005000", "maxPrice": "0"}]
    symbol = {"symbol": "LTCBTC", "baseAsset": "LTC", "quoteAsset": "BTC", "status": "HALT"}
    account = {"makerCommission": 10, "takerCommission": 15, "balances": []}
    info = {"symbols": [symbol | {"filters": filters}]}
    venue = Script(String, {"exchangeInfo": info, "account": account}).venue
    [listed] = await venue.markets()
    await venue.balances()
    found = venue.with_fees(listed)
    assert (found.id, found.trading) == ("LTC/BTC", False)
    assert (found.tick, found.max_price, found.taker_fee) == decimals("0.00005", None, "0.0015")


@pytest.mark.parametrize(
    "absent", [httpx.Response(404), httpx.Response(501), failure(400, "UNKNOWN_ENDPOINT", "No")]
)
async def test_without_exchange_info_markets_come_from_the_tickers(absent):
    days = [{"symbol": "BTC/AUD"}, {"symbol": "XRP/BTC"}]
    found = await Script(String, {"exchangeInfo": absent, "24hr": days}).venue.markets()
    assert [(each.tick, each.step, each.min_value) for each in found] == [
        decimals("0.01", "0.000001", "10"),
        decimals("0.000001", "0.00000001", None),
    ]


async def test_the_later_forms_of_depth_and_account():
    depth = {"bids": [{"price": "0.05", "amount": "3"}], "asks": [["0.06", "1"]]}
    account = [{"totalBalance": "5", "inOrder": "2", "coin": {"symbol": "eth"}}]
    venue = Script(String, {"depth": depth, "account": account}).venue
    assert (await venue.book(ETH)).bids == (decimals("0.05", "3"),)
    assert [(each.asset, each.free) for each in await venue.balances()] == [("ETH", 3)]


@pytest.mark.parametrize("reply", [{"orderUuid": UUID}, {"uuid": UUID, "side": "BID"}])
async def test_place_then_cancel(reply):
    script = Script(String, {"order": (reply, httpx.Response(202))})
    assert (await script.venue.place(order(ETH))).id == UUID
    sent = script.sent()
    assert (sent["side"], sent["amount"], sent["price"]) == ("BID", "100", "0.00000072")
    assert await script.venue.cancel(ETH, UUID) is None
    assert (script.requests[-1].method, script.sent()["orderUuid"]) == ("DELETE", UUID)


@pytest.mark.parametrize(
    "form",
    [
        {"symbol": "ETH/BTC", "amouont": "2", "status": "PARTIAL_FILLED", "side": "ASK"}
        | {"createdAt": "2025-03-01T12:00:00.000Z"},
        {"tradingPair": {"symbol": "ETH/BTC"}, "amount": 2, "status": "Partial Filled"}
        | {"side": "SELL", "createdAt": "2025-03-01 22:00:00 +1000"},
    ],
)
async def test_both_forms_of_an_order(form):
    script = Script(String, {"openOrders": [form | {"uuid": UUID, "filled": "0.5"}]})
    [found] = await script.venue.open_orders(None)
    assert (found.market, found.side, found.size) == ("ETH/BTC", Side.SELL, 2)
    assert (found.status, found.created) == (Status.PARTIAL, NOON)


async def test_a_full_list_of_open_orders_brings_a_warning():
    script = Script(String, {"openOrders": [{"uuid": str(n)} for n in range(1000)]})
    found = await script.venue.open_orders(ETH)
    assert (len(found), script.sent()["limit"]) == (1000, "1000")
    assert "no more than 1000 open orders" in found.problems[0]


async def test_history_is_paged_and_its_numbers_are_not_ids_to_cancel_by():
    rows = [{"orderId": n, "origQty": "1", "status": "EXPIRED"} for n in range(1, 1204)]

    def page(request):
        first = params(request).get("orderId")
        return rows[int(first) - 1 :][:1000] if first else rows[-1000:]

    found = await every(Script(String, {"allOrders": page}).venue.order_history(ETH, None))
    assert [each.id for each in found] == [str(n) for n in range(1, 1204)]
    assert {(each.addressable, each.status) for each in found} == {(False, Status.CANCELED)}


async def test_history_is_unsupported_where_the_call_is_gone():
    script = Script(String, {"allOrders": failure(404, "NOT_FOUND", "/api/v1/allOrders not found")})
    with pytest.raises(Unsupported, match="no longer"):
        await every(script.venue.order_history(ETH, None))


@pytest.mark.parametrize(("since", "cut"), [(None, True), (NOON.replace(hour=13), False)])
async def test_fills_say_when_older_ones_are_out_of_reach(since, cut):
    row = {"createdAt": NOON.isoformat(), "price": "1", "amount": "2", "isBuyer": False}
    script = Script(String, {"myTrades": [row | {"uuid": str(n)} for n in range(500)]})
    assert bool((await gathered(script.venue.fills(ETH, since))).problems) is cut


@pytest.mark.parametrize(
    ("reply", "kind"),
    [
        (failure(400, "INSUFFICIENT_FUND", "Not enough fund"), NoFunds),
        (failure(400, "ID_NOT_VERIFIED", "KYC is required"), Refused),
        (failure(401, "DENIED", "No"), BadKey),
        (failure(404, "NOT_FOUND", "Nothing here"), NoSuchOrder),
        (failure(400, "INVALID_ORDER", "Order does not exist"), NoSuchOrder),
    ],
)
async def test_errors(reply, kind):
    with pytest.raises(kind) as caught:
        await Script(String, {"order": reply}).venue.cancel(ETH, UUID)
    assert type(caught.value) is kind
