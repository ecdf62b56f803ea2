"""What CCXT does not say, or says wrongly, about each exchange."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from adapters.ccxt import others
from adapters.ccxt.paging import (
    Listing,
    Raw,
    by_cursor,
    by_newer_id,
    by_number,
    by_offset,
    by_older_id,
    by_time,
)
from adapters.values import OrderType
from adapters.venue import Feature

_OPEN = "fetch_open_orders"
_FILLS = "fetch_my_trades"


@dataclass(frozen=True, slots=True, kw_only=True)
class Quirks:
    # Set-up.
    options: Mapping[str, object] = field(default_factory=dict)
    markets_need_currencies: bool = False
    # Given a route and parameters, whether CCXT is asking about margin or futures. Never sent.
    is_unneeded: Callable[[str, Raw], bool] = lambda route, params: False
    account_probes: tuple[tuple[str, str], ...] = ()  # A method, and the option that it sets.
    testnet_by_header: bool = False
    burst_seconds: float = 2  # How far ahead of CCXT's steady rate the exchange lets us run.
    public_burst_seconds: float | None = None  # Where public calls have an allowance of their own.
    rising_nonce: bool = False  # Signed calls must arrive in order, and need no clock.
    lacks: tuple[Feature, ...] = ()  # Though CCXT claims them.

    # Markets.
    fee_in_quote: bool | None = None
    cost_step: Callable[[Raw], object] | None = None  # From the exchange's own market record.
    book_depth: int | None = 100
    stream_depth: int | None = None
    probe: Callable[[str], Raw] | None = None  # What to ask a socket, where CCXT has no ping.

    # Orders.
    client_id_param: str | None = "clientOrderId"
    client_id_prefix: str = ""  # What the exchange puts before ours.
    lookup_by_client_id: bool = False
    client_id_filter: str | None = None  # Narrows the order lists, where they must be searched.
    order_id_filter: str | None = None  # Likewise, where CCXT's `fetch_order` forgets orders.
    search_pause: float = 0  # Seconds after a fruitless search, where calls are scarce.
    missing_order_is_empty: bool = False
    flags: tuple[OrderType, ...] = (OrderType.POST, OrderType.IOC, OrderType.FOK)
    buys_by_size: bool = True  # Market buys.
    buys_by_cost: bool = True
    cost_params: Mapping[str, object] = field(default_factory=dict)
    filled_field: str | None = None  # Where CCXT derives the filled size inexactly.
    cancels_by_market: bool = False  # Else `cancel_all_orders` may empty every market.

    # Lists.
    lists_ignore_market: bool = False  # CCXT filters after paging, which would hide a full page.
    open_orders: Listing = field(default=Listing(_OPEN))
    history: tuple[Listing, ...] = ()
    fills: Listing = field(default=Listing(_FILLS))


def _places(digits: object) -> str | None:
    return None if digits is None else f"1e-{digits}"


_bybit_cursor = by_cursor("nextPageCursor", "cursor")
_coinbase_cursor = by_cursor("cursor", "cursor")
_OKX_SPOT = {"instType": "SPOT"}

NAMED = {
    "binance": Quirks(
        options={"fetchMargins": False, "fetchOpenOrders": {"warnWithoutSymbol": False}},
        burst_seconds=20,
        lacks=(Feature.LEDGER,),
        fee_in_quote=False,
        probe=lambda url: {"method": "ping" if "/ws-api/" in url else "LIST_SUBSCRIPTIONS"},
        lookup_by_client_id=True,
        cancels_by_market=True,
        history=(
            Listing("fetch_orders", 1000, by_newer_id("orderId"), from_the_start={"orderId": 1}),
        ),
        fills=Listing(_FILLS, 1000, by_newer_id("fromId"), from_the_start={"fromId": 0}),
    ),
    "kraken": Quirks(
        markets_need_currencies=True,
        burst_seconds=30,
        public_burst_seconds=5,
        rising_nonce=True,
        fee_in_quote=True,
        cost_step=lambda market: _places(market.get("cost_decimals")),
        stream_depth=100,
        client_id_filter="clientOrderId",
        search_pause=3,
        lists_ignore_market=True,
        history=(Listing("fetch_closed_orders", None, by_offset("ofs", 50)),),
        fills=Listing(_FILLS, None, by_offset("ofs", 50)),
    ),
    "okx": Quirks(
        testnet_by_header=True,
        fee_in_quote=False,
        lookup_by_client_id=True,
        open_orders=Listing(_OPEN, 100, by_older_id("after"), _OKX_SPOT),
        history=(
            Listing("fetch_closed_orders", 100, by_older_id("after"), reach_days=7),
            Listing("fetch_canceled_orders", 100, by_older_id("after")),
        ),
        fills=Listing(_FILLS, 100, by_time, reach_days=90),
    ),
    "bybit": Quirks(
        # Taken for a classic account, a market buy's size would go out as a cost.
        options={
            "enableUnifiedAccount": True,
            "enableUnifiedMargin": False,
            "unifiedMarginStatus": 6,
        },
        fee_in_quote=False,
        cost_step=lambda market: market.get("lotSizeFilter", {}).get("quotePrecision"),
        client_id_filter="orderLinkId",
        order_id_filter="orderId",
        cost_params={"marketUnit": "quoteCoin"},
        cancels_by_market=True,
        open_orders=Listing(_OPEN, 50, _bybit_cursor),
        history=(
            Listing(
                "fetch_canceled_and_closed_orders", 50, _bybit_cursor, window_days=7, reach_days=730
            ),
        ),
        fills=Listing(_FILLS, 100, _bybit_cursor, window_days=7, reach_days=730),
    ),
    "coinbase": Quirks(
        # CCXT's default call knows nothing of what orders hold, and would call it free.
        options={"fetchBalance": "v3PrivateGetBrokerageAccounts"},
        is_unneeded=lambda route, params: params.get("product_type") == "FUTURE",
        lacks=(Feature.DEPOSITS, Feature.WITHDRAWALS, Feature.LEDGER),  # Only asset by asset.
        fee_in_quote=True,
        cost_step=lambda market: market.get("quote_increment"),
        client_id_param="client_order_id",
        buys_by_size=False,
        open_orders=Listing(_OPEN, 1000, _coinbase_cursor),
        history=(Listing("fetch_orders", 100, _coinbase_cursor),),
        fills=Listing(_FILLS, 100, _coinbase_cursor),
    ),
    "kucoin": Quirks(
        options={"fetchMarkets": {"fetchTickersFees": False}},
        account_probes=(("is_uta_enabled", "uta"), ("load_migration_status", "hf")),
        fee_in_quote=True,
        cost_step=lambda market: market.get("quoteIncrement"),
        lookup_by_client_id=True,
        missing_order_is_empty=True,
        cancels_by_market=True,
        open_orders=Listing(_OPEN, 500, by_number("currentPage")),
        history=(Listing("fetch_closed_orders", None, by_time, window_days=7, reach_days=365),),
        fills=Listing(_FILLS, None, by_time, window_days=7, reach_days=365),
    ),
    "gate": Quirks(
        is_unneeded=lambda route, params: "/margin/" in route,
        fee_in_quote=False,
        client_id_prefix="t-",
        lookup_by_client_id=True,
        buys_by_size=False,
        filled_field="filled_amount",
        cancels_by_market=True,
        lists_ignore_market=True,
        open_orders=Listing(_OPEN, None, by_number("page"), {"limit": 100}),
        history=(
            Listing("fetch_closed_orders", 100, by_number("page"), window_days=30, reach_days=365),
        ),
        fills=Listing(_FILLS, 100, by_number("page"), window_days=30, reach_days=365),
    ),
    "bitget": Quirks(
        is_unneeded=lambda route, params: "/margin/" in route or route.endswith("/instruments"),
        testnet_by_header=True,
        fee_in_quote=False,
        cost_step=lambda market: _places(market.get("quotePrecision")),
        lookup_by_client_id=True,
        buys_by_size=False,
        cancels_by_market=True,
        open_orders=Listing(_OPEN, 100, by_time),
        history=(
            Listing(
                "fetch_canceled_and_closed_orders", 100, by_time, window_days=30, reach_days=90
            ),
        ),
        fills=Listing(_FILLS, 100, by_time, window_days=30, reach_days=90),
    ),
}


def quirks_of(exchange_class: type) -> Quirks:
    """A regional twin, such as binanceus, is a subclass and shares its parent's."""
    lineage = [parent.__name__ for parent in exchange_class.__mro__]
    for name in lineage:
        if name in NAMED:
            return NAMED[name]
    return Quirks(
        markets_need_currencies=True,
        book_depth=None,  # Many accept only certain depths.
        client_id_param="clientOrderId" if others.TAKES_OUR_CLIENT_ID & set(lineage) else None,
        flags=next((others.FLAGS[name] for name in lineage if name in others.FLAGS), ()),
        buys_by_size=bool(others.BUYS_BY_SIZE & set(lineage)),
        buys_by_cost=bool(others.BUYS_BY_COST & set(lineage)),
    )
