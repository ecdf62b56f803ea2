"""Orders, fills and balances."""

from typing import TypeVar

from sandbox.fronts.base import Endpoint
from sandbox.fronts.binance.shared import TYPES, BinancePart, describe, digits, during
from sandbox.orders import Fill, Order, OrderType
from sandbox.refusals import Reason, Refusal
from sandbox.wire import UPPER_SIDES, Call, Json, Params

_Record = TypeVar("_Record", Order, Fill)

_TIMES_IN_FORCE: dict[str, OrderType] = {"GTC": "limit", "IOC": "ioc", "FOK": "fok"}


class Trading(BinancePart):
    def trading_endpoints(self) -> list[Endpoint]:
        return [
            Endpoint("POST", "/api/v3/order", "place", self._place),
            Endpoint("GET", "/api/v3/order", "lookup", self._lookup),
            Endpoint("DELETE", "/api/v3/order", "cancel", self._cancel),
            Endpoint("GET", "/api/v3/openOrders", "open_orders", self._open_orders),
            Endpoint("DELETE", "/api/v3/openOrders", "cancel", self._cancel_all),
            Endpoint("GET", "/api/v3/allOrders", "order_history", self._history),
            Endpoint("GET", "/api/v3/myTrades", "fills", self._fills),
            Endpoint("GET", "/api/v3/account", "balances", self._balances),
        ]

    def _place(self, call: Call) -> Json:
        account, params = self.signed(call)
        side, type = params.choice("side", UPPER_SIDES), params.choice("type", TYPES)
        if type == "limit":
            type = params.choice("timeInForce", _TIMES_IN_FORCE)
        client_id = params.get("newClientOrderId")
        # As on Binance, an id is taken only while its order is open.
        if client_id in account.by_client_id and account.by_client_id[client_id].is_open:
            raise Refusal(Reason.DUPLICATE)
        order = Order(self.market(params), side, type, client_id=client_id, account=account)
        if type != "market":
            order.price = params.decimal("price")
        if params.get("quoteOrderQty") and not params.get("quantity"):
            order.cost = params.decimal("quoteOrderQty")
        else:
            order.size = params.decimal("quantity")
        self.exchange.engine.place(order)
        fills = [_fill_amounts(fill) | {"tradeId": fill.id} for fill in order.fills]
        return describe(order) | {"transactTime": order.created, "fills": fills}

    def _asked_order(self, call: Call) -> Order:
        account, params = self.signed(call)
        shown = params.get("orderId")
        if not shown:
            known = account.by_client_id.get(params.text("origClientOrderId"))
            shown = str(known.id) if known else ""
        return self.order(account, shown, self.market(params))

    def _lookup(self, call: Call) -> Json:
        return _detail(self.visible(self._asked_order(call)))

    def _cancel(self, call: Call) -> Json:
        return self._canceled(self._asked_order(call))

    def _cancel_all(self, call: Call) -> list[Json]:
        account, params = self.signed(call)
        market = self.market(params)
        orders = [
            each for each in account.orders.values() if each.is_open and each.market is market
        ]
        if not orders:
            raise Refusal(Reason.ALREADY_CANCELED)
        return list(map(self._canceled, orders))

    def _canceled(self, order: Order) -> Json:
        self.exchange.engine.cancel(order)
        row = describe(order)
        # In this one reply, `clientOrderId` names the cancel and not the order.
        ids = {"origClientOrderId": row["clientOrderId"], "clientOrderId": f"cancel{order.id}"}
        return row | ids | {"transactTime": order.updated}

    def _open_orders(self, call: Call) -> list[Json]:
        account, params = self.signed(call)
        market = self.market(params) if params.get("symbol") else None
        return list(map(_detail, self.open_orders(account, market)))

    def _history(self, call: Call) -> list[Json]:
        account, params = self.signed(call)
        times = during(params)
        orders = [
            each for each in self.orders(account, self.market(params)) if each.created in times
        ]
        return list(map(_detail, _page(orders, params, "orderId")))

    def _fills(self, call: Call) -> list[Json]:
        account, params = self.signed(call)
        times = during(params)
        fills = [f for f in self.fills(account, self.market(params)) if f.trade.time in times]
        return [
            _fill_amounts(fill)
            | {
                "symbol": fill.order.market.joined,
                "id": fill.id,
                "orderId": fill.order.id,
                "orderListId": -1,
                "quoteQty": digits(fill.trade.cost),
                "time": fill.trade.time,
                "isBuyer": fill.order.side == "buy",
                "isMaker": fill.is_maker,
                "isBestMatch": True,
            }
            for fill in _page(fills, params, "fromId")
        ]

    def _balances(self, call: Call) -> Json:
        account, _ = self.signed(call)
        return {
            "canTrade": True,
            "accountType": "SPOT",
            "updateTime": self.now,
            "balances": [
                {
                    "asset": asset,
                    "free": digits(account.free(asset)),
                    "locked": digits(account.locked(asset)),
                }
                for asset in account.assets
            ],
            "permissions": ["SPOT"],
        }


def _detail(order: Order) -> Json:
    return describe(order) | {"time": order.created, "updateTime": order.updated, "isWorking": True}


def _fill_amounts(fill: Fill) -> Json:
    return {
        "price": digits(fill.trade.price),
        "qty": digits(fill.trade.size),
        "commission": digits(fill.fee),
        "commissionAsset": fill.order.received_asset,
    }


def _page(records: list[_Record], params: Params, first_id_name: str) -> list[_Record]:
    """The first ones from an id or a time if either is given, and otherwise the latest."""
    first_id, limit = params.optional_integer(first_id_name), params.limit(500, 1000)
    records = sorted(records, key=lambda record: record.id)
    if first_id is None and not params.get("startTime"):
        return records[-limit:]
    return [record for record in records if record.id >= (first_id or 0)][:limit]
