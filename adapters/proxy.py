"""Which proxy a URL goes through, by HTTPS_PROXY, HTTP_PROXY, ALL_PROXY and NO_PROXY."""

import ipaddress
from urllib.parse import urlsplit

from adapters.text import keep_secret

_HTTP_SCHEME = {"ws": "http", "wss": "https"}


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost" or host.endswith(".localhost")


def proxy_for(url: str) -> str | None:
    """The proxy's URL, or None to connect directly. Loopback is never proxied."""
    target = urlsplit(url)
    if is_loopback(target.hostname or ""):
        return None
    # Slow to import, and loopback has no need of it.
    from urllib.request import getproxies, proxy_bypass

    proxies = getproxies()
    scheme = _HTTP_SCHEME.get(target.scheme, target.scheme)
    proxy = proxies.get(target.scheme) or proxies.get(scheme) or proxies.get("all")
    if not proxy or proxy_bypass(target.netloc):
        return None
    if "://" not in proxy:
        proxy = f"http://{proxy}"
    keep_secret(proxy.rpartition("@")[0].partition("://")[2].partition(":")[2])
    return proxy
