"""bhex's streams, against a socket that each test scripts."""

import json
import logging
import time
from contextlib import aclosing, asynccontextmanager, suppress

import pytest
from websockets import ConnectionClosed
from websockets.asyncio.server import serve

from adapters import AccountNews, RateLimited, Side, Status, StreamBroken, stream
from adapters.bhex import Bhex, streams
from tests.adapters.scripted import NOON_MS, Script, market, params
from tests.support.waiting import until

BTC = market("BTCUSDT")
LISTEN_KEY = "a-listen-key-0003"


class Peer:
    def __init__(self):
        self.heard, self.paths, self.socket = [], [], None

    async def send(self, *frames):
        await until(lambda: self.socket)
        for frame in frames:
            await self.socket.send(frame if isinstance(frame, str) else json.dumps(frame))

    async def delivered(self):
        """Frames are read in order, so this ping's answer shows that all before it have been."""
        count = self.heard.count({"pong": 1})
        await self.send({"ping": 1})
        await until(lambda: self.heard.count({"pong": 1}) > count)


@asynccontextmanager
async def watching(what, *opening, pongs=True, refusal=None):
    peer = Peer()

    async def handle(socket):
        peer.socket = socket
        with suppress(ConnectionClosed):
            await peer.send(*opening)
            async for text in socket:
                peer.heard.append(message := json.loads(text))
                if pongs and "ping" in message:
                    await peer.send({"pong": message["ping"]})

    def greet(socket, request):
        peer.paths.append(request.path)
        if refusal is None:
            return None
        response = socket.respond(refusal, "")
        response.headers["Location"] = "/elsewhere"
        response.headers["Retry-After"] = "600"
        return response

    quiet = logging.Logger("peer", logging.CRITICAL)
    async with serve(handle, "127.0.0.1", 0, process_request=greet, logger=quiet) as server:
        url = f"ws://127.0.0.1:{server.sockets[0].getsockname()[1]}"
        peer.rest = Script(Bhex, {"userDataStream": {"listenKey": LISTEN_KEY}}, stream_url=url)
        watch = getattr(peer.rest.venue, f"watch_{what}")
        async with aclosing(watch() if what == "account" else watch(BTC)) as values:
            yield peer, values


def depth(bids=(), asks=(), o=None, **frame):
    item = {"b": bids, "a": asks} | ({} if o is None else {"o": o})
    return {"symbol": "BTCUSDT", "topic": "diffDepth", "data": [item], **frame}


def execution(id, status, filled):
    return {"e": "executionReport", "s": "BTCUSDT", "i": id, "X": status, "z": filled}


SNAPSHOT = depth([["9", "1"], ["10", "2"]], [["12", "1"], ["11", "3"]], o=4)


async def test_changes_are_merged_and_untouched_levels_reused():
    async with watching("book", SNAPSHOT) as (peer, books):
        first = await anext(books)
        await peer.send(*(depth([["9.5", str(n)]], o=n) for n in range(5, 305)))
        await peer.send(depth([["10.00", "0"], ["3", "0"]], o=305), depth(symbol="ETHUSDT", f=True))
        await peer.delivered()
        second = await anext(books)
    assert (first.bids, first.asks) == (((10, 2), (9, 1)), ((11, 3), (12, 1)))
    assert second.bids == ((9.5, 304), (9, 1))
    assert second.asks is first.asks
    assert peer.heard[0]["topic"] == "diffDepth"


async def test_a_snapshot_replaces_the_book():
    async with watching("book", SNAPSHOT) as (peer, books):
        await anext(books)
        await peer.send(depth([["8", "1"]], [["9", "1"]], o=0, f=True))
        await peer.delivered()
        book = await anext(books)
    assert (book.bids, book.asks) == (((8, 1),), ((9, 1),))


@pytest.mark.parametrize(
    ("frame", "cause"),
    [
        (depth(o=6), "skipped"),
        (depth([["11", "1"]], o=5), "crossed"),
        (depth([["8", "1"], ["NaN", "1"]]), "cannot be read"),
        ({"code": "-100010", "desc": "Invalid Symbols!"}, "Invalid Symbols"),
        ("{", "not JSON"),
        (None, "closed"),
    ],
)
async def test_a_fault_breaks_the_stream_before_any_wrong_book(frame, cause):
    async with watching("book", SNAPSHOT) as (peer, books):
        good = await anext(books)
        await (peer.socket.close() if frame is None else peer.send(frame))
        with pytest.raises(StreamBroken, match=cause):
            async for book in books:
                assert book == good


@pytest.mark.parametrize(("pongs", "opening"), [(False, [SNAPSHOT]), (True, [])])
async def test_silence_or_no_snapshot_breaks_the_stream(pongs, opening, monkeypatch):
    monkeypatch.setattr(stream, "BEAT", 0.1)
    async with watching("book", *opening, pongs=pongs) as (_, books):
        with pytest.raises(StreamBroken, match=r"silent|no data"):
            [book async for book in books]


async def test_a_quiet_market_stays_alive_until_the_machine_sleeps(monkeypatch):
    monkeypatch.setattr(stream, "BEAT", 0.1)
    async with watching("book", SNAPSHOT) as (_, books):
        assert len({await anext(books) for _ in range(6)}) == 1
        awake = time.time
        monkeypatch.setattr(time, "time", lambda: awake() + 3600)
        with pytest.raises(StreamBroken, match="slept"):
            [book async for book in books]


async def test_a_redirect_is_not_followed():
    async with watching("book", refusal=302) as (peer, books):
        with pytest.raises(StreamBroken, match="302"):
            await anext(books)
    assert peer.paths == ["/openapi/quote/ws/v1"]


@pytest.mark.parametrize("status", [418, 429])
async def test_a_handshake_refused_for_the_rate_silences_the_account(status):
    async with watching("book", refusal=status) as (peer, books):
        with pytest.raises(StreamBroken, match=str(status)):
            await anext(books)
    with pytest.raises(RateLimited):
        await peer.rest.venue.balances()
    assert (peer.rest.venue.health.silence_left > 500, peer.rest.requests) == (True, [])


async def test_trades_come_once_and_oldest_first():
    data = [{"v": n, "t": NOON_MS + n, "p": "5", "q": "1", "m": n == 2} for n in (2, 1)]
    async with watching("trades", {"topic": "trade", "data": data}) as (peer, trades):
        first = await anext(trades)
        await peer.delivered()
        assert await anext(trades) == []
    assert [(each.id, each.side) for each in first] == [("1", Side.SELL), ("2", Side.BUY)]


async def test_a_burst_keeps_each_orders_furthest_state_even_when_the_socket_then_closes(caplog):
    caplog.set_level(logging.DEBUG)
    held = [
        {"e": "outboundAccountInfo", "E": when, "B": [{"a": "btc", "f": when, "l": "0"}]}
        for when in (2, 1)
    ]
    async with watching("account") as (peer, account):
        assert await anext(account) == AccountNews()
        await peer.send([execution(1, "PARTIALLY_FILLED", n) for n in (1, 3, 2)], held)
        await peer.send(execution(2, "CANCELED", 0), execution(2, "PARTIALLY_FILLED", 1))
        await peer.socket.close()
        news = await anext(account)
        with pytest.raises(StreamBroken):
            [each async for each in account]
    states = [(each.id, each.status, each.filled) for each in news.orders]
    assert states == [("1", Status.PARTIAL, 3), ("2", Status.CANCELED, 1)]
    assert [(each.asset, each.free) for each in news.balances] == [("BTC", 2)]
    assert peer.paths == [f"/openapi/ws/{LISTEN_KEY}"]
    assert LISTEN_KEY not in caplog.text


async def test_the_account_stream_renews_its_key_and_outlives_unanswered_pings(monkeypatch):
    monkeypatch.setattr(stream, "BEAT", 0.1)
    monkeypatch.setattr(streams, "RENEW_EVERY", 0.3)
    async with watching("account", pongs=False) as (peer, account):
        assert [await anext(account) for _ in range(6)] == [AccountNews()] * 6
    renewal = peer.rest.requests[1]
    assert (renewal.method, params(renewal)["listenKey"]) == ("PUT", LISTEN_KEY)
