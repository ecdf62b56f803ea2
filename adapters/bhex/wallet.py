"""BHEX's deposits, withdrawals, ledger and sub-accounts."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace
from decimal import Decimal
from typing import TypeVar

from adapters import wire
from adapters.errors import NoSuchOrder, Refused, Uncertain
from adapters.rest.call import Effect, Params
from adapters.rest.paging import gathered, pages
from adapters.rest.venue import HttpVenue
from adapters.values import Rows
from adapters.wallet import LedgerEntry, Payment, SubAccount, WithdrawalRequest
from adapters.wire import CamelWire, Wire

_Shape = TypeVar("_Shape", bound=Wire)
_Record = TypeVar("_Record", Payment, LedgerEntry)

_API = "/openapi/v1"
_PAGE = 500
_KINDS = {"1": "spot", "2": "options", "3": "contracts"}
# By `statusCode`, in the order of `status`: what it means, and whether the withdrawal has failed.
_STAGES = {
    "BROKER_AUDITING_STATUS": ("under review by the broker", False),
    "BROKER_REJECT_STATUS": ("rejected by the broker", True),
    "AUDITING_STATUS": ("under review by the platform", False),
    "AUDIT_REJECT_STATUS": ("rejected by the platform", True),
    "PROCESSING_STATUS": ("being processed by the wallet", False),
    "WITHDRAWAL_SUCCESS_STATUS": ("completed", False),
    "WITHDRAWAL_FAILURE_STATUS": ("failed", True),
    "BLOCK_MINING_STATUS": ("waiting for the blockchain", False),
}
_STAGE_NAMES = {str(number): name for number, name in enumerate(_STAGES, 1)}


class _Deposit(CamelWire, frozen=True):
    order_id: str
    token: str
    quantity: Decimal | None = None
    time: str | None = None
    address: str | None = None
    address_tag: str | None = None
    txid: str | None = None

    def payment(self) -> Payment:
        return Payment(
            id=self.order_id,
            asset=self.token.upper(),
            amount=self.quantity,
            time=wire.moment_if_any(self.time),
            address=self.address,
            tag=self.address_tag,
            txid=self.txid,
        )


class _Withdrawal(CamelWire, frozen=True):
    order_id: str
    token_id: str
    time: str | None = None
    quantity: Decimal | None = None
    arrive_quantity: Decimal | None = None
    address: str | None = None
    address_ext: str | None = None
    status_code: str | None = None
    status: str = ""
    txid: str | None = None
    fee: Decimal | None = None
    fee_token_id: str | None = None
    confirm_num: int = 0
    required_confirm_num: int = 0

    def payment(self) -> Payment:
        # The document's examples give a number that contradicts the name. The name is believed.
        stage = self.status_code or _STAGE_NAMES.get(self.status, self.status)
        status, failed = _STAGES.get(stage, (stage, False))
        needed = self.required_confirm_num
        return Payment(
            id=self.order_id,
            asset=self.token_id.upper(),
            amount=self.quantity,
            time=wire.moment_if_any(self.time),
            status=status or None,
            failed=failed,
            arrived=self.arrive_quantity,
            address=self.address,
            tag=self.address_ext,
            fee=self.fee,
            fee_asset=self.fee_token_id and self.fee_token_id.upper(),
            txid=self.txid,
            confirmations=f"{self.confirm_num}/{needed}" if needed else None,
        )


class _Flow(CamelWire, frozen=True):
    id: str
    token_id: str
    change: Decimal
    total: Decimal | None = None
    flow_name: str | None = None
    flow_type: str = "other"
    created: str | None = None

    def entry(self) -> LedgerEntry:
        return LedgerEntry(
            id=self.id,
            asset=self.token_id.upper(),
            kind=self.flow_name or self.flow_type.replace("_", " ").capitalize(),
            change=self.change,
            balance=self.total,
            time=wire.moment_if_any(self.created),
        )


class _Account(CamelWire, frozen=True):
    account_id: str
    account_type: str
    account_index: str
    account_name: str = ""

    def subaccount(self) -> SubAccount:
        """Accounts of different kinds share a name, so all but spot add their kind to it."""
        kind = _KINDS.get(self.account_type, f"type{self.account_type}")
        unnamed = "main" if self.account_index == "0" else f"sub{self.account_index}"
        name = "-".join(self.account_name.split()) or unnamed
        return SubAccount(
            id=self.account_id,
            name=name if kind == "spot" else f"{name}-{kind}",
            kind=kind,
            index=self.account_index,
            is_main=kind == "spot" and self.account_index == "0",
        )


def _end(which: str, account: SubAccount) -> Params:
    types = {kind: code for code, kind in _KINDS.items()}
    code = types.get(account.kind, account.kind.removeprefix("type"))
    return {f"{which}AccountType": code, f"{which}AccountIndex": account.index}


class _Done(Wire, frozen=True):
    success: bool


class WalletCalls(HttpVenue):
    async def deposits(self) -> Rows[Payment]:
        return await self._records("GET", "depositOrders", _Deposit, _Deposit.payment)

    async def withdrawals(self) -> Rows[Payment]:
        return await self._records("GET", "withdrawalOrders", _Withdrawal, _Withdrawal.payment)

    async def withdrawal(self, *, id: str | None = None, client_id: str | None = None) -> Payment:
        params = {"orderId": id, "clientOrderId": client_id}
        reply = await self.private(Effect.READ, "GET", f"{_API}/withdraw/detail", params)
        if not reply:
            raise NoSuchOrder("The exchange has no such withdrawal")
        return wire.one(reply, _Withdrawal, _Withdrawal.payment)

    async def ledger(self) -> Rows[LedgerEntry]:
        return await self._records("POST", "balance_flow", _Flow, _Flow.entry)

    async def subaccounts(self) -> Rows[SubAccount]:
        reply = await self.private(Effect.READ, "POST", f"{_API}/subAccount/query", weight=5)
        found = wire.rows(reply, _Account, _Account.subaccount)
        uses = Counter(account.name.casefold() for account in found)
        unique = [
            replace(each, name=f"{each.name}-{each.id}") if uses[each.name.casefold()] > 1 else each
            for each in found
        ]
        return Rows(unique, found.problems)

    async def transfer(
        self, asset: str, amount: Decimal, source: SubAccount, target: SubAccount
    ) -> None:
        params = {**_end("from", source), **_end("to", target), "tokenId": asset, "amount": amount}
        reply = await self.private(Effect.WRITE, "POST", f"{_API}/transfer", params)
        if not wire.shaped(reply, _Done).success:
            raise Refused("The exchange declined the transfer, and gave no reason")

    async def withdraw(self, request: WithdrawalRequest) -> Payment:
        params = {
            "tokenId": request.asset,
            "clientOrderId": request.client_id,
            "address": request.address,
            "addressExt": request.tag,
            "withdrawalQuantity": request.amount,
            "chainType": request.chain,
        }
        reply = wire.mapping(await self.private(Effect.WRITE, "POST", f"{_API}/withdraw", params))
        if reply.get("success") in (False, "false"):
            if reply.get("orderId") in (None, "", "0"):
                raise Refused("The exchange declined the withdrawal, and gave no reason")
            raise Uncertain("The exchange reported a failure, yet gave the withdrawal an id")
        return wire.one({"tokenId": request.asset, **reply}, _Withdrawal, _Withdrawal.payment)

    async def _records(
        self, method: str, path: str, shape: type[_Shape], read: Callable[[_Shape], _Record]
    ) -> Rows[_Record]:
        """Paged back by time, because the direction of the id cursors differs or is unstated."""

        async def fetch(_: int, before: Rows[_Record]) -> Rows[_Record]:
            oldest = wire.millis(min((row.time for row in before if row.time), default=None))
            # The overlap keeps rows of the same millisecond, whether or not the end is included.
            params = {"endTime": oldest and oldest + 1, "limit": _PAGE}
            reply = await self.private(Effect.READ, method, f"{_API}/{path}", params, weight=5)
            return wire.rows(reply, shape, read)

        found = await gathered(pages(fetch, _PAGE))
        found.sort(key=lambda row: (wire.millis(row.time) or 0, len(row.id), row.id), reverse=True)
        return found
