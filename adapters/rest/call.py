"""A request as an adapter describes it, and as it goes on the wire."""

import hashlib
import hmac
import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from enum import Enum, auto
from urllib.parse import quote, urlencode

from adapters.money import plain

Params = Mapping[str, object]


class Effect(Enum):
    """What a call does, which decides whether it may be sent again."""

    READ = auto()  # Nothing. It is retried.
    CANCEL = auto()  # It is repeated only after a refusal for the clock or the rate.
    WRITE = auto()  # It moves money, and is never sent twice.


@dataclass(frozen=True, slots=True)
class Call:
    method: str
    path: str
    params: Params
    effect: Effect
    signed: bool
    weight: int = 1
    orders: int = 0  # How many it places, for limits that count orders.
    may_be_empty: bool = False  # Whether the exchange documents a success without a body.


@dataclass(frozen=True, slots=True, kw_only=True, repr=False)
class Encoded:
    """The exact query, body and headers to send."""

    query: str = ""
    body: str = ""
    headers: Mapping[str, str] = field(default_factory=dict)


def sendable(params: Params) -> dict[str, object]:
    """Without the parameters that are None, and with amounts as exponent-free digits."""
    return {
        name: plain(value) if isinstance(value, Decimal) else value
        for name, value in params.items()
        if value is not None
    }


def form(params: Params) -> str:
    """A query string or a form body."""
    return urlencode(params, quote_via=quote)


def compact_json(value: object) -> str:
    return json.dumps(value, separators=(",", ":"), ensure_ascii=False)


def hmac_sha256(secret: str, message: str) -> str:
    return hmac.new(secret.encode(), message.encode(), hashlib.sha256).hexdigest()
