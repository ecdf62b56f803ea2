from decimal import Decimal

import pytest

from adapters import Status
from desk.errors import Denied
from desk.trading.panic import Panic
from desk.trading.proposal import Verdict
from tests.desk.trading.helpers import amounts, everywhere, impatient, interrupt, live, on, placed
from tests.support.desks import proposed, trade

SCALE = "scale buy 0.1 BTC/USDT into 7 from 58000 to 59000"


@everywhere
async def test_sizes_add_up_and_the_preview_is_what_is_sent(venue, exchange, account_on):
    proposal = await proposed(await account_on(venue), SCALE)
    progress = []

    outcome = await proposal.carry_out(progress=lambda *counts: progress.append(counts))

    orders = exchange.orders()
    assert [order.size for order in orders] == amounts(*["0.0143"] * 6, "0.0142")
    assert [order.price for order in orders[:2]] == amounts("58000", "58166.66")
    assert [row[1:3] for row in proposal.preview.rows] == [
        (f"{order.price:,.2f}", f"{order.size:.4f}") for order in orders
    ]
    assert [(o.id, o.status) for o in outcome.orders] == [(o.id, "open") for o in orders]
    assert (outcome.verdict, progress[-1]) == (Verdict.DONE, (7, 7))


@pytest.mark.parametrize(
    ("venue", "options", "batches", "singles"),
    [("coinx", {}, 2, 0), ("ark", {"batch": True}, 1, 0), ("ark", {}, 0, 7)],
)
async def test_batch_calls_are_used_where_offered(
    venue, options, batches, singles, exchange, account_on
):
    account = await account_on(venue, options=options)
    exchange.fault("drop", kind="batch", when="after")

    outcome = await trade(account, SCALE)

    assert (len(exchange.requests("batch")), len(exchange.requests("place"))) == (batches, singles)
    assert [order.id for order in outcome.orders] == [order.id for order in exchange.orders()]
    await trade(account, "cancel buys")
    assert (live(exchange), len(exchange.requests("batch"))) == ([], 2 * batches)


@on("coinx", "bhex")
async def test_each_order_has_its_own_outcome(venue, exchange, account_on):
    exchange.fund(BTC=1)
    account = await account_on(venue)
    proposal = await proposed(account, "scale sell 0.9 BTC/USDT into 3 from 61000 to 62000")
    await placed(await account_on(venue, name="phone"), "sell 0.3 BTC/USDT at 65000")

    outcome = await proposal.carry_out()

    assert [order.status for order in outcome.orders] == [Status.OPEN, Status.OPEN, Status.REJECTED]
    assert outcome.verdict is Verdict.REFUSED


async def test_checks_apply_to_the_total(exchange, account_on):
    account = await account_on("bhex", max_order={"USDT": Decimal(1000)})

    with pytest.raises(Denied, match="max_order"):
        await trade(account, SCALE, force=True)
    assert exchange.orders() == []


async def test_panic_stops_the_rest(exchange, account_on):
    account = await account_on("ace")

    def panic_during_the_next():
        interrupt(account.venue, "place", after=panic)

    async def panic():
        with impatient():
            await Panic([account]).carry_out()

    interrupt(account.venue, "place", after=panic_during_the_next)
    outcome = await trade(account, SCALE)

    assert outcome.problems == ["5 orders not sent: stopped by panic."]
    assert len(exchange.orders()) == 2


async def test_a_link_that_swallows_orders_gets_no_more(exchange, account_on):
    account = await account_on("string")
    exchange.fault("drop", kind="place", times=None)

    with impatient():
        outcome = await trade(account, SCALE)

    assert (outcome.verdict, len(exchange.requests("place"))) == (Verdict.UNKNOWN, 3)
    assert outcome.problems == ["4 orders not sent: the exchange has stopped answering."]
