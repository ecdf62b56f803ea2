"""The calls under /sandbox/ with which tests arrange the exchange and read its own records."""

from collections.abc import Callable
from decimal import Decimal
from functools import partial
from typing import Any

import msgspec
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import BaseRoute, Route

from sandbox.book import Level
from sandbox.exchange import Exchange
from sandbox.faults import Rule
from sandbox.fronts.base import Front
from sandbox.gate import REDIRECT_PATH, Gate
from sandbox.markets import Market
from sandbox.orders import Order, Side
from sandbox.refusals import Reason, Refusal
from sandbox.wire import Json, json_response, plain, rows


class _Body(msgspec.Struct, forbid_unknown_fields=True):
    def __post_init__(self) -> None:
        for name, value in msgspec.structs.asdict(self).items():
            if isinstance(value, Decimal) and not (value.is_finite() and value > 0):
                raise ValueError(f"`{name}` must be above zero")


class _NewKey(_Body):
    balances: dict[str, Decimal] | None = None


class _OfKey(_Body):
    key: str
    front: str | None = None


class _OfMarket(_Body):
    market: str


class _NewBook(_OfMarket):
    bids: list[Level]
    asks: list[Level]


class _NewMarket(_OfMarket):
    price: Decimal
    tick: Decimal
    step: Decimal
    min_size: Decimal | None = None
    max_size: Decimal | None = None
    min_cost: Decimal | None = None


class _Halt(_OfMarket):
    halted: bool = True


class _Take(_OfMarket):
    side: Side
    size: Decimal
    price: Decimal | None = None


class _Fill(_Body):
    key: str
    id: str
    size: Decimal | None = None


class _Seconds(_Body):
    seconds: float


class _Steps(_Body):
    count: int = 1


class _Scope(_Body):
    front: str | None = None
    kind: str | None = None


class Control:
    def __init__(self, exchange: Exchange, gate: Gate, fronts: list[Front]) -> None:
        self._exchange = exchange
        self._gate = gate
        self._fronts = {front.name: front for front in fronts}

    def routes(self) -> list[BaseRoute]:
        calls: dict[str, tuple[type, Callable[[Any], object]]] = {
            "reset": (_Body, self._reset),
            "new_key": (_NewKey, self._new_key),
            "add_market": (_NewMarket, self._add_market),
            "halt": (_Halt, self._halt),
            "set_book": (_NewBook, self._set_book),
            "take": (_Take, self._take),
            "fill": (_Fill, self._fill),
            "step": (_Steps, self._step),
            "skew": (_Seconds, self._skew),
            "fault": (Rule, self._fault),
            "clear_faults": (_Body, lambda _: self._exchange.faults.clear()),
            "book": (_OfMarket, self._book),
            "orders": (_OfKey, self._orders),
            "balances": (_OfKey, self._balances),
            "requests": (_Scope, self._requests),
            "clear_requests": (_Body, lambda _: self._gate.log.clear()),
        }
        routes: list[BaseRoute] = [
            Route(f"/sandbox/{name}", partial(self._serve, shape, act), methods=["POST"])
            for name, (shape, act) in calls.items()
        ]
        methods = ["GET", "POST", "PUT", "DELETE"]
        return [*routes, Route(REDIRECT_PATH, self._redirected, methods=methods)]

    async def _serve(self, shape: type, act: Callable[[Any], object], request: Request) -> Response:
        # Only a browser sends this, and no web page has any business here.
        if "Origin" in request.headers:
            return json_response({"error": "The control API is not for web pages"}, 403)
        try:
            result = act(msgspec.json.decode(await request.body() or b"{}", type=shape))
        except (msgspec.DecodeError, Refusal) as error:
            return json_response({"error": str(error)}, 400)
        self._gate.wake_streams()
        return json_response(result)

    async def _redirected(self, request: Request) -> Response:
        self._gate.record(request, "sandbox", "redirected")
        return json_response({})

    def _reset(self, _: _Body) -> None:
        self._exchange.reset()
        self._gate.log.clear()

    def _new_key(self, body: _NewKey) -> Json:
        key = self._exchange.new_key(body.balances)
        return {"key": key.key, "secret": key.secret}

    def _add_market(self, body: _NewMarket) -> None:
        base, _, quote = body.market.partition("/")
        if not (base and quote) or body.market in self._exchange.engine.markets:
            raise Refusal(Reason.MARKET, "Give a new market as BASE/QUOTE")
        if body.price % body.tick:
            raise Refusal(Reason.TICK)
        least = body.min_size or body.step
        limits = least, body.max_size or least * 10**9, body.min_cost or body.tick * body.step
        usual = least * 1000
        market = Market(base, quote, body.price, body.tick, body.step, *limits, usual)
        self._exchange.add_market(market)

    def _halt(self, body: _Halt) -> None:
        self._exchange.market(body.market).halted = body.halted

    def _set_book(self, body: _NewBook) -> None:
        levels = body.bids + body.asks
        if not all(value.is_finite() and value > 0 for level in levels for value in level):
            raise Refusal(Reason.PARAMETER, "Every price and size must be above zero")
        self._exchange.crowds[self._exchange.market(body.market)].replace(body.bids, body.asks)

    def _take(self, body: _Take) -> Json:
        market = self._exchange.market(body.market)
        order = Order(market, body.side, "ioc" if body.price else "market", body.size, body.price)
        return {"filled": plain(self._exchange.engine.place(order).filled)}

    def _fill(self, body: _Fill) -> Json:
        for front, order in self._own_orders(_OfKey(body.key)):
            if order.is_open and front.show_id(order.id) == body.id:
                self._exchange.engine.fill(order, body.size)
                return _record(front, order)
        raise Refusal(Reason.NO_ORDER, f"This key has no open order {body.id}")

    def _step(self, body: _Steps) -> None:
        for _ in range(body.count):
            self._exchange.step()

    def _skew(self, body: _Seconds) -> None:
        self._exchange.clock.skew_ms = round(body.seconds * 1000)

    def _fault(self, rule: Rule) -> None:
        self._check_front(rule.front)
        self._exchange.faults.add(rule)

    def _book(self, body: _OfMarket) -> Json:
        book = self._exchange.engine.books[self._exchange.market(body.market)]
        return {"bids": rows(book.levels("buy")), "asks": rows(book.levels("sell"))}

    def _orders(self, body: _OfKey) -> list[Json]:
        return [_record(front, order) for front, order in self._own_orders(body)]

    def _balances(self, body: _OfKey) -> Json:
        self._check_front(body.front or "")
        account = self._exchange.account(body.key, body.front or "")
        return {
            asset: {"free": plain(account.free(asset)), "locked": plain(account.locked(asset))}
            for asset in account.assets
        }

    def _requests(self, body: _Scope) -> list[Json]:
        self._check_front(body.front)
        return [
            entry
            for entry in self._gate.log
            if body.front in (None, entry["front"]) and body.kind in (None, entry["kind"])
        ]

    def _own_orders(self, body: _OfKey) -> list[tuple[Front, Order]]:
        self._check_front(body.front)
        orders = [
            (front, order)
            for name, front in self._fronts.items()
            if body.front in (None, name)
            for order in self._exchange.account(body.key, name).orders.values()
        ]
        return sorted(orders, key=lambda pair: pair[1].id)

    def _check_front(self, name: str | None) -> None:
        if name is not None and name not in self._fronts:
            raise Refusal(Reason.PARAMETER, f"`front` is one of {', '.join(self._fronts)}")


def _record(front: Front, order: Order) -> Json:
    return {
        "front": front.name,
        "id": front.show_id(order.id),
        "client_id": order.client_id,
        "market": order.market.symbol,
        "side": order.side,
        "type": order.type,
        "price": order.price and plain(order.price),
        "size": plain(order.size),
        "cost": order.cost and plain(order.cost),
        "filled": plain(order.filled),
        "status": order.status,
    }
