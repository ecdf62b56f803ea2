"""The public half of the CCXT adapter."""

from collections.abc import AsyncGenerator, Awaitable, Callable, Sequence
from contextlib import aclosing
from dataclasses import replace
from typing import ClassVar, TypeVar

import ccxt

from adapters.ccxt import readers
from adapters.ccxt.client import Client
from adapters.ccxt.exchange import Exchange, Profile
from adapters.ccxt.streams import BookFeed, Feed, TradeFeed
from adapters.ccxt.thread import LoopThread
from adapters.connection import Connection
from adapters.errors import BadKey, Refused, StreamBroken, Unsupported
from adapters.rest.results import oldest_first, priced
from adapters.values import Book, Candle, Market, Rows, Ticker, Trade
from adapters.venue import Feature, Venue

_Result = TypeVar("_Result")

_STREAMS = {Feature.BOOK_STREAM, Feature.TRADE_STREAM, Feature.ACCOUNT_STREAM}
_RECENT_TRADES = 100
_MOST_NAMED_TICKERS = 20  # More would not fit in a URL.


class MarketData(Venue):
    profile: ClassVar[Profile]
    needs_url = False

    def __init__(self, connection: Connection) -> None:
        super().__init__(connection)
        if connection.testnet and not self.has_testnet:
            raise Unsupported(
                f'{self.name} has no testnet that CCXT can use. Try mode = "paper" instead'
            )
        if connection.url and not connection.stream_url:
            features = self.capabilities.features - _STREAMS
            self.capabilities = replace(self.capabilities, features=features)
        self._quirks = self.profile.quirks
        self._thread = LoopThread(self.name)
        self._client = Client(self.profile, connection, self.health, self._whole_credentials)
        self._ours: dict[str, str] = {}  # Our symbol for each of CCXT's, and the reverse.
        self._theirs: dict[str, str] = {}

    async def close(self) -> None:
        await self._thread.close(self._client.transport.close)

    async def markets(self) -> Rows[Market]:
        return await self._thread.run(self._load_markets)

    async def ticker(self, market: Market) -> Ticker:
        async def fetch(exchange: Exchange) -> Ticker:
            return readers.ticker(await exchange.fetch_ticker(self._symbol(market)), market.symbol)

        return await self._public(fetch)

    async def tickers(self, markets: Sequence[Market]) -> Rows[Ticker]:
        async def fetch(exchange: Exchange) -> Rows[Ticker]:
            symbols = list(map(self._symbol, markets))
            found = await exchange.fetch_tickers(
                symbols if len(symbols) <= _MOST_NAMED_TICKERS else None
            )
            return readers.read_rows(
                lambda symbol: readers.ticker(found[symbol], self._ours[symbol]),
                filter(found.__contains__, symbols),
                "a ticker",
            )

        if not (markets and self.profile.lists_tickers):
            return await super().tickers(markets)
        try:
            return priced(await self._public(fetch), markets)
        except Refused as error:
            if type(error) not in (Refused, Unsupported) or len(markets) > _MOST_NAMED_TICKERS:
                raise
        return Rows([await self._top_of_book(market) for market in markets])

    async def book(self, market: Market) -> Book:
        async def fetch(exchange: Exchange) -> Book:
            depth = self._quirks.book_depth
            return readers.book(await exchange.fetch_order_book(self._symbol(market), depth))

        return await self._public(fetch)

    async def trades(self, market: Market) -> Rows[Trade]:
        async def fetch(exchange: Exchange) -> Rows[Trade]:
            limit = _RECENT_TRADES if self.profile.named else None
            found = await exchange.fetch_trades(self._symbol(market), None, limit)
            return oldest_first(readers.read_rows(readers.trade, found, "a trade"))

        self._require(Feature.TRADES)
        return await self._public(fetch)

    async def candles(self, market: Market, interval: str, count: int) -> Rows[Candle]:
        async def fetch(exchange: Exchange) -> Rows[Candle]:
            limit = min(count, self.profile.most_candles or count)
            found = await exchange.fetch_ohlcv(self._symbol(market), interval, None, limit)
            return oldest_first(readers.read_rows(readers.candle, found, "a candle"), count)

        self._require(Feature.CANDLES)
        if interval not in self.capabilities.intervals:
            offered = ", ".join(self.capabilities.intervals)
            raise Unsupported(f"{self.name} has no {interval} candles, only {offered}")
        return await self._public(fetch)

    def watch_book(self, market: Market) -> AsyncGenerator[Book, None]:
        symbol = self._symbol(market)
        return self._stream(Feature.BOOK_STREAM, lambda exchange: BookFeed(exchange, symbol))

    def watch_trades(self, market: Market) -> AsyncGenerator[list[Trade], None]:
        symbol = self._symbol(market)
        return self._stream(Feature.TRADE_STREAM, lambda exchange: TradeFeed(exchange, symbol))

    async def _top_of_book(self, market: Market) -> Ticker:
        """Enough to value a holding by, on a server that has no tickers."""
        book = await self.book(market)
        return Ticker(market=market.symbol, last=None, bid=book.bid, ask=book.ask)

    async def _load_markets(self) -> Rows[Market]:
        found = await self._client.load_markets()
        digits = self.profile.precision_mode == ccxt.SIGNIFICANT_DIGITS
        pairs = readers.read_rows(
            lambda raw: (raw["symbol"], readers.market(raw, self._quirks, digits)),
            found,
            "a market",
        )
        self._ours = {symbol: market.symbol for symbol, market in pairs}
        self._theirs = {market.symbol: symbol for symbol, market in pairs}
        return Rows((market for _, market in pairs), pairs.problems)

    async def _public(self, work: Callable[[Exchange], Awaitable[_Result]]) -> _Result:
        return await self._thread.run(lambda: self._client.public(work))

    def _stream(
        self, feature: Feature, feed: Callable[[Exchange], Feed[_Result]]
    ) -> AsyncGenerator[_Result, None]:
        async def run() -> AsyncGenerator[_Result, None]:
            if self.health.silence_left:
                raise StreamBroken("The exchange asked for a pause, so no stream is opened yet")
            await self._client.ask_time_if_doubted()
            exchange = self._client.fresh(keyed=feature is Feature.ACCOUNT_STREAM)
            async with aclosing(feed(exchange).run(self._client.transport.sockets())) as values:
                async for value in values:
                    yield value

        self._require(feature)
        return self._thread.iterate(run())

    def _symbol(self, market: Market) -> str:
        return self._theirs.get(market.symbol, market.symbol)

    def _require(self, feature: Feature) -> None:
        if feature not in self.capabilities:
            raise self._lacks(feature)

    def _whole_credentials(self) -> dict[str, str]:
        for name in self.credential_names:
            if name not in self.credentials:
                raise BadKey(f"This needs the account's API {name}, and none has been given")
        return {name: self.credentials[name] for name in self.credential_names}
