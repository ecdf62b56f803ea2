"""Orders, and the trades and fills that come of them."""

from __future__ import annotations

from dataclasses import dataclass, field
from decimal import Decimal
from typing import TYPE_CHECKING, Literal

from sandbox.markets import Market

if TYPE_CHECKING:
    from sandbox.accounts import Account

Side = Literal["buy", "sell"]
OrderType = Literal["limit", "market", "ioc", "fok", "post"]
Status = Literal["open", "partial", "filled", "canceled"]

SIDES: tuple[Side, Side] = ("buy", "sell")
ZERO = Decimal(0)


def opposite(side: Side) -> Side:
    return "sell" if side == "buy" else "buy"


@dataclass(eq=False, slots=True)
class Order:
    """The caller gives the fields up to `account`; the engine keeps the rest."""

    market: Market
    side: Side
    type: OrderType
    size: Decimal = ZERO
    price: Decimal | None = None
    cost: Decimal | None = None
    """What a market buy may spend. The engine then works out its size."""
    client_id: str | None = None
    account: Account | None = None
    """None for the crowd, whose money is not counted."""

    id: int = 0
    status: Status = "open"
    created: int = 0
    updated: int = 0
    filled: Decimal = ZERO
    filled_cost: Decimal = ZERO
    locked: Decimal = ZERO
    fills: list[Fill] = field(default_factory=list)
    hidden_until: int = 0
    """Lists and lookups deny the order until then."""

    @property
    def remaining(self) -> Decimal:
        return self.size - self.filled

    @property
    def is_open(self) -> bool:
        return self.status in ("open", "partial")

    @property
    def average_price(self) -> Decimal:
        return round(self.filled_cost / self.filled, 12) if self.filled else ZERO

    @property
    def fee(self) -> Decimal:
        return sum((fill.fee for fill in self.fills), ZERO)

    @property
    def paid_asset(self) -> str:
        return self.market.quote if self.side == "buy" else self.market.base

    @property
    def received_asset(self) -> str:
        """Fees are taken from this."""
        return self.market.base if self.side == "buy" else self.market.quote


@dataclass(frozen=True, slots=True)
class Trade:
    id: int
    time: int
    market: Market
    taker_side: Side
    price: Decimal
    size: Decimal

    @property
    def cost(self) -> Decimal:
        return self.price * self.size


@dataclass(frozen=True, slots=True)
class Fill:
    """One account's side of a trade."""

    id: int
    order: Order
    trade: Trade
    fee: Decimal

    @property
    def is_maker(self) -> bool:
        return self.order.side != self.trade.taker_side
