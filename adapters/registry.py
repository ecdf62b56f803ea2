"""Finds adapters by name, and imports one only when it is used."""

import difflib
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from importlib.util import find_spec

from adapters.errors import Unsupported
from adapters.venue import Venue

_GROUP = "spotdesk.adapters"


@cache
def _entry_points() -> dict[str, EntryPoint]:
    return {entry.name.lower(): entry for entry in entry_points(group=_GROUP)}


def native_names() -> list[str]:
    """The exchanges that have an adapter of their own, ours or another package's."""
    return sorted(_entry_points())


def ccxt_installed() -> bool:
    return find_spec("ccxt") is not None


def load(name: str) -> type[Venue]:
    """The adapter for `name`. Importing CCXT takes seconds, so a screen calls this in a thread."""
    entry = _entry_points().get(name)
    if entry is not None:
        return _load_entry(entry)
    known = native_names()
    if ccxt_installed():
        from adapters.ccxt import exchange_names, venue_class

        if name in exchange_names():
            return venue_class(name)
        known += exchange_names()
    nearest = difflib.get_close_matches(name, known, n=1)
    hint = f"Did you mean {nearest[0]}?" if nearest else "`spotdesk venues` lists them."
    if ccxt_installed():
        raise Unsupported(f"There is no exchange called {name!r}. {hint}")
    raise Unsupported(
        f"{name!r} has no built-in adapter. {hint} For an exchange that CCXT serves, install "
        "the extra: `pipx inject spotdesk ccxt`, or `pip install '.[ccxt]'` in spotdesk's folder."
    )


def _load_entry(entry: EntryPoint) -> type[Venue]:
    try:
        adapter: type[Venue] = entry.load()
        if not issubclass(adapter, Venue):
            raise TypeError("it is not a subclass of Venue")
    except Exception as error:  # Another package's fault must not take every account down.
        raise Unsupported(
            f"The adapter for {entry.name} ({entry.value}) failed to load. "
            "Reinstall or remove its package",
            words=repr(error),
        ) from error
    return adapter
