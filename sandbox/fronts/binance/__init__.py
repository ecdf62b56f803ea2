"""Binance's spot API, as far as a trading client uses it."""

from starlette.responses import Response

from sandbox.fronts.base import Endpoint, Socket
from sandbox.fronts.binance.quotes import Quotes
from sandbox.fronts.binance.shared import error
from sandbox.fronts.binance.streams import AccountStream
from sandbox.fronts.binance.trading import Trading
from sandbox.fronts.binance.wallet import Wallet
from sandbox.refusals import Refusal
from sandbox.wire import json_response


class Binance(Quotes, Trading, Wallet):
    name = "binance"

    def endpoints(self) -> list[Endpoint]:
        return [*self.quote_endpoints(), *self.trading_endpoints(), *self.wallet_endpoints()]

    def sockets(self) -> list[Socket]:
        market_paths = ("/ws", "/ws/{streams}", "/stream/ws/{streams}", "/stream/{streams}")
        return [
            *(Socket(path, "market_stream", self.open_market_stream) for path in market_paths),
            Socket(
                "/ws-api/v3",
                "account_stream",
                lambda exchange, _: AccountStream(exchange, self.name),
            ),
        ]

    def refuse(self, refusal: Refusal) -> Response:
        status, body = error(refusal)
        return json_response(body, status)
