"""The BHEX broker platform: signed queries, client ids, a wallet and streams."""

from starlette.responses import Response

from sandbox.fronts.base import Endpoint, Socket
from sandbox.fronts.bhex.quotes import Quotes
from sandbox.fronts.bhex.streams import ListenKeys, MarketStream
from sandbox.fronts.bhex.trading import Trading
from sandbox.fronts.bhex.wallet import Wallet
from sandbox.refusals import Reason, Refusal
from sandbox.wire import json_response

_CODES = {
    Reason.KEY: -2015,
    Reason.SIGNATURE: -1022,
    Reason.CLOCK: -1021,
    Reason.MARKET: -1121,
    Reason.HALTED: -2010,
    Reason.WOULD_TAKE: -2010,
    Reason.FUNDS: -1131,
    Reason.TICK: -1134,
    Reason.TOO_LARGE: -1135,
    Reason.TOO_SMALL: -1136,
    Reason.STEP: -1137,
    Reason.TOO_CHEAP: -1140,
    Reason.DUPLICATE: -1141,
    Reason.NO_ORDER: -2013,
    Reason.ALREADY_FILLED: -1139,
    Reason.ALREADY_CANCELED: -1142,
    Reason.RATE: -1003,
    Reason.SYSTEM: -1006,
}
_BAD_PARAMETER = -1102


class Bhex(Quotes, Trading, Wallet, ListenKeys):
    name = "bhex"

    def endpoints(self) -> list[Endpoint]:
        return [
            *self.quote_endpoints(),
            *self.trading_endpoints(),
            *self.wallet_endpoints(),
            *self.listen_key_endpoints(),
        ]

    def sockets(self) -> list[Socket]:
        return [
            Socket(
                "/openapi/quote/ws/v1", "market_stream", lambda exchange, _: MarketStream(exchange)
            ),
            Socket("/openapi/ws/{listen_key}", "account_stream", self.open_account_stream),
        ]

    def refuse(self, refusal: Refusal) -> Response:
        code = _CODES.get(refusal.reason, _BAD_PARAMETER)
        return json_response({"code": code, "msg": str(refusal)}, 400)
