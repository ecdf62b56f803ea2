"""The least client for each wire format, sharing nothing with the adapters or the fronts."""

import hashlib
import hmac
import json
import time
from decimal import Decimal
from urllib.parse import urlencode

import httpx


def read(response):
    return json.loads(response.content, parse_float=Decimal)


class Client:
    """Subclasses say how to `sign` and `place` a bid, and where a reply keeps its error code."""

    def __init__(self, exchange):
        self.key, self.secret = exchange.key, exchange.secret
        transport = httpx.HTTPTransport(verify=False)
        self.http = httpx.Client(base_url=exchange.url, transport=transport, trust_env=False)
        self.last_time = 0

    def now(self):
        self.last_time = max(self.last_time + 1, time.time_ns() // 1_000_000)
        return self.last_time

    def get(self, path, **params):
        return read(self.http.get(path, params=params))

    def call(self, method, path, **params):
        return read(self.send(method, path, **params))

    def hmac(self, text):
        return hmac.new(self.secret.encode(), text.encode(), "sha256").hexdigest()


class Ace(Client):
    def send(self, method, path, **params):
        params |= {"apiKey": self.key, "timeStamp": self.now()}
        text = "ACE_SIGN" + self.secret + "".join(str(params[name]) for name in sorted(params))
        params["signKey"] = hashlib.sha256(text.encode()).hexdigest()
        return self.http.request(method, f"/polarisex/open/v2/{path}", data=params)

    def place(self, size="0.01", price="50000"):
        pair = {"baseCurrencyId": 2, "quoteCurrencyId": 14}
        return self.send("POST", "order/order", **pair, buyOrSell=1, type=1, num=size, price=price)

    def cancel(self, id):
        return self.send("POST", "order/cancel", orderNo=id)

    def open_ids(self):
        return [row["orderNo"] for row in self.call("POST", "order/getOrderList")["attachment"]]

    def code(self, response):
        return response.json()["status"]


class Ark(Client):
    def send(self, method, path, **params):
        params |= {"api_key": self.key, "time": self.now()}
        text = "".join(
            name + (json.dumps(value) if isinstance(value, list) else str(value))
            for name, value in sorted(params.items())
        )
        params["sign"] = hashlib.md5((text + self.secret).encode()).hexdigest()
        where = {"params": params} if method == "GET" else {"content": json.dumps(params)}
        return self.http.request(method, f"/open/api/{path}", **where)

    def place(self, size="0.01", price="50000"):
        order = {"side": "BUY", "type": 1, "volume": size, "price": price}
        return self.send("POST", "v2/create_order", symbol="btcusdt", **order)

    def cancel(self, id):
        return self.send("POST", "v2/cancel_order", symbol="btcusdt", order_id=int(id))

    def open_ids(self):
        reply = self.call("POST", "v2/all_order", symbol="btcusdt", page=1, pageSize=50)
        return [str(row["id"]) for row in reply["data"]["resultList"]]

    def code(self, response):
        return response.json()["code"]


class _SignedQuery(Client):
    def send(self, method, path, **params):
        query = urlencode(params | {"timestamp": self.now()})
        url = f"{self.root}/{path}?{query}&signature={self.hmac(query)}"
        return self.http.request(method, url, headers={self.key_header: self.key})


class Bhex(_SignedQuery):
    root, key_header = "/openapi/v1", "X-ACE-KEY"

    def place(self, size="0.01", price="50000", **more):
        order = {"side": "BUY", "type": "LIMIT", "quantity": size, "price": price} | more
        return self.send("POST", "order", symbol="BTCUSDT", **order)

    def cancel(self, id):
        return self.send("DELETE", "order", orderId=id)

    def open_ids(self):
        return [row["orderId"] for row in self.call("GET", "openOrders")]

    def code(self, response):
        return response.json()["code"]


class String(_SignedQuery):
    root, key_header = "/api/v1", "X-STRING-APIKEY"

    def place(self, size="0.01", price="50000"):
        order = {"side": "BID", "type": "LIMIT", "amount": size, "price": price}
        return self.send("POST", "order", symbol="BTC/USDT", **order)

    def cancel(self, id):
        return self.send("DELETE", "order", orderUuid=id)

    def open_ids(self):
        return [row["uuid"] for row in self.call("GET", "openOrders")]

    def code(self, response):
        return response.json()["errors"][0]["type"]


class CoinX(Client):
    def send(self, method, path, **params):
        body = json.dumps(params | {"timestamp": self.now() * 1000})
        headers = {"X-API-KEY": self.key, "X-API-SIGNATURE": self.hmac(body)}
        return self.http.request(method, f"/rest/v2/{path}", content=body, headers=headers)

    def place(self, size="0.01", price="50000"):
        order = {"side": "BUY", "quantity": size, "price": price}
        return self.send("POST", "place", contract="BTC/USDT", **order)

    def cancel(self, id):
        return self.send("POST", "cancel", contract="BTC/USDT", uuid=id)

    def open_ids(self):
        return [row["uuid"] for row in self.call("POST", "active_orders")["orders"]]

    def code(self, response):
        return response.json()["error"]


CLIENTS = {"ace": Ace, "ark": Ark, "bhex": Bhex, "coinx": CoinX, "string": String}
