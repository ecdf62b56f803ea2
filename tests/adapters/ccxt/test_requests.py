"""The requests that really go out to seven exchanges."""

import re
from decimal import Decimal

import pytest

from adapters import Status, Unsupported
from tests.adapters.ccxt.formats import COST, FORMATS, ID, PRICE, SIZE, TICK
from tests.adapters.ccxt.recorder import CLIENT_ID, order


@pytest.fixture(params=FORMATS)
async def case(request, server, connect):
    wire = FORMATS[request.param]
    server.replies = wire.markets | wire.account | wire.still_open
    server.replies |= {wire.place: wire.placed, wire.cancel[0]: wire.canceled}
    server.replies[wire.lookup[0]] = wire.found
    yield wire, *await connect(request.param, server.url)
    for sent in server.requests:
        assert not re.search(r"ccxt|partner|broker(?!age)|referer|channel|6b9ad7|p4sve", sent.text)


def assert_last(server, route, expected):
    params = server.sent(route)[-1]
    assert {name: params.get(name) for name in expected} == expected


async def test_markets_load_without_a_key_or_any_needless_call(case, server):
    wire, _, market = case
    assert [request.route for request in server.requests] == list(wire.markets)
    assert market.tick == market.step == Decimal(TICK)
    assert Decimal(COST) % market.cost_step == 0


async def test_limit_orders_and_their_flags(case, server):
    wire, venue, market = case
    for kind, flag in {"limit": {}, **wire.flags}.items():
        report = await venue.place(order(market, kind, price=PRICE, size=SIZE))
        assert report.id == ID
        assert_last(server, wire.place, wire.identified | wire.limit | flag)
    assert len(server.sent(wire.place)) == 4


async def test_a_market_buy_by_size_is_never_sent_as_a_cost(case, server):
    wire, venue, market = case
    assert venue.capabilities.market_buy_by_size == (wire.by_size is not None)
    if wire.by_size is None:
        with pytest.raises(Unsupported, match="base asset"):
            await venue.place(order(market, "market", size=SIZE))
        assert server.sent(wire.place) == []
    else:
        await venue.place(order(market, "market", size=SIZE))
        assert_last(server, wire.place, wire.identified | wire.by_size)


async def test_a_market_buy_by_cost(case, server):
    wire, venue, market = case
    await venue.place(order(market, "market", cost=COST))
    assert_last(server, wire.place, wire.identified | wire.by_cost)


async def test_a_cancel(case, server):
    wire, venue, market = case
    report = await venue.cancel(market, ID)
    assert report is None or report.status is Status.CANCELED
    assert_last(server, *wire.cancel)


async def test_a_lookup_by_client_id(case, server):
    wire, venue, market = case
    report = await venue.find_order(market, CLIENT_ID)
    assert (report.id, report.client_id, report.status) == (ID, CLIENT_ID, Status.FILLED)
    assert (report.price, report.size, report.filled) == tuple(map(Decimal, (PRICE, SIZE, SIZE)))
    assert_last(server, *wire.lookup)
