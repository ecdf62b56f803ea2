"""Sends whose outcome is not known at once."""

import asyncio
from dataclasses import replace
from datetime import timedelta
from decimal import Decimal

import pytest

from adapters import Rows, Status, Unsupported
from desk.errors import Denied
from desk.lifecycle.order import dismissed, now
from desk.trading.proposal import Verdict
from tests.desk.trading.helpers import (
    BUY,
    MARKETABLE,
    WITH_CLIENT_IDS,
    WITH_LOOKUP,
    WITHOUT_CLIENT_IDS,
    everywhere,
    impatient,
    interrupt,
    latest,
    left_unknown,
    on,
    placed,
)
from tests.support.desks import proposed, trade
from tests.support.waiting import until

BROKEN_REPLIES = ("drop", "html", "error", "empty", "cut_off", "torn", "system_error", "redirect")


@everywhere
async def test_an_order_whose_reply_is_lost_is_sent_once_and_found(venue, exchange, account_on):
    account = await account_on(venue)
    orders = []
    for fault in BROKEN_REPLIES:  # The orders are twins, so each must be told from those before.
        exchange.fault(fault, kind="place", when="after")
        orders.append(await placed(account))

    assert len(exchange.requests("place")) == len(BROKEN_REPLIES)
    assert [(o.id, o.status) for o in orders] == [(o.id, "open") for o in exchange.orders()]
    assert [order.ours for order in await account.read_orders()] == [True] * len(orders)


@everywhere
async def test_a_twin_that_never_arrived_stays_unknown(venue, exchange, account_on, no_lag):
    account = await account_on(venue)
    first = await placed(account)
    exchange.fault("html", kind="place")

    with impatient():
        outcome = await trade(account, BUY)

    assert outcome.verdict is Verdict.UNKNOWN
    listed = await account.read_orders()
    assert {(o.id, o.status) for o in listed} == {(first.id, "open"), (None, "unknown")}
    assert len(exchange.requests("place")) == 2
    warnings = [finding.text for finding in (await proposed(account, BUY)).preview.findings]
    assert any("this doubles it" in text for text in warnings)

    account.orders.update(outcome.orders, dismissed)
    assert [order.id for order in await account.read_orders()] == [first.id]
    assert latest(account, outcome.orders[0]).status is Status.UNKNOWN


@everywhere
@pytest.mark.parametrize("reply_lost", [True, False])
async def test_an_order_that_is_denied_for_a_while_is_kept_looked_for(
    venue, reply_lost, exchange, account_on
):
    account = await account_on(venue)
    proposal = await proposed(account, BUY)
    exchange.fault("lag", kind="place", seconds=600)
    exchange.fault("drop", kind="place", when="after", times=int(reply_lost))

    sending = asyncio.ensure_future(proposal.carry_out())
    await until(lambda: sending.done() or len(exchange.requests("open_orders")) > 3)
    assert len(account.orders.active()) == 1
    exchange.clear_faults()

    (order,) = (await sending).orders
    assert [(order.id, order.status)] == [(o.id, "open") for o in exchange.orders()]


@on(*WITH_LOOKUP)
async def test_an_acknowledgement_is_not_taken_to_mean_open(venue, account_on):
    order = await placed(await account_on(venue), MARKETABLE)

    assert (order.status, order.filled) == (Status.FILLED, Decimal("0.01"))


@on(*WITH_CLIENT_IDS, "string", "coinx")
async def test_a_lost_order_that_filled_at_once_is_found(venue, exchange, account_on):
    account = await account_on(venue)
    order = await left_unknown(account, exchange, MARKETABLE, arrives=True)

    (order,) = await account.tracker.follow([order], lambda order: not order.unsettled)

    assert (order.id, order.status) == (exchange.orders()[0].id, Status.FILLED)


async def test_ark_cannot_settle_a_lost_order_that_filled(exchange, account_on, no_lag):
    account = await account_on("ark")
    await left_unknown(account, exchange, MARKETABLE, arrives=True)

    assert [order.status for order in await account.read_orders()] == [Status.UNKNOWN]


def without_history(venue):
    async def order_history(market, since):
        raise Unsupported("No history")
        yield

    venue.order_history = order_history


def without_uuids(venue):
    real = venue.order_history

    async def order_history(market, since):
        async for page in real(market, since):
            yield Rows(replace(row, id=row.id[-12:], addressable=False) for row in page)

    venue.order_history = order_history


@pytest.mark.parametrize("server", [without_history, without_uuids])
@pytest.mark.parametrize("arrives", [True, False])
async def test_string_tells_a_lost_order_from_its_filled_twin(
    server, arrives, exchange, account_on
):
    account = await account_on("string")
    server(account.venue)
    await placed(account, MARKETABLE)
    order = await left_unknown(account, exchange, MARKETABLE, arrives=arrives)

    for _ in range(2):
        await account.read_orders()

    assert latest(account, order).status is (Status.FILLED if arrives else Status.UNKNOWN)


@on(*WITHOUT_CLIENT_IDS)
async def test_a_lost_order_does_not_take_a_twin_that_is_on_its_way(venue, exchange, account_on):
    account = await account_on(venue)
    lost = await left_unknown(account, exchange, arrives=False)
    shown = []

    async def poll():
        shown.extend(await account.read_orders())

    interrupt(account.venue, "place", after=poll)
    twin = await placed(account)

    assert sorted(order.status for order in shown) == [Status.SENDING, Status.UNKNOWN]
    assert (latest(account, lost).id, twin.id) == (None, exchange.orders()[0].id)
    assert len(await account.read_orders()) == 2


@on(*WITHOUT_CLIENT_IDS)
async def test_matching_allows_for_the_clock_and_checks_the_terms(venue, exchange, account_on):
    exchange.skew(-8)
    account, phone = await account_on(venue), await account_on(venue, name="phone")
    never = await left_unknown(account, exchange, arrives=False)
    arrived = await left_unknown(account, exchange, "buy 0.03 BTC/USDT at 59000", arrives=True)
    await placed(phone, "buy 0.02 BTC/USDT at 59000")
    await placed(phone, "buy 0.01 BTC/USDT at 59000.01")

    await account.read_orders()

    assert latest(account, never).status is Status.UNKNOWN
    assert latest(account, arrived).id == exchange.orders()[0].id


@everywhere
async def test_the_exchanges_refusal_is_a_rejection(venue, exchange, account_on):
    account = await account_on(venue)
    proposal = await proposed(account, BUY)
    exchange.halt("BTC/USDT")

    outcome = await proposal.carry_out()

    assert (outcome.verdict, outcome.orders[0].status) == (Verdict.REFUSED, Status.REJECTED)
    assert outcome.orders[0].note and account.orders.active() == []


async def test_confirming_twice_sends_once(exchange, account_on):
    proposal = await proposed(await account_on("ark"), BUY)

    first, second = await asyncio.gather(
        proposal.carry_out(), proposal.carry_out(), return_exceptions=True
    )

    assert first.verdict is Verdict.DONE and isinstance(second, Denied)
    assert len(exchange.requests("place")) == 1


async def test_an_adapters_bug_is_no_rejection(exchange, account_on):
    account = await account_on("coinx")
    interrupt(account.venue, "place", after=lambda: 1 / 0)

    assert (await placed(account)).id == exchange.orders()[0].id


async def test_a_send_that_is_interrupted_becomes_unknown(exchange, account_on):
    account = await account_on("string")
    exchange.fault("delay", kind="place", when="after", seconds=600)
    sending = asyncio.ensure_future(trade(account, BUY))
    await until(exchange.orders)

    sending.cancel()
    await asyncio.wait([sending])

    assert [order.status for order in account.orders.active()] == [Status.UNKNOWN]
    assert [(o.status, o.ours) for o in await account.read_orders()] == [(Status.OPEN, True)]


@everywhere
async def test_an_order_that_leaves_the_list_is_not_presumed_filled(venue, exchange, account_on):
    account, phone = await account_on(venue), await account_on(venue, name="phone")
    filled, canceled = await placed(account), await placed(account)
    exchange.fill(filled.id)
    await trade(phone, f"cancel {canceled.id}")

    assert await account.read_orders() == []

    ends = [(o.status, o.certainly_filled) for o in account.orders.current([filled, canceled])]
    known = [(Status.FILLED, Decimal("0.01")), (Status.CANCELED, 0)]
    assert ends == ([(Status.CLOSED, None)] * 2 if venue == "ark" else known)


async def test_an_order_whose_lookup_fails_is_unknown_until_it_works(exchange, account_on, no_lag):
    account = await account_on("bhex")
    order = await placed(account)
    exchange.fill(order.id)
    exchange.fault("error", kind="lookup", times=None)

    assert [order.status for order in await account.read_orders()] == [Status.UNKNOWN]
    exchange.clear_faults()
    await account.read_orders()
    assert latest(account, order).status is Status.FILLED


async def test_a_slow_send_does_not_use_up_the_allowance_for_lag(exchange, account_on):
    account = await account_on("ark")
    exchange.fault("lag", kind="place", seconds=600)

    def age_it():
        long_ago = now() - timedelta(seconds=30)
        account.orders.update(account.orders.active(), lambda o: replace(o, recorded=long_ago))

    interrupt(account.venue, "place", after=age_it)
    sending = asyncio.ensure_future(placed(account))
    await until(lambda: sending.done() or len(exchange.requests("open_orders")) > 3)
    exchange.clear_faults()

    assert (await sending).status is Status.OPEN


async def test_a_late_list_without_a_new_order_does_not_close_it(exchange, account_on):
    account = await account_on("ark")
    exchange.fault("lag", kind="place", seconds=600)
    with impatient():
        (order,) = (await trade(account, BUY)).orders

    async def newer_poll():
        exchange.clear_faults()
        await account.read_orders()

    interrupt(account.venue, "open_orders", after=newer_poll)
    await account.read_orders(account.markets["BTC/USDT"])

    assert latest(account, order).status is Status.OPEN
