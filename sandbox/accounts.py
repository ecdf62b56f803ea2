"""One account's money and records. Every change of a total goes through the ledger."""

from collections import defaultdict
from dataclasses import dataclass
from decimal import ROUND_DOWN, Decimal
from typing import Literal

from sandbox.markets import FEE_RATE
from sandbox.orders import ZERO, Fill, Order, Trade
from sandbox.refusals import Reason, Refusal

Purse = tuple[int, int]
"""An account's type and index. Only the main one trades."""
_SMALLEST_FEE = Decimal("1e-8")

Flow = Literal["trade", "fee", "transfer", "deposit", "withdrawal"]

MAIN: Purse = (1, 0)
PURSE_NAMES: dict[Purse, str] = {MAIN: "", (1, 1): "savings", (3, 0): ""}


@dataclass(frozen=True, slots=True)
class Entry:
    id: int
    time: int
    purse: Purse
    asset: str
    flow: Flow
    change: Decimal
    total: Decimal


@dataclass(frozen=True, slots=True)
class Withdrawal:
    id: int
    time: int
    asset: str
    amount: Decimal
    """What leaves the account, the fee included."""
    fee: Decimal
    address: str
    tag: str
    client_id: str


class Account:
    def __init__(self, key: str, secret: str, front: str) -> None:
        self.key = key
        self.secret = secret
        self.front = front
        self.orders: dict[int, Order] = {}
        self.by_client_id: dict[str, Order] = {}
        self.fills: list[Fill] = []
        self.ledger: list[Entry] = []
        self.withdrawals: list[Withdrawal] = []
        self._totals: dict[Purse, dict[str, Decimal]] = defaultdict(dict)
        self._locked: dict[str, Decimal] = defaultdict(Decimal)

    @property
    def assets(self) -> list[str]:
        return list(self._totals[MAIN])

    def total(self, asset: str, purse: Purse = MAIN) -> Decimal:
        return self._totals[purse].get(asset, ZERO)

    def locked(self, asset: str) -> Decimal:
        return self._locked[asset]

    def free(self, asset: str, purse: Purse = MAIN) -> Decimal:
        return self.total(asset, purse) - (self.locked(asset) if purse == MAIN else ZERO)

    def require(self, asset: str, amount: Decimal, purse: Purse = MAIN) -> None:
        if amount > self.free(asset, purse):
            raise Refusal(Reason.FUNDS, f"Insufficient {asset} balance")

    def deposit(self, asset: str, amount: Decimal, id: int, at: int) -> None:
        self._post(id, at, asset, "deposit", amount)

    def withdraw(self, withdrawal: Withdrawal) -> None:
        asset, amount = withdrawal.asset, withdrawal.amount
        self.require(asset, amount)
        self.withdrawals.append(withdrawal)
        self._post(withdrawal.id, withdrawal.time, asset, "withdrawal", -amount)

    def transfer(
        self, asset: str, amount: Decimal, source: Purse, target: Purse, id: int, at: int
    ) -> None:
        self.require(asset, amount, source)
        self._post(id, at, asset, "transfer", -amount, source)
        self._post(id, at, asset, "transfer", amount, target)

    def admit(self, order: Order, funds: Decimal) -> None:
        """Record a new order and lock what it may spend."""
        self._lock(order, funds)
        self.orders[order.id] = order
        if order.client_id:
            self.by_client_id[order.client_id] = order

    def settle(self, order: Order, trade: Trade, id: int) -> Fill:
        buying = order.side == "buy"
        paid, received = (trade.cost, trade.size) if buying else (trade.size, trade.cost)
        # A buy that trades below its limit frees the difference too.
        self._lock(order, -(order.price * trade.size if buying and order.price else paid))
        fee = (received * FEE_RATE).quantize(_SMALLEST_FEE, ROUND_DOWN)
        fill = Fill(id, order, trade, fee)
        self._post(id, trade.time, order.paid_asset, "trade", -paid)
        self._post(id, trade.time, order.received_asset, "trade", received)
        self._post(id, trade.time, order.received_asset, "fee", -fill.fee)
        self.fills.append(fill)
        order.fills.append(fill)
        return fill

    def release(self, order: Order) -> None:
        self._lock(order, -order.locked)

    def _lock(self, order: Order, amount: Decimal) -> None:
        order.locked += amount
        self._locked[order.paid_asset] += amount

    def _post(
        self, id: int, at: int, asset: str, flow: Flow, change: Decimal, purse: Purse = MAIN
    ) -> None:
        total = self._totals[purse][asset] = self.total(asset, purse) + change
        if self.ledger:
            id = max(id, self.ledger[-1].id + 1)
        self.ledger.append(Entry(id, at, purse, asset, flow, change, total))
