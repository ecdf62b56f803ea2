"""Orders, fills and balances."""

from sandbox.accounts import Account
from sandbox.fronts.base import Endpoint
from sandbox.fronts.bhex.signing import BhexPart, span, times
from sandbox.fronts.filters import STATUSES
from sandbox.orders import ZERO, Order, OrderType
from sandbox.refusals import Reason, Refusal
from sandbox.wire import UPPER_SIDES, Call, Json, Params, plain

_EXCHANGE_ID = "301"
_TYPES: dict[str, OrderType] = {"LIMIT": "limit", "MARKET": "market", "LIMIT_MAKER": "post"}
_TYPE_NAMES = {type: name for name, type in _TYPES.items()}
_TIMES_IN_FORCE: dict[str, OrderType] = {"GTC": "limit", "IOC": "ioc", "FOK": "fok"}


class Trading(BhexPart):
    def trading_endpoints(self) -> list[Endpoint]:
        return [
            Endpoint("POST", "/openapi/v1/order", "place", self._place),
            Endpoint("POST", "/openapi/v1/order/test", "test_order", self._test),
            Endpoint("GET", "/openapi/v1/order", "lookup", self._lookup),
            Endpoint("DELETE", "/openapi/v1/order", "cancel", self._cancel),
            Endpoint("GET", "/openapi/v1/openOrders", "open_orders", self._open_orders),
            Endpoint("GET", "/openapi/v1/historyOrders", "order_history", self._history),
            Endpoint("GET", "/openapi/v1/myTrades", "fills", self._fills),
            Endpoint("GET", "/openapi/v1/account", "balances", self._balances),
        ]

    def _read_order(self, call: Call) -> Order:
        account, params = self.signed(call)
        market, side = self.market(params), params.choice("side", UPPER_SIDES)
        type, quantity = params.choice("type", _TYPES), params.decimal("quantity")
        if type == "limit":
            type = params.choice("timeInForce", _TIMES_IN_FORCE, "GTC")
        client_id = params.get("newClientOrderId") or str(self.exchange.clock.new_id())
        if client_id in account.by_client_id:
            raise Refusal(Reason.DUPLICATE)
        if type == "market" and side == "buy":
            return Order(market, side, type, cost=quantity, client_id=client_id, account=account)
        price = None if type == "market" else params.decimal("price")
        return Order(market, side, type, quantity, price, client_id=client_id, account=account)

    def _place(self, call: Call) -> Json:
        order = self.exchange.engine.place(self._read_order(call))
        return summary(order) | {"transactTime": str(order.created)}

    def _test(self, call: Call) -> Json:
        self.exchange.engine.check(self._read_order(call))
        return {}

    def _asked_order(self, call: Call) -> Order:
        account, params = self.signed(call)
        if shown := params.get("orderId"):
            return self.order(account, shown)
        client_id = params.get("origClientOrderId") or params.text("clientOrderId")
        if client_id not in account.by_client_id:
            raise Refusal(Reason.NO_ORDER)
        return account.by_client_id[client_id]

    def _lookup(self, call: Call) -> Json:
        order = self.visible(self._asked_order(call))
        numbers = {"orderId": order.id, "time": order.created, "updateTime": order.updated}
        return _detail(order) | numbers

    def _cancel(self, call: Call) -> Json:
        order = self._asked_order(call)
        self.exchange.engine.cancel(order)
        row = _detail(order)
        shown = ("exchangeId", "symbol", "clientOrderId", "orderId", "status")
        return {name: row[name] for name in shown}

    def _open_orders(self, call: Call) -> list[Json]:
        account, params = self.signed(call)
        return _page(self.open_orders(account, self.optional_market(params)), params)

    def _history(self, call: Call) -> list[Json]:
        account, params = self.signed(call)
        orders, during = self.orders(account, self.optional_market(params)), times(params)
        return _page([o for o in orders if not o.is_open and o.created in during], params)

    def _fills(self, call: Call) -> list[Json]:
        account, params = self.signed(call)
        ids, during = span(params, "toId", "fromId", inclusive=False), times(params)
        fills = self.fills(account, self.optional_market(params))
        fills = [fill for fill in fills if fill.id in ids and fill.trade.time in during]
        if params.get("fromId") or not params.get("toId"):
            fills.reverse()
        return [
            {
                "symbol": fill.order.market.joined,
                "id": fill.id,
                "orderId": fill.order.id,
                "price": plain(fill.trade.price, 8),
                "qty": plain(fill.trade.size, 8),
                "commission": plain(fill.fee, 8),
                "commissionAsset": fill.order.received_asset,
                "time": fill.trade.time,
                "isBuyer": fill.order.side == "buy",
                "isMaker": fill.is_maker,
            }
            for fill in fills[: params.limit(500, 1000)]
        ]

    def _balances(self, call: Call) -> Json:
        account, _ = self.signed(call)
        return {"balances": [_balance(account, asset) for asset in account.assets]}


def summary(order: Order) -> Json:
    return {
        "symbol": order.market.joined,
        "orderId": str(order.id),
        "clientOrderId": order.client_id or str(order.id),
        "price": plain(order.price or ZERO),
        # A market buy's quantity is its cost, in replies as in the request.
        "origQty": plain(order.cost or order.size),
        "executedQty": plain(order.filled),
        "status": STATUSES[order.status],
        "timeInForce": order.type.upper() if order.type in ("ioc", "fok") else "GTC",
        "type": _TYPE_NAMES.get(order.type, "LIMIT"),
        "side": order.side.upper(),
    }


def _detail(order: Order) -> Json:
    return summary(order) | {
        "exchangeId": _EXCHANGE_ID,
        "cummulativeQuoteQty": plain(order.filled_cost),
        "avgPrice": plain(order.average_price),
        "stopPrice": "0.0",
        "icebergQty": "0.0",
        "time": str(order.created),
        "updateTime": "0" if order.status == "open" else str(order.updated),
        "isWorking": True,
    }


def _page(orders: list[Order], params: Params) -> list[Json]:
    before = params.optional_integer("orderId")
    older = [order for order in reversed(orders) if not before or order.id < before]
    return list(map(_detail, older[: params.limit(500, 1000)]))


def _balance(account: Account, asset: str) -> Json:
    free, locked = plain(account.free(asset)), plain(account.locked(asset))
    return {"asset": asset, "free": free, "locked": locked}
