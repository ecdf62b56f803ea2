"""Turns CCXT's description of an exchange into a Venue class."""

from dataclasses import replace
from functools import cache
from typing import Any

import ccxt.async_support
import ccxt.pro

from adapters.ccxt.exchange import CREDENTIAL_ATTRIBUTES, Profile
from adapters.ccxt.paging import Listing, Raw
from adapters.ccxt.quirks import NAMED, Quirks, quirks_of
from adapters.ccxt.venue import CcxtVenue
from adapters.errors import Unsupported
from adapters.values import OrderType
from adapters.venue import Capabilities, Feature, Venue

_ESSENTIALS = ("spot", "fetchOrderBook", "fetchBalance", "fetchOpenOrders", "createOrder")
_FEATURES = {
    Feature.LOOKUP: "fetchOrder",
    Feature.FILLS: "fetchMyTrades",
    Feature.TRADES: "fetchTrades",
    Feature.CANDLES: "fetchOHLCV",
    Feature.BOOK_STREAM: "watchOrderBook",
    Feature.TRADE_STREAM: "watchTrades",
    Feature.ACCOUNT_STREAM: "watchOrders",
    Feature.DEPOSITS: "fetchDeposits",
    Feature.WITHDRAWALS: "fetchWithdrawals",
    Feature.LEDGER: "fetchLedger",
    Feature.CURRENCIES: "fetchCurrencies",
}
_HISTORY_METHODS = {
    "fetchOrders": "fetch_orders",
    "fetchCanceledAndClosedOrders": "fetch_canceled_and_closed_orders",
    "fetchClosedOrders": "fetch_closed_orders",
}
_INTERVALS = (
    "1m", "3m", "5m", "15m", "30m", "1h", "2h", "4h", "6h", "8h", "12h", "1d", "3d", "1w", "1M",
)  # fmt: skip


@cache
def build_venue_class(name: str) -> type[Venue]:
    base = getattr(ccxt.pro, name, None) or getattr(ccxt.async_support, name)
    described = base()
    _check_usable(name, described)
    spot: Raw = (described.features or {}).get("spot") or {}
    quirks = quirks_of(base)
    named = quirks in NAMED.values()
    if not named:
        quirks = _with_described_lists(quirks, described.has, spot)
    attributes = {
        "name": name,
        "profile": Profile(
            base=base,
            quirks=quirks,
            named=named,
            precision_mode=described.precisionMode,
            lists_tickers=bool(described.has.get("fetchTickers")),
            most_candles=(spot.get("fetchOHLCV") or {}).get("limit"),
        ),
        "capabilities": _capabilities(described, spot, quirks, named),
        "credential_names": tuple(
            ours
            for ours, theirs in CREDENTIAL_ATTRIBUTES.items()
            if described.requiredCredentials.get(theirs)
        ),
        "has_testnet": _has_testnet(described, spot, quirks),
    }
    return type(name.title(), (CcxtVenue,), attributes)


def _check_usable(name: str, exchange: Any) -> None:
    needed = {name for name, required in exchange.requiredCredentials.items() if required}
    if exchange.dex or "builderFee" in exchange.options or "walletAddress" in needed:
        raise Unsupported(f"{name} trades with a wallet's key, which spotdesk does not handle")
    if not all(map(exchange.has.get, _ESSENTIALS)):
        raise Unsupported(f"CCXT cannot trade spot markets on {name}")
    if not needed or not needed.issubset(CREDENTIAL_ATTRIBUTES.values()):
        raise Unsupported(f"{name} does not use API keys, the only login that spotdesk handles")


def _with_described_lists(quirks: Quirks, has: Raw, spot: Raw) -> Quirks:
    """CCXT tells how long a page is, but not how to turn it. A full one is reported as such."""

    def listing(feature: str, method: str) -> Listing:
        return Listing(method, (spot.get(feature) or {}).get("limit"))

    history = [listing(*pair) for pair in _HISTORY_METHODS.items() if has.get(pair[0])]
    return replace(
        quirks,
        open_orders=listing("fetchOpenOrders", "fetch_open_orders"),
        history=tuple(history[:1]),
        fills=listing("fetchMyTrades", "fetch_my_trades"),
    )


def _capabilities(exchange: Any, spot: Raw, quirks: Quirks, named: bool) -> Capabilities:
    has = exchange.has

    def needs_market(*calls: str) -> bool:
        return any((spot.get(call) or {}).get("symbolRequired", True) for call in calls)

    features = {feature for feature, call in _FEATURES.items() if has.get(call)}
    features.update(
        feature
        for feature, offered in (
            (Feature.CLIENT_IDS, named),
            (Feature.ORDER_HISTORY, quirks.history),
            (Feature.CANCEL_ALL, quirks.cancels_by_market),
        )
        if offered
    )
    at_market = bool(has.get("createMarketOrder"))
    types = {OrderType.LIMIT, *quirks.flags, *([OrderType.MARKET] if at_market else [])}
    return Capabilities(
        order_types=frozenset(types),
        features=frozenset(features.difference(quirks.lacks)),
        market_buy_by_size=at_market and quirks.buys_by_size,
        market_buy_by_cost=at_market and quirks.buys_by_cost,
        intervals=tuple(name for name in _INTERVALS if name in (exchange.timeframes or ())),
        orders_by_market=needs_market("fetchOpenOrders"),
        history_by_market=needs_market("fetchMyTrades", "fetchClosedOrders"),
    )


def _has_testnet(exchange: Any, spot: Raw, quirks: Quirks) -> bool:
    test_urls = exchange.urls.get("test")
    separate = bool(test_urls) and test_urls != exchange.urls["api"]
    return bool(spot.get("sandbox")) and (separate or quirks.testnet_by_header)
