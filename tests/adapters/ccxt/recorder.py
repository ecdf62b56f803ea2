"""A loopback server that gives set replies and keeps every request."""

import json
from dataclasses import dataclass
from decimal import Decimal
from urllib.parse import parse_qsl

from aiohttp import web

from adapters import OrderRequest, OrderType, Side

CLIENT_ID = "s0123456789abcde"


@dataclass(frozen=True)
class Request:
    route: str  # "POST /path"
    params: dict
    headers: dict
    text: str  # All of it, in lower case.


class Recorder:
    def __init__(self):
        self.replies = {}  # By route: JSON, a `web.Response`, or a function of the parameters.
        self.requests = []
        self.talk = None  # Handles WebSockets.

    def sent(self, route):
        return [request.params for request in self.requests if request.route == route]

    async def handle(self, request):
        if self.talk and "Upgrade" in request.headers:
            return await self.talk(request)
        body = await request.text()
        fields = json.loads(body) if body[:1] in ("{", "[") else dict(parse_qsl(body))
        params = dict(request.query) | (fields[0] if isinstance(fields, list) else fields)
        route, headers = f"{request.method} {request.path}", dict(request.headers)
        text = f"{request.path_qs} {headers} {body}".lower()
        self.requests.append(Request(route, params, headers, text))
        reply = self.replies.get(route, web.Response(status=404))
        reply = reply(params) if callable(reply) else reply
        return reply if isinstance(reply, web.Response) else web.json_response(reply)


def order(market, kind="limit", side="buy", client_id=CLIENT_ID, **amounts):
    amounts = {name: Decimal(amount) for name, amount in amounts.items()}
    return OrderRequest(
        market=market, side=Side(side), type=OrderType(kind), client_id=client_id, **amounts
    )
