"""Starts crypto-terminal with every address on loopback. It imports only what the peer would.

Its one other address, for pushing alerts, is used only if a config file names a topic.
"""

import sys
from importlib import import_module
from typing import Any


def _module(name: str) -> Any:
    return import_module(f"crypto_terminal.{name}")


_, url, stream_url = sys.argv
del sys.argv[1:]
feed = _module("feed")
feed.Feed.__init__.__defaults__ = tuple(
    stream_url if value == feed.FEED_URL else value for value in feed.Feed.__init__.__defaults__
)
_module("history").REST_BASE = url
for source in (*_module("venues").VENUES, *_module("derivs").PERPS):
    source.URL, source.REST = stream_url, url
_module("__main__").main()
