"""What an adapter in another package may import. Every other module of spotdesk is private."""

import sys
from importlib import import_module
from typing import TYPE_CHECKING

from adapters.connection import Connection
from adapters.errors import (
    BadKey,
    BadReply,
    Blocked,
    ClockSkew,
    NoFunds,
    NoSuchOrder,
    RateLimited,
    Refused,
    StreamBroken,
    Uncertain,
    Unreachable,
    Unsupported,
    VenueError,
)
from adapters.money import plain
from adapters.values import (
    AccountNews,
    Balance,
    Book,
    Candle,
    Fill,
    Level,
    Market,
    OrderReport,
    OrderRequest,
    OrderType,
    Rows,
    Side,
    Status,
    Ticker,
    Trade,
)
from adapters.venue import Capabilities, Feature, Venue

if TYPE_CHECKING:
    from adapters import wire
    from adapters.rest.call import Call, Effect, Encoded, form, hmac_sha256
    from adapters.rest.limits import Limit
    from adapters.rest.paging import gathered, pages
    from adapters.rest.venue import HttpVenue

# `import httpx` loads its command line, and rich and pygments with it, unless that fails.
sys.modules.setdefault("httpx._main", None)  # type: ignore[arg-type]

# These need httpx or msgspec, which are slow to import, so each is imported on first use.
_LAZY = {
    **dict.fromkeys(("Call", "Effect", "Encoded", "form", "hmac_sha256"), "adapters.rest.call"),
    **dict.fromkeys(("gathered", "pages"), "adapters.rest.paging"),
    "HttpVenue": "adapters.rest.venue",
    "Limit": "adapters.rest.limits",
}

__all__ = [
    "AccountNews",
    "BadKey",
    "BadReply",
    "Balance",
    "Blocked",
    "Book",
    "Call",
    "Candle",
    "Capabilities",
    "ClockSkew",
    "Connection",
    "Effect",
    "Encoded",
    "Feature",
    "Fill",
    "HttpVenue",
    "Level",
    "Limit",
    "Market",
    "NoFunds",
    "NoSuchOrder",
    "OrderReport",
    "OrderRequest",
    "OrderType",
    "RateLimited",
    "Refused",
    "Rows",
    "Side",
    "Status",
    "StreamBroken",
    "Ticker",
    "Trade",
    "Uncertain",
    "Unreachable",
    "Unsupported",
    "Venue",
    "VenueError",
    "form",
    "gathered",
    "hmac_sha256",
    "pages",
    "plain",
    "wire",
]


def __getattr__(name: str) -> object:
    if name == "wire":
        return import_module("adapters.wire")
    if name in _LAZY:
        return getattr(import_module(_LAZY[name]), name)
    raise AttributeError(f"module 'adapters' has no attribute {name!r}")
