"""What every front must do."""

from decimal import Decimal as D

import pytest

from tests.sandbox.clients import CLIENTS

pytestmark = pytest.mark.parametrize("front", CLIENTS)

# Refusals of: an unknown key, a wrong secret, a stale timestamp, too little money, a bad tick.
CODES = {
    "ace": (10012, 20182, 20182, 2021, 2003),
    "ark": ("100005", "100005", "100008", "19", "100004"),
    "bhex": (-2015, -1022, -1021, -1131, -1134),
    "coinx": (30002, 30002, 30006, 21011, 21009),
    "string": (
        "INVALID_API_KEY",
        "INVALID_SIGNATURE",
        "INVALID_TIMESTAMP",
        "INSUFFICIENT_FUND",
        "INVALID_PARAMETER",
    ),
}


def test_an_order_rests_locks_fills_in_part_and_is_canceled(exchange, connect, front):
    client = connect(front)
    reply = client.place()
    [order] = exchange.orders()
    assert order.id in reply.text
    assert (order.front, order.size, order.price) == (front, D("0.01"), 50_000)
    assert client.open_ids() == [order.id]
    assert exchange.balances(front)["USDT"] == (99_500, 500)

    assert exchange.fill(order.id, "0.004").status == "partial"
    client.cancel(order.id)
    assert client.open_ids() == []
    assert exchange.orders()[0].status == "canceled"
    assert exchange.balances(front)["USDT"] == (99_800, 0)
    assert exchange.balances(front)["BTC"] == (D("1.503996"), 0)


def test_refusals_come_in_the_venues_own_codes(exchange, connect, front):
    stranger, forger, client = connect(front), connect(front), connect(front)
    stranger.key, forger.secret = "nobody", "wrong"
    replies = [stranger.place(), forger.place()]
    exchange.skew(90)
    replies.append(client.place())
    exchange.skew(0)
    replies += [client.place(size="3"), client.place(price="50000.001")]
    assert tuple(map(client.code, replies)) == CODES[front]
    assert exchange.orders() == []


def test_a_timestamp_from_the_future_is_refused(exchange, connect, front):
    exchange.skew(-90)
    client = connect(front)
    assert client.code(client.place()) == CODES[front][2]


def test_malformed_amounts_and_ids_are_refused_without_a_server_error(exchange, connect, front):
    client = connect(front)
    replies = [client.place(size=size) for size in ("NaN", "-1", "1e-2", "0", "", "9" * 20)]
    replies += [client.place(price="0"), client.cancel("12345")]
    assert all(
        reply.status_code < 500 and client.code(reply) not in (200, "0") for reply in replies
    )
    assert exchange.orders() == []


def test_a_halted_market_takes_no_order(exchange, connect, front):
    client = connect(front)
    exchange.halt("BTC/USDT")
    client.place()
    assert exchange.orders() == []
    exchange.halt("BTC/USDT", False)
    client.place()
    assert len(exchange.orders()) == 1
