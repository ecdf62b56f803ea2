"""What `spotdesk book BTC/USDT` does, as a ccxt user would write it."""

import sys

import ccxt

url = sys.argv[1]
ace = ccxt.ace({"enableRateLimit": False})  # Its pause between calls would flatter spotdesk.
ace.urls["api"] = {"public": f"{url}/polarisex", "private": f"{url}/polarisex/open"}
book = ace.fetch_order_book("BTC/USDT", 100)
for price, size, *_ in [*reversed(book["asks"][:10]), *book["bids"][:10]]:
    print(f"{price:>12,.2f} {size:>10.4f}")
