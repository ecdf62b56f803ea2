import inspect
from contextlib import contextmanager
from decimal import Decimal
from unittest.mock import patch

import pytest

from desk.lifecycle import tracker
from desk.trading.proposal import Verdict
from tests.support.desks import VENUES, trade

BTC = "BTC/USDT"
BUY = "buy 0.01 BTC/USDT at 59000"
SELL = "sell 0.01 BTC/USDT at 61000"
MARKETABLE = "buy 0.01 BTC/USDT at 60500"

WITH_CLIENT_IDS = ("ace", "bhex", "binance")
WITHOUT_CLIENT_IDS = ("ark", "coinx", "string")
WITH_LOOKUP = tuple(venue for venue in VENUES if venue != "ark")


def on(*venues):
    return pytest.mark.parametrize("venue", venues)


everywhere = on(*VENUES)


@contextmanager
def impatient():
    """For an outcome that no amount of looking would settle."""
    with patch.multiple(tracker, PATIENCE=0.05, _MORE_PER_ORDER=0):
        yield


async def placed(account, line=BUY):
    outcome = await trade(account, line)
    assert outcome.verdict is Verdict.DONE, outcome
    return outcome.orders[0]


async def left_unknown(account, exchange, line=BUY, *, arrives):
    """Loses the send, and gives the desk no look at the exchange."""
    exchange.fault("drop", kind="place", when="after" if arrives else "before")
    with patch.object(tracker.Tracker, "follow", autospec=True):
        outcome = await trade(account, line)
    assert outcome.verdict is Verdict.UNKNOWN, outcome
    return outcome.orders[0]


def latest(account, order):
    return account.orders.current([order])[0]


def live(exchange, venue=None):
    return [order for order in exchange.orders(venue) if order.status in ("open", "partial")]


def amounts(*numbers):
    return [Decimal(number) for number in numbers]


def interrupt(venue, method, *, before=None, after=None):
    """Once, do something just before the adapter's call, or just before its reply is handled."""
    real = getattr(venue, method)

    async def run(action):
        if action and inspect.isawaitable(result := action()):
            await result

    async def interrupted(*args):
        delattr(venue, method)
        await run(before)
        try:
            return await real(*args)
        finally:
            await run(after)

    setattr(venue, method, interrupted)
