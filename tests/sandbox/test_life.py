"""The crowd and the invented past."""

from decimal import Decimal as D

import pytest

from sandbox.accounts import MAIN
from sandbox.clock import DAY, HOUR, MINUTE
from sandbox.exchange import Exchange
from sandbox.orders import SIDES, Order
from sandbox.tape import INTERVALS


@pytest.fixture
def world():
    return Exchange(seed=1)


def levels(world):
    return [book.levels(side) for book in world.engine.books.values() for side in SIDES]


def test_one_seed_moves_the_books_one_way():
    worlds = Exchange(1), Exchange(1), Exchange(2)
    for world in worlds:
        world.step()
    assert levels(worlds[0]) == levels(worlds[1]) != levels(worlds[2])


def test_within_a_minute_a_bid_at_the_touch_fills_and_books_stay_dense_and_bounded(world):
    market = world.market("BTC/USDT")
    account = world.account(world.new_key().key, "ace")
    touch = world.engine.books[market].best("buy")[0]
    order = world.engine.place(Order(market, "buy", "limit", D("0.01"), touch, account=account))
    for _ in range(240):
        world.step()
        assert all(60 <= len(side) <= 120 for side in levels(world))
        assert all(b.best("buy")[0] < b.best("sell")[0] for b in world.engine.books.values())
    assert order.status == "filled"


@pytest.mark.parametrize("symbol", ["BTC/USDT", "SHIB/USDT"])
@pytest.mark.parametrize(("whole", "part"), [(HOUR, MINUTE), (DAY, HOUR), (DAY, 15 * MINUTE)])
def test_short_candles_add_up_to_long_ones(world, symbol, whole, part):
    for _ in range(20):
        world.step()
    tape = world.tapes[world.market(symbol)]
    for candle in tape.candles(whole, 3):
        parts = tape.candles(part, 1000, candle.start, candle.end - 1)
        assert (parts[0].open, parts[-1].close) == (candle.open, candle.close)
        assert (max(p.high for p in parts), min(p.low for p in parts)) == (candle.high, candle.low)
        assert sum(p.volume for p in parts) == candle.volume


def test_every_interval_runs_unbroken_up_to_the_last_price(world):
    tape = world.tapes[world.market("ETH/BTC")]
    world.clock.skew_ms = 3 * MINUTE
    for span in INTERVALS.values():
        candles = tape.candles(span, 20)
        assert len(candles) == 20
        assert [(c.end, c.close) for c in candles[:-1]] == [(c.start, c.open) for c in candles[1:]]
        assert all(c.low <= min(c.open, c.close) <= max(c.open, c.close) <= c.high for c in candles)
        assert candles[-1].close == tape.last == D("0.05")


def test_the_practice_accounts_past_adds_up_to_its_balances(world):
    account = world.account(world.first_key.key, "bhex")
    ledger = account.ledger
    assert len(account.fills) > 30 and len(account.withdrawals) == 2
    assert ledger[0].flow == "deposit" and ledger[-1].time < world.clock.now()
    assert [entry.time for entry in ledger] == sorted(entry.time for entry in ledger)
    assert min(entry.total for entry in ledger) > 0
    for asset in account.assets:
        changes = [entry.change for entry in ledger if (entry.asset, entry.purse) == (asset, MAIN)]
        assert sum(changes) == account.free(asset) == account.total(asset)
