"""Every other exchange, through CCXT. docs/ccxt.md says what is tested and what is inferred."""

from functools import cache
from importlib.util import find_spec
from pkgutil import iter_modules

from adapters.venue import Venue


@cache
def _module_names() -> tuple[str, ...]:
    spec = find_spec("ccxt")
    folders = (spec and spec.submodule_search_locations) or []
    return tuple(sorted(module.name for module in iter_modules(folders) if not module.ispkg))


def exchange_names() -> list[str]:
    """CCXT has one module for each, so listing them needs no import."""
    return list(_module_names())


def venue_class(name: str) -> type[Venue]:
    """Blocks while CCXT is imported. Raises `Unsupported` for an exchange that cannot be used."""
    from adapters.ccxt.catalog import build_venue_class

    return build_venue_class(name)
