"""BHEX's error codes, and its replies about markets and trades."""

from collections.abc import Callable
from dataclasses import replace
from decimal import Decimal

from adapters import binance_style, wire
from adapters.errors import NoSuchOrder, Refused, Uncertain
from adapters.rest.outcome import (
    BAD_KEY,
    CLOCK,
    FAULT,
    NO_FUNDS,
    NO_ORDER,
    REFUSED,
    TOO_FAST,
    ErrorTable,
)
from adapters.values import Candle, Fill, Market, Side, Ticker, Trade
from adapters.wire import CamelWire, Wire, positive

_NO_MARKET = Refused, "The exchange does not know that market"
_TIMED_OUT = Uncertain, "The exchange timed out inside, and does not know the outcome"
ERRORS: ErrorTable = {
    "-1000": FAULT,
    "-1001": FAULT,
    "-1002": BAD_KEY,
    "-1003": TOO_FAST,
    "-1006": FAULT,
    "-1007": _TIMED_OUT,
    "-1015": TOO_FAST,
    "-1021": CLOCK,
    "-1022": BAD_KEY,
    "-1121": _NO_MARKET,
    "-1131": NO_FUNDS,
    "-1132": (Refused, "The price is too high"),
    "-1133": (Refused, "The price is too low"),
    "-1134": (Refused, "The price has too many decimal places"),
    "-1135": (Refused, "The size is above the market's maximum"),
    "-1136": (Refused, "The size is below the market's minimum"),
    "-1137": (Refused, "The size has too many decimal places"),
    "-1138": (Refused, "The price is outside the range that the market allows"),
    "-1139": (NoSuchOrder, "The order is already filled"),
    "-1140": (Refused, "The order's value is below the market's minimum"),
    "-1141": (Uncertain, "The exchange already has an order with this client id"),
    "-1142": (NoSuchOrder, "The order is already canceled"),
    "-1146": _TIMED_OUT,
    "-1147": _TIMED_OUT,
    "-2010": REFUSED,
    "-2013": NO_ORDER,
    "-2014": BAD_KEY,
    "-2015": BAD_KEY,
    "-100011": _NO_MARKET,
}


def market(symbol: binance_style.Symbol) -> Market:
    """The two precisions are steps here, not counts of places."""
    ruled = symbol.market(tick=symbol.quote_precision, step=symbol.base_asset_precision)
    cost_step = positive(symbol.quote_precision)
    return replace(ruled, cost_step=cost_step if cost_step and cost_step <= 1 else None)


class Day(CamelWire, frozen=True):
    symbol: str | None = None
    last_price: Decimal | None = None
    open_price: Decimal | None = None
    high_price: Decimal | None = None
    low_price: Decimal | None = None
    best_bid_price: Decimal | None = None
    best_ask_price: Decimal | None = None
    volume: Decimal | None = None

    def ticker(self, symbol_of: Callable[[str], str], asked: Market | None) -> Ticker:
        last, opened = positive(self.last_price), positive(self.open_price)
        return Ticker(
            market=wire.market_named(self.symbol, symbol_of, asked),
            last=last,
            bid=positive(self.best_bid_price),
            ask=positive(self.best_ask_price),
            high=positive(self.high_price),
            low=positive(self.low_price),
            volume=self.volume,
            change=round((last - opened) * 100 / opened, 4) if last and opened else None,
        )


class Kline(Wire, frozen=True, array_like=True):
    time: str
    open: Decimal
    high: Decimal
    low: Decimal
    close: Decimal
    volume: Decimal

    def candle(self) -> Candle:
        return Candle(
            time=wire.moment(self.time),
            open=self.open,
            high=self.high,
            low=self.low,
            close=self.close,
            volume=self.volume,
        )


class PublicTrade(CamelWire, frozen=True):
    price: Decimal
    qty: Decimal
    time: str
    is_buyer_maker: bool | None = None  # Whatever its name says, true when the taker bought.
    id: str | None = None

    def trade(self) -> Trade:
        side = Side.BUY if self.is_buyer_maker else Side.SELL
        return Trade(
            id=self.id,
            price=self.price,
            size=self.qty,
            side=None if self.is_buyer_maker is None else side,
            time=wire.moment(self.time),
        )


class OwnTrade(CamelWire, frozen=True):
    id: str
    price: Decimal
    qty: Decimal
    time: str
    is_buyer: bool
    symbol: str | None = None
    order_id: str | None = None
    commission: Decimal | None = None
    commission_asset: str | None = None

    def fill(self, symbol_of: Callable[[str], str], asked: Market | None) -> Fill:
        return Fill(
            id=self.id,
            order_id=self.order_id,
            market=wire.market_named(self.symbol, symbol_of, asked),
            side=Side.BUY if self.is_buyer else Side.SELL,
            price=self.price,
            size=self.qty,
            fee=self.commission,
            fee_asset=self.commission_asset and self.commission_asset.upper(),
            time=wire.moment(self.time),
        )
