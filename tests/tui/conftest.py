import pytest

BIDS = [("59990.10", "0.5"), ("59980", "1.25"), ("59950.55", "2"), ("59900", "3")]
ASKS = [("60010.20", "0.75"), ("60020", "2"), ("60055.5", "1"), ("60100", "3")]


@pytest.fixture
def small_book(exchange):
    exchange.set_book("BTC/USDT", BIDS, ASKS)
