from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal as D
from email.utils import parsedate_to_datetime

import httpx
import pytest

from tests.sandbox.clients import CLIENTS
from tests.support.waiting import block_until

WHEN = pytest.mark.parametrize(("when", "accepted"), [("before", 0), ("after", 1)])


@pytest.fixture
def bhex(connect):
    return connect("bhex")


@WHEN
@pytest.mark.parametrize("action", ["drop", "torn"])
def test_the_connection_breaks(exchange, bhex, action, when, accepted):
    exchange.fault(action, kind="place", when=when)
    with pytest.raises(httpx.RemoteProtocolError):
        bhex.place()
    assert len(bhex.open_ids()) == accepted
    assert [request.fault for request in exchange.requests("place")] == [action]


@WHEN
@pytest.mark.parametrize(
    ("action", "status", "start"),
    [
        ("error", 500, "Internal"),
        ("html", 502, "<html>"),
        ("empty", 200, ""),
        ("cut_off", 200, "{"),
    ],
)
def test_the_reply_is_not_json(exchange, bhex, action, status, start, when, accepted):
    exchange.fault(action, when=when)
    reply = bhex.place()
    assert (reply.status_code, reply.text[: len(start)]) == (status, start)
    with pytest.raises(ValueError):
        reply.json()
    assert len(exchange.orders()) == accepted


def test_a_system_error_is_in_the_venues_own_words(exchange, connect):
    exchange.fault("system_error", when="after", times=None)
    codes = [client.code(client.place()) for client in map(connect, CLIENTS)]
    assert codes == [500, "100001", -1006, 20000, "INTERNAL_ERROR"]
    assert len(exchange.orders()) == 5


def test_rules_strike_in_turn_and_then_stop(exchange, bhex):
    exchange.fault("rate_limit", status=418, seconds=7)
    exchange.fault("blocked", status=451, times=2)
    exchange.fault("redirect")
    replies = [bhex.place() for _ in range(5)]
    assert [reply.status_code for reply in replies] == [418, 451, 451, 307, 200]
    assert replies[0].headers["Retry-After"] == "7"
    assert replies[3].next_request.url.host == "localhost"


def test_a_rule_keeps_to_its_front_and_kinds(exchange, connect, bhex):
    exchange.fault("error", front="bhex", kind=["cancel", "lookup"], times=None)
    replies = bhex.place(), connect("ace").cancel("1"), bhex.cancel("1")
    assert [reply.status_code for reply in replies] == [200, 200, 500]


def test_a_seed_repeats_its_faults(exchange, bhex):
    def statuses(seed):
        exchange.clear_faults()
        exchange.fault("error", probability=0.5, seed=seed)
        return [bhex.http.get("/openapi/v1/ping").status_code for _ in range(20)]

    first = statuses(1)
    assert set(first) == {200, 500}
    assert first == statuses(1) != statuses(2)


@WHEN
def test_a_delay_holds_the_request_until_it_is_cleared(exchange, bhex, when, accepted):
    exchange.fault("delay", seconds=60, when=when)
    with ThreadPoolExecutor() as pool:
        reply = pool.submit(bhex.place)
        block_until(lambda: exchange.requests("place"))
        assert (reply.done(), len(exchange.orders())) == (False, accepted)
        exchange.clear_faults()
        assert reply.result().json()["status"] == "NEW"


def test_a_lagging_order_is_denied_until_its_time_has_passed(exchange, connect):
    coinx = connect("coinx")
    exchange.fault("lag", seconds=40)
    exchange.fault("html", when="after")
    coinx.place()
    [order] = exchange.orders()
    assert coinx.open_ids() == []
    assert coinx.call("POST", "order_status", uuid=order.id)["error"] == 30005
    exchange.skew(41)
    assert coinx.open_ids() == [order.id]


def test_an_order_fills_as_its_cancel_arrives(exchange, bhex):
    whole, part = (bhex.place().json()["orderId"] for _ in range(2))
    exchange.fault("fill")
    exchange.fault("fill", size="0.003")
    assert bhex.code(bhex.cancel(whole)) == -1139
    assert bhex.cancel(part).json()["status"] == "CANCELED"
    assert [order.filled for order in exchange.orders()] == [D("0.01"), D("0.003")]


def test_the_date_header_and_the_time_call_follow_the_skewed_clock(exchange, bhex):
    exchange.skew(3600)
    reply = bhex.http.get("/openapi/v1/time")
    dated = parsedate_to_datetime(reply.headers["Date"]).timestamp() * 1000
    for told in (dated, reply.json()["serverTime"]):
        assert round((told - bhex.now()) / 3_600_000) == 1


@pytest.mark.parametrize("mistake", [{"kind": "palce"}, {"front": "acee"}, {"secnods": 3}])
def test_a_misspelt_rule_is_refused(exchange, mistake):
    with pytest.raises(ValueError, match="refused fault"):
        exchange.fault("drop", **mistake)
