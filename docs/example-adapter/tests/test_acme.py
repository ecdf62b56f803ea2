import asyncio
import json
from decimal import Decimal

import httpx
import pytest
from spotdesk_acme import Acme

from adapters import Connection, Credentials, Market, OrderRequest, OrderType, Side, Uncertain

SHIB = Market(base="SHIB", quote="USDT", id="shib-usdt", tick=Decimal("1E-8"), step=Decimal(1))
ORDER = OrderRequest(
    market=SHIB,
    side=Side.BUY,
    type=OrderType.POST,
    price=Decimal("7.2E-7"),
    size=Decimal("1E+8"),
    client_id="k3v9q0m2x7c4b1z8",
)


def test_an_engine_fault_is_uncertain_and_the_order_goes_once_with_its_digits():
    sent = []

    def answer(request):
        sent.append(json.loads(request.content))
        return httpx.Response(400, json={"error": 90, "message": "try later"})

    acme = Acme(Connection(url="http://127.0.0.1"), httpx.MockTransport(answer))
    acme.credentials = Credentials(key="a-test-key", secret="a-test-secret")
    with pytest.raises(Uncertain, match="matching engine"):
        asyncio.run(acme.place(ORDER))
    [body] = sent
    assert (body["price"], body["size"], body["post_only"]) == ("0.00000072", "100000000", True)
