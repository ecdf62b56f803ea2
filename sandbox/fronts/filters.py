"""A market's rules in the form that the exchanges modelled on Binance share."""

from sandbox.markets import Market
from sandbox.wire import Json, plain


def filters(market: Market) -> list[Json]:
    return [
        {
            "filterType": "PRICE_FILTER",
            "minPrice": plain(market.tick, 8),
            "maxPrice": "10000000.00000000",
            "tickSize": plain(market.tick, 8),
        },
        {
            "filterType": "LOT_SIZE",
            "minQty": plain(market.min_size, 8),
            "maxQty": plain(market.max_size, 8),
            "stepSize": plain(market.step, 8),
        },
        {"filterType": "MIN_NOTIONAL", "minNotional": plain(market.min_cost, 8)},
    ]


def rate_limits(requests_name: str) -> list[Json]:
    """Published, and enforced only by the `rate_limit` fault."""
    return [
        {"rateLimitType": requests_name, "interval": "MINUTE", "limit": 6000},
        {"rateLimitType": "ORDERS", "interval": "SECOND", "limit": 100},
        {"rateLimitType": "ORDERS", "interval": "DAY", "limit": 350_000},
    ]


STATUSES = {
    "open": "NEW",
    "partial": "PARTIALLY_FILLED",
    "filled": "FILLED",
    "canceled": "CANCELED",
}
