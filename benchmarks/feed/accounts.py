"""bhex's private calls. A key is its account's name, signatures go unchecked, and nothing fills."""

from collections import defaultdict
from itertools import count

from benchmarks.feed.bhex import SYMBOL
from benchmarks.feed.market import SIDES, Load, millis, price_at
from benchmarks.feed.wire import Refusal, Request, Topics, not_found

Order = dict[str, str]

_ORDERS_OUT_OF_SIGHT = 10  # On each account but the shown one, which has all the rest.
_FUNDS = {"BTC": "500", "ETH": "2000", "USDT": "900000000"}
_STREAM_NAMES = {
    "i": "orderId",
    "c": "clientOrderId",
    "s": "symbol",
    "S": "side",
    "o": "type",
    "q": "origQty",
    "p": "price",
    "X": "status",
    "z": "executedQty",
}


def account_names(load: Load) -> list[str]:
    """The first is the one shown."""
    return [f"bench{number}" for number in range(load.accounts)]


class Accounts:
    def __init__(self, load: Load, topics: Topics) -> None:
        self._topics = topics
        self._orders: defaultdict[str, list[Order]] = defaultdict(list)
        self._ids = count(1_000_000)
        self.arrivals: list[float] = []
        self.listed: set[str] = set()
        shown, *others = account_names(load)
        owners = [*others * _ORDERS_OUT_OF_SIGHT, *[shown] * load.orders][: load.orders]
        for number, key in enumerate(owners):
            side = SIDES[number % 2]
            terms = {"side": side.upper(), "type": "LIMIT", "quantity": "0.0100"}
            self._add(key, terms | {"price": price_at(side, (load.orders - number) // 2)})

    def answer(self, request: Request) -> object:
        key, params = request.headers["x-ace-key"], request.params
        match request.method, request.path.rpartition("/")[2]:
            case "GET", "account":
                rows = [{"asset": a, "free": free, "locked": "0"} for a, free in _FUNDS.items()]
                return {"balances": rows}
            case "GET", "openOrders":
                return self._page(key, params)
            case "GET", "historyOrders" | "myTrades":
                return []
            case "POST", "order":
                self.arrivals.append(request.arrived)
                return self._report(key, self._add(key, params))
            case "GET", "order":
                return self._find(key, params)
            case "DELETE", "order":
                order = self._find(key, params)
                order["status"] = "CANCELED"
                return self._report(key, order)
            case _, "userDataStream":
                return {"listenKey": f"listen-{key}"}
        raise not_found()

    def _add(self, key: str, terms: dict[str, str]) -> Order:
        number = next(self._ids)
        order = {
            "orderId": str(number),
            "clientOrderId": terms.get("newClientOrderId", f"elsewhere{number}"),
            "symbol": SYMBOL,
            "origQty": terms["quantity"],
            "executedQty": "0",
            "status": "NEW",
            "time": str(millis()),
            **{name: terms[name] for name in ("side", "type", "price")},
        }
        self._orders[key].append(order)
        return order

    def _page(self, key: str, params: dict[str, str]) -> list[Order]:
        below = float(params.get("orderId", "inf"))
        page = [
            order
            for order in reversed(self._orders[key])
            if order["status"] == "NEW" and int(order["orderId"]) < below
        ][: int(params.get("limit", 500))]
        self.listed.update(order["orderId"] for order in page)
        return page

    def _find(self, key: str, params: dict[str, str]) -> Order:
        for order in self._orders[key]:
            if any(order[name] == params.get(name) for name in ("orderId", "clientOrderId")):
                return order
        raise Refusal(400, {"code": -2013, "msg": "Order does not exist."})

    def _report(self, key: str, order: Order) -> Order:
        fields = {letter: order[name] for letter, name in _STREAM_NAMES.items()}
        event = {"e": "executionReport", "E": millis(), **fields}
        self._topics.publish(f"/openapi/ws/listen-{key}", lambda: [event])
        return order
