"""Deposits, withdrawals and the list of coins."""

from sandbox.fronts.base import Endpoint
from sandbox.fronts.binance.shared import BinancePart, during
from sandbox.wire import Call, Json, local_time, plain

_DEPOSIT_CREDITED = 1
_WITHDRAWAL_COMPLETED = 6


class Wallet(BinancePart):
    def wallet_endpoints(self) -> list[Endpoint]:
        return [
            Endpoint("GET", "/sapi/v1/capital/deposit/hisrec", "wallet", self._deposits),
            Endpoint("GET", "/sapi/v1/capital/withdraw/history", "wallet", self._withdrawals),
            Endpoint("GET", "/sapi/v1/capital/config/getall", "wallet", self._coins),
        ]

    def _deposits(self, call: Call) -> list[Json]:
        account, params = self.signed(call)
        times = during(params)
        return [
            {
                "id": str(entry.id),
                "amount": plain(entry.change),
                "coin": entry.asset,
                "network": entry.asset,
                "status": _DEPOSIT_CREDITED,
                "address": f"0x{entry.id:040x}",
                "addressTag": "",
                "txId": f"0x{entry.id:064x}",
                "insertTime": entry.time,
                "transferType": 0,
                "confirmTimes": "12/12",
            }
            for entry in reversed(account.ledger)
            if entry.flow == "deposit" and entry.time in times
        ][: params.limit(1000, 1000)]

    def _withdrawals(self, call: Call) -> list[Json]:
        account, params = self.signed(call)
        times = during(params)
        return [
            {
                "id": str(withdrawal.id),
                "amount": plain(withdrawal.amount - withdrawal.fee),
                "transactionFee": plain(withdrawal.fee),
                "coin": withdrawal.asset,
                "network": withdrawal.asset,
                "status": _WITHDRAWAL_COMPLETED,
                "address": withdrawal.address,
                "txId": f"0x{withdrawal.id:064x}",
                "applyTime": f"{local_time(withdrawal.time, 0):%Y-%m-%d %H:%M:%S}",
                "transferType": 0,
            }
            for withdrawal in reversed(account.withdrawals)
            if withdrawal.time in times
        ][: params.limit(1000, 1000)]

    def _coins(self, call: Call) -> list[Json]:
        self.signed(call)
        return [
            {
                "coin": asset,
                "name": asset,
                "depositAllEnable": True,
                "withdrawAllEnable": True,
                "isLegalMoney": False,
                "trading": True,
                "networkList": [self._network(asset)],
            }
            for asset in self.exchange.assets
        ]

    def _network(self, asset: str) -> Json:
        fee = self.exchange.withdrawal_fee(asset)
        return {
            "network": asset,
            "coin": asset,
            "isDefault": True,
            "depositEnable": True,
            "withdrawEnable": True,
            "withdrawFee": plain(fee),
            "withdrawMin": plain(fee * 2),
            "withdrawIntegerMultiple": "0.00000001",
        }
