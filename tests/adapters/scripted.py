"""An adapter wired to scripted replies instead of a network."""

import json
from datetime import UTC, datetime
from decimal import Decimal
from urllib.parse import parse_qsl

import httpx

from adapters import Connection, Market, OrderRequest, OrderType, Side
from adapters.connection import Credentials

KEY, SECRET = "a-test-key-0001", "a-test-secret-0002"
CLIENT_ID = "k3v9q0m2x7c4b1z8"
NOON = datetime(2025, 3, 1, 12, tzinfo=UTC)
NOON_MS = 1740830400000


class Script:
    """Replies by the end of the path: JSON text, a value, a response, an error, or a function.

    A tuple gives its replies in turn, and its last for ever. Any other path is a 404.
    """

    def __init__(self, adapter, replies=None, *, stream_url=None, **options):
        self.replies = replies or {}
        self.requests = []
        connection = Connection(url="http://127.0.0.1:9", stream_url=stream_url, options=options)
        self.venue = adapter(connection, httpx.MockTransport(self._answer))
        self.venue.credentials = Credentials(key=KEY, secret=SECRET)

    def sent(self, position=-1):
        return params(self.requests[position])

    async def _answer(self, request):
        self.requests.append(request)
        path = next((each for each in self.replies if request.url.path.endswith(each)), None)
        if path is None:
            return httpx.Response(404, text="Not Found")
        reply = self.replies[path]
        if isinstance(reply, tuple):
            reply, self.replies[path] = reply[0], reply[1:] or reply
        if callable(reply):
            reply = reply(request)
        if isinstance(reply, Exception):
            raise reply
        if isinstance(reply, httpx.Response):
            return httpx.Response(reply.status_code, headers=reply.headers, stream=reply.stream)
        return httpx.Response(200, text=reply if isinstance(reply, str) else json.dumps(reply))


def params(request):
    body = request.content.decode()
    sent = json.loads(body) if body.startswith("{") else dict(parse_qsl(body))
    return dict(request.url.params) | sent


def market(id, base="BTC", quote="USDT"):
    return Market(base=base, quote=quote, id=id, tick=Decimal("0.01"), step=Decimal("0.0001"))


def order(market, side="buy", type="limit", client_id=CLIENT_ID, **amounts):
    amounts = amounts or {"price": "7.2E-7", "size": "1E+2"}
    return OrderRequest(
        market=market,
        side=Side(side),
        type=OrderType(type),
        client_id=client_id,
        **{name: Decimal(value) for name, value in amounts.items()},
    )


def decimals(*texts):
    return tuple(None if text is None else Decimal(text) for text in texts)


async def every(pages):
    return [row async for page in pages for row in page]
