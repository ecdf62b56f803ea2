import json
from decimal import Decimal as D

import pytest
from websockets.exceptions import ConnectionClosed, InvalidStatus
from websockets.sync.client import connect as open_socket

MARKET = "/openapi/quote/ws/v1"


def receive(socket):
    return json.loads(socket.recv(timeout=30))


def subscribe(socket, topic, symbol="BTCUSDT"):
    socket.send(json.dumps({"symbol": symbol, "topic": topic, "event": "sub"}))
    return receive(socket)


@pytest.fixture
def socket(exchange):
    exchange.set_book("BTC/USDT", [("59990", "1")], [("60010", "1"), ("60020", "1")])
    with open_socket(exchange.stream_url + MARKET, proxy=None) as socket:
        yield socket


def test_diffs_keep_a_copy_of_a_moving_book_exact(exchange, socket):
    sides = {"b": {}, "a": {}}
    frame, sequence = subscribe(socket, "diffDepth"), 1
    while sequence < 6:
        [item] = frame["data"]
        assert (item["o"], frame["f"]) == (sequence, sequence == 1)
        for name, levels in sides.items():
            levels.update((D(price), D(size)) for price, size in item[name])
        copy = [{price: size for price, size in side.items() if size} for side in sides.values()]
        assert copy == list(map(dict, exchange.book("BTC/USDT")))
        exchange.step(3)
        frame, sequence = receive(socket), sequence + 1


def test_trades_are_replayed_and_then_pushed(exchange, socket):
    assert len(subscribe(socket, "trade")["data"]) == 60
    exchange.take("BTC/USDT", "buy", "1.5")
    trades = [(trade["p"], trade["q"], trade["m"]) for trade in receive(socket)["data"]]
    assert trades == [("60010", "1", True), ("60020", "0.5", True)]


def test_the_other_topics_and_pings(socket):
    assert subscribe(socket, "realtimes")["data"][0]["c"] == "60000"
    assert subscribe(socket, "kline_5m")["topic"] == "kline"
    assert subscribe(socket, "trade", "NOPE")["code"] == "-100010"
    socket.send('{"ping": 7}')
    assert receive(socket) == {"pong": 7}
    assert subscribe(socket, "depth")["data"][0]["b"] == [["59990", "1"]]


def test_the_account_stream_reports_each_step_of_an_order(exchange, connect):
    bhex = connect("bhex")
    key = bhex.call("POST", "userDataStream")["listenKey"]
    assert bhex.call("PUT", "userDataStream", listenKey=key) == {}
    with open_socket(f"{exchange.stream_url}/openapi/ws/{key}", proxy=None) as socket:
        connect("ace").place()
        id = bhex.place().json()["orderId"]
        exchange.fill(id, "0.004")
        bhex.cancel(id)
        frames = [receive(socket) for _ in range(6)]
    reports = [(report["i"], report["X"], report["l"]) for [report] in frames[::2]]
    assert reports == [(id, "NEW", "0"), (id, "PARTIALLY_FILLED", "0.004"), (id, "CANCELED", "0")]
    assert [frame["B"][0]["l"] for frame in frames[1::2]] == ["500", "300", "0"]


def test_a_gap_loses_a_change_and_its_number(exchange, socket):
    subscribe(socket, "diffDepth")
    exchange.fault("gap")
    exchange.take("BTC/USDT", "buy", "1")
    [item] = receive(socket)["data"]
    assert (item["o"], item["a"]) == (3, [])


def test_a_crossed_book_is_pushed(exchange, socket):
    subscribe(socket, "diffDepth")
    exchange.fault("crossed")
    assert receive(socket)["data"][0]["b"][0][0] == "60010.01"


def test_a_silent_socket_says_nothing_until_it_is_closed(exchange, socket):
    subscribe(socket, "trade")
    exchange.fault("silence")
    exchange.take("BTC/USDT", "buy", "1")
    with pytest.raises(TimeoutError):
        socket.recv(timeout=0.2)
    exchange.fault("close")
    with pytest.raises(ConnectionClosed):
        receive(socket)


def test_a_connection_is_refused_by_a_fault_or_for_a_wrong_listen_key(exchange):
    exchange.fault("refuse", kind="market_stream")
    for path in (MARKET, "/openapi/ws/wrong"):
        with pytest.raises(InvalidStatus):
            open_socket(exchange.stream_url + path, proxy=None)
