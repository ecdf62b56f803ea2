"""The private half of the CCXT adapter: orders, history and the wallet."""

import asyncio
from collections.abc import AsyncGenerator, Awaitable, Callable, Sequence
from contextlib import aclosing, suppress
from dataclasses import replace
from datetime import datetime
from typing import TypeVar

from adapters.ccxt import readers
from adapters.ccxt.exchange import Exchange
from adapters.ccxt.market_data import MarketData
from adapters.ccxt.orders import send_order
from adapters.ccxt.paging import Listing, Raw, by_time, pages
from adapters.ccxt.streams import AccountFeed
from adapters.connection import urgently
from adapters.errors import (
    BadReply,
    ClockSkew,
    NoFunds,
    NoSuchOrder,
    Refused,
    Uncertain,
    Unsupported,
    VenueError,
)
from adapters.rest.call import Effect
from adapters.rest.paging import gathered
from adapters.rest.results import still_open, where
from adapters.text import inert
from adapters.values import (
    AccountNews,
    Balance,
    Fill,
    Market,
    OrderReport,
    OrderRequest,
    Rows,
    Status,
)
from adapters.venue import Feature
from adapters.wallet import Currency, LedgerEntry, Payment
from adapters.wire import millis

_Result = TypeVar("_Result")

_SEARCHED_PAGES = 3  # Of each list, newest first, where an order cannot be asked for directly.


class CcxtVenue(MarketData):
    async def balances(self) -> Rows[Balance]:
        async def fetch(exchange: Exchange) -> Rows[Balance]:
            return readers.balances(await exchange.fetch_balance())

        return await self._private(fetch)

    async def open_orders(self, market: Market | None) -> Rows[OrderReport]:
        self._check_market(market, needed=self.capabilities.orders_by_market)
        listed = self._read([self._quirks.open_orders], market, None, self._report)
        return still_open(await gathered(listed))

    async def place(self, request: OrderRequest) -> OrderReport:
        async def send(exchange: Exchange) -> OrderReport:
            raw = await send_order(exchange, self._symbol(request.market), request)
            if not raw.get("id"):
                raise BadReply("The exchange's reply names no order")
            # Without a status, the rest is only CCXT's echo of the request.
            known = raw if raw.get("status") else {"id": raw["id"], "info": {}}
            return readers.order(known, request.market.symbol, self._quirks)

        self.check_order(request)
        try:
            return await self._private(send, Effect.WRITE)
        except Refused as refusal:
            # CCXT files some errors of unknown outcome under plain refusals.
            if type(refusal) in (Refused, NoFunds, NoSuchOrder, ClockSkew) and refusal.words:
                with suppress(VenueError), urgently():
                    return await self._find(request.market, request.client_id)
            raise

    async def cancel(self, market: Market, order_id: str) -> OrderReport | None:
        async def send(exchange: Exchange) -> OrderReport | None:
            raw = await exchange.cancel_order(order_id, self._symbol(market))
            if not raw or raw.get("id") != order_id or raw.get("filled") is None:
                return None
            report = readers.order(raw, market.symbol, self._quirks)
            return (
                replace(report, client_id=None) if report.status else None
            )  # It may be a new one.

        try:
            return await self._private(send, Effect.CANCEL)
        except NoSuchOrder:
            # Some exchanges cancel the order and still say this. Only a lookup can tell.
            with suppress(VenueError), urgently():
                report = await self.order(market, order_id)
                if report.status is Status.CANCELED:
                    return report
            raise

    async def cancel_all(self, market: Market) -> None:
        self._require(Feature.CANCEL_ALL)
        with suppress(NoSuchOrder):  # Binance's answer when nothing is open.
            await self._private(
                lambda it: it.cancel_all_orders(self._symbol(market)), Effect.CANCEL
            )

    async def order(self, market: Market, order_id: str) -> OrderReport:
        self._require(Feature.LOOKUP)
        if name := self._quirks.order_id_filter:
            return await self._search(market, {name: order_id}, lambda it: it.id == order_id)
        return await self._look_up(market, "fetch_order", order_id)

    async def find_order(self, market: Market, client_id: str) -> OrderReport:
        try:
            return await self._find(market, client_id)
        except NoSuchOrder:
            # Quick retries would use up the allowance before a slow order had appeared.
            await asyncio.sleep(self._quirks.search_pause)
            raise

    def order_history(
        self, market: Market | None, since: datetime | None
    ) -> AsyncGenerator[Rows[OrderReport], None]:
        self._require(Feature.ORDER_HISTORY)
        self._check_market(market, needed=self.capabilities.history_by_market)
        return self._read(self._quirks.history, market, since, self._report)

    def fills(
        self, market: Market | None, since: datetime | None
    ) -> AsyncGenerator[Rows[Fill], None]:
        self._require(Feature.FILLS)
        self._check_market(market, needed=self.capabilities.history_by_market)
        return self._read(
            [self._quirks.fills], market, since, lambda raw: readers.fill(raw, self._market_of(raw))
        )

    def watch_account(self) -> AsyncGenerator[AccountNews, None]:
        def listed_order(raw: Raw) -> OrderReport:
            return readers.order(raw, self._ours[raw["symbol"]], self._quirks)

        return self._stream(Feature.ACCOUNT_STREAM, lambda it: AccountFeed(it, listed_order))

    async def deposits(self) -> Rows[Payment]:
        return await self._wallet(Feature.DEPOSITS, "fetch_deposits", readers.payment)

    async def withdrawals(self) -> Rows[Payment]:
        return await self._wallet(Feature.WITHDRAWALS, "fetch_withdrawals", readers.payment)

    async def ledger(self) -> Rows[LedgerEntry]:
        return await self._wallet(Feature.LEDGER, "fetch_ledger", readers.ledger_entry)

    async def currencies(self) -> Rows[Currency]:
        async def fetch(exchange: Exchange) -> Rows[Currency]:
            found = await exchange.fetch_currencies() or {}
            return readers.read_rows(readers.currency, found.values(), "a currency")

        self._require(Feature.CURRENCIES)
        return await self._private(fetch)

    async def _private(
        self, work: Callable[[Exchange], Awaitable[_Result]], effect: Effect = Effect.READ
    ) -> _Result:
        return await self._thread.run(lambda: self._client.private(work, effect))

    async def _find(self, market: Market, client_id: str) -> OrderReport:
        self._require(Feature.CLIENT_IDS)
        if self._quirks.lookup_by_client_id:
            found = await self._look_up(market, "fetch_order_with_client_order_id", client_id)
            if found.client_id not in (None, client_id):
                raise BadReply("The exchange answered with another order")
            return found
        name = self._quirks.client_id_filter
        narrowing = {name: client_id} if name else {}
        with urgently():
            return await self._search(market, narrowing, lambda it: it.client_id == client_id)

    async def _look_up(self, market: Market, method: str, wanted: str) -> OrderReport:
        async def fetch(exchange: Exchange) -> OrderReport:
            raw = await getattr(exchange, method)(wanted, self._symbol(market))
            if not raw.get("id") and self._quirks.missing_order_is_empty:
                raise NoSuchOrder("The exchange has no such order")
            return readers.order(raw, market.symbol, self._quirks)

        return await self._private(fetch)

    async def _search(
        self, market: Market, narrowing: Raw, is_it: Callable[[OrderReport], bool]
    ) -> OrderReport:
        """Open orders first, so that one that ends meanwhile is still met."""
        for listing in (self._quirks.open_orders, *self._quirks.history):
            narrowed = replace(listing, params=narrowing, window_days=None, reach_days=None)
            async with aclosing(self._read([narrowed], market, None, self._report)) as found:
                for _ in range(_SEARCHED_PAGES):
                    for report in filter(is_it, await anext(found, Rows[OrderReport]())):
                        return report
        raise NoSuchOrder("The exchange has no such order")

    async def _wallet(
        self, feature: Feature, method: str, read: Callable[[Raw], _Result]
    ) -> Rows[_Result]:
        self._require(feature)
        found = Rows[Raw]()
        try:
            async for page in self._read([Listing(method, None, by_time)], None, None, dict):
                found += page
        except (Refused, Uncertain) as error:
            if not found:
                raise
            found.problems.append(f"Older records could not be read: {error}")
        found.sort(key=lambda raw: raw.get("timestamp") or 0, reverse=True)
        return readers.read_rows(read, found, "a record")

    async def _read(
        self,
        listings: Sequence[Listing],
        market: Market | None,
        since: datetime | None,
        read: Callable[[Raw], _Result],
    ) -> AsyncGenerator[Rows[_Result], None]:
        symbol = market and self._symbol(market)
        asked = None if self._quirks.lists_ignore_market else symbol

        async def fetch(
            method: str, start: int | None, limit: int | None, params: Raw
        ) -> list[Raw]:
            arguments = asked, start, limit, params
            return list(await self._private(lambda it: getattr(it, method)(*arguments)))

        now = int(self._client.transport.clock.now() * 1000)
        for listing in listings:
            async for page in pages(fetch, listing, millis(since), now):
                wanted = where(page, lambda raw: symbol in (None, raw.get("symbol")))
                yield readers.read_rows(read, wanted, "a row")

    def _report(self, raw: Raw) -> OrderReport:
        return readers.order(raw, self._market_of(raw), self._quirks)

    def _market_of(self, raw: Raw) -> str:
        """A market that is not listed keeps CCXT's name, so that its orders still show."""
        return self._ours.get(raw["symbol"]) or inert(raw["symbol"])

    def _check_market(self, market: Market | None, *, needed: bool) -> None:
        if needed and market is None:
            raise Unsupported(f"{self.name} gives this list only one market at a time")
