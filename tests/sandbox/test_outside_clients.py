"""Other people's clients trade here, which shows that the fronts are not our own invention."""

import json
import os
import subprocess
import sys
from decimal import Decimal as D
from pathlib import Path

import pytest

OUTSIDE = Path(sys.prefix) / "outside"

CCXT_ACE = """
import json, sys, ccxt
url, key, secret = sys.argv[1:]
assert ccxt.__version__ == "4.4.77"
ace = ccxt.ace({"apiKey": key, "secret": secret, "enableRateLimit": False})
ace.urls["api"] = {"public": f"{url}/polarisex", "private": f"{url}/polarisex/open"}
bid = ace.fetch_order_book("BTC/USDT")["bids"][0][:2]
id = ace.create_order("BTC/USDT", "limit", "buy", 0.01, 50000)["id"]
free = ace.fetch_balance()["USDT"]["free"]
listed = [order["id"] for order in ace.fetch_open_orders("BTC/USDT")]
ace.cancel_order(id, "BTC/USDT")
print(json.dumps({"bid": bid, "free": free, "listed": listed}))
"""

BROKER_CLIENT = """
import json, sys
from broker.client import BrokerClient
url, key, secret = sys.argv[1:]
bhex = BrokerClient(f"{url}/openapi/", api_key=key, secret=secret)
bid = [float(number) for number in bhex.depth("BTCUSDT")["bids"][0]]
order = bhex.order_new(symbol="BTCUSDT", side="BUY", type="LIMIT", quantity="0.01", price="50000")
[free] = [float(row["free"]) for row in bhex.account()["balances"] if row["asset"] == "USDT"]
listed = [row["orderId"] for row in bhex.open_orders()]
bhex.order_cancel(client_order_id=order["clientOrderId"])
print(json.dumps({"bid": bid, "free": free, "listed": listed}))
"""


@pytest.mark.parametrize("script", [CCXT_ACE, BROKER_CLIENT], ids=["ccxt.ace", "broker"])
def test_it_reads_places_lists_and_cancels(exchange, script):
    assert OUTSIDE.is_dir(), f"{OUTSIDE} is missing. Run `make test`, which installs it."
    exchange.set_book("BTC/USDT", [("59990.5", "0.25")], [("60010", "1")])
    run = subprocess.run(
        [sys.executable, "-c", script, exchange.url, exchange.key, exchange.secret],
        env=os.environ | {"PYTHONPATH": str(OUTSIDE), "no_proxy": "*"},
        capture_output=True,
        text=True,
    )
    assert run.returncode == 0, run.stderr
    [order] = exchange.orders()
    assert json.loads(run.stdout) == {"bid": [59990.5, 0.25], "free": 99_500, "listed": [order.id]}
    assert (order.side, order.size, order.price) == ("buy", D("0.01"), 50_000)
    assert order.status == "canceled"
