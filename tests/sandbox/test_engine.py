from contextlib import suppress
from decimal import Decimal as D

import pytest
from hypothesis import given
from hypothesis import strategies as st

from sandbox.accounts import Account
from sandbox.clock import Clock
from sandbox.engine import Engine
from sandbox.markets import Market
from sandbox.orders import Order
from sandbox.refusals import Reason, Refusal


class Pit:
    def __init__(self):
        rules = map(D, ("100", "0.5", "0.1", "0.2", "50", "10", "1"))
        self.market = Market("BTC", "USDT", *rules)
        self.engine = Engine(Clock())
        self.engine.add_market(self.market)
        self.book = self.engine.books[self.market]
        self.me, self.other = Account("me", "", ""), Account("other", "", "")
        for account in (self.me, self.other):
            account.deposit("USDT", D(1000), 1, 0)
            account.deposit("BTC", D(10), 2, 0)

    def place(self, side, type, size=0, price=None, cost=None, by=None):
        amounts = D(size), price and D(price), cost and D(cost)
        return self.engine.place(Order(self.market, side, type, *amounts, account=by or self.me))

    def offer(self, size, price):
        return self.place("sell", "limit", size, price, by=self.other)


@pytest.fixture
def pit():
    return Pit()


def test_the_best_price_trades_first_and_then_the_oldest(pit):
    dear, first, second = pit.offer(1, 101), pit.offer(1, 100), pit.offer(1, 100)
    pit.place("buy", "limit", "1.5", 101)
    assert (first.filled, second.filled, dear.filled) == (1, D("0.5"), 0)
    assert (first.status, second.status, dear.status) == ("filled", "partial", "open")


def test_a_buy_pays_the_makers_price_and_locks_only_what_rests(pit):
    pit.offer(1, 100)
    order = pit.place("buy", "limit", 3, 110)
    assert (pit.me.free("USDT"), pit.me.locked("USDT")) == (680, 220)
    assert pit.me.total("BTC") == D("10.999")
    assert pit.other.total("USDT") == D("1099.9")
    pit.engine.cancel(order)
    assert (pit.me.free("USDT"), pit.me.locked("USDT")) == (900, 0)


@pytest.mark.parametrize(
    ("order", "status", "filled", "spent"),
    [
        (("ioc", 3, 100), "canceled", 1, 100),
        (("fok", 3, 110), "canceled", 0, 0),
        (("fok", 2, 110), "filled", 2, 210),
        (("post", 1, 99), "open", 0, 0),
        (("market", "1.5"), "filled", "1.5", 155),
        (("market", 5), "canceled", 2, 210),
        (("market", 0, None, 160), "filled", "1.5", 155),
        (("market", 0, None, 500), "canceled", 2, 210),
    ],
)
def test_each_order_type(pit, order, status, filled, spent):
    pit.offer(1, 100), pit.offer(1, 110)
    placed = pit.place("buy", *order)
    assert (placed.status, placed.filled) == (status, D(filled))
    assert pit.me.total("USDT") == 1000 - spent
    assert pit.me.locked("USDT") == (99 if status == "open" else 0)


@pytest.mark.parametrize(
    ("order", "reason"),
    [
        (("buy", "limit", 1, "99.9"), Reason.TICK),
        (("buy", "limit", "1.05", 99), Reason.STEP),
        (("buy", "limit", "0.1", 99), Reason.TOO_SMALL),
        (("buy", "limit", 51, 1), Reason.TOO_LARGE),
        (("buy", "limit", 1, 9), Reason.TOO_CHEAP),
        (("buy", "limit", 11, 99), Reason.FUNDS),
        (("sell", "limit", "10.1", 200), Reason.FUNDS),
        (("buy", "post", 1, 100), Reason.WOULD_TAKE),
        (("buy", "market", 0, None, 5), Reason.TOO_SMALL),
        (("sell", "market", 0, None, 50), Reason.PARAMETER),
    ],
)
def test_a_refused_order_leaves_no_trace(pit, order, reason):
    pit.offer(1, 100)
    with pytest.raises(Refusal) as refused:
        pit.place(*order)
    assert refused.value.reason is reason
    assert (pit.me.orders, pit.me.free("USDT"), pit.me.free("BTC")) == ({}, 1000, 10)


MOVES = st.tuples(
    st.booleans(),
    st.sampled_from(["buy", "sell"]),
    st.sampled_from(["limit", "limit", "limit", "post", "ioc", "fok", "market", "cost", "cancel"]),
    st.integers(2, 40),
    st.integers(97, 103),
)


@given(st.lists(MOVES, min_size=15, max_size=40))
def test_money_is_neither_made_nor_lost(moves):
    pit = Pit()
    for mine, side, type, tenths, price in moves:
        account, size = pit.me if mine else pit.other, D(tenths) / 10
        with suppress(Refusal):
            if type == "cancel":
                for order in list(account.orders.values())[tenths % 4 :: 4]:
                    pit.engine.cancel(order)
            elif type == "cost":
                pit.place("buy", "market", cost=size * price, by=account)
            else:
                pit.place(side, type, size, None if type == "market" else price, by=account)

    accounts = pit.me, pit.other
    for asset, deposited in (("USDT", 2000), ("BTC", 20)):
        fees = sum(f.fee for a in accounts for f in a.fills if f.order.received_asset == asset)
        assert sum(account.total(asset) for account in accounts) + fees == deposited
    for account in accounts:
        resting = [order for order in account.orders.values() if order.is_open]
        bids = sum(order.remaining * order.price for order in resting if order.side == "buy")
        asks = sum(order.remaining for order in resting if order.side == "sell")
        assert (account.locked("USDT"), account.locked("BTC")) == (bids, asks)
        assert min(account.free("USDT"), account.free("BTC")) >= 0
    ask = pit.book.best("sell")[0]
    assert not ask or pit.book.best("buy")[0] < ask
