"""Reads a list to its end. CCXT's own paging stops after ten calls, and says nothing."""

from collections.abc import AsyncGenerator, Awaitable, Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from adapters.values import Rows

Raw = dict[str, Any]
Turn = Callable[[list[Raw], int], Raw | None]
"""Given a page and how many have been read, the next page's parameters. None is the end."""
Fetch = Callable[[str, int | None, int | None, Raw], Awaitable[list[Raw]]]
"""Given CCXT's method, `since`, `limit` and parameters."""

_DAY = 86_400_000
_SHORTEST_FULL_PAGE = 10  # A server may give fewer rows than were asked for, and still have more.


@dataclass(frozen=True, slots=True)
class Listing:
    """How one of an exchange's lists is read."""

    method: str
    limit: int | None = None
    turn: Turn | None = None  # None where one call is all there is.
    params: Mapping[str, object] = field(default_factory=dict)
    from_the_start: Mapping[str, object] | None = None  # Set where pages run oldest first.
    window_days: int | None = None  # The longest span of one query.
    reach_days: int | None = None  # How far back it goes.


def by_time(page: list[Raw], count: int) -> Raw | None:
    """Overlaps by a millisecond, which may hold more rows than this page showed."""
    times = [row["timestamp"] for row in page if row.get("timestamp")]
    return {"until": min(times)} if times else None


def by_number(name: str) -> Turn:
    return lambda page, count: {name: count + 1}


def by_offset(name: str, page_size: int) -> Turn:
    return lambda page, count: {name: count * page_size} if len(page) >= page_size else None


def by_older_id(name: str) -> Turn:
    return lambda page, count: {name: str(min(int(row["id"]) for row in page))}


def by_newer_id(name: str) -> Turn:
    return lambda page, count: {name: str(max(int(row["id"]) for row in page) + 1)}


def by_cursor(received: str, sent: str) -> Turn:
    def turn(page: list[Raw], count: int) -> Raw | None:
        cursors = (row["info"].get(received) for row in page)
        return next(({sent: cursor} for cursor in cursors if cursor), None)

    return turn


async def pages(
    fetch: Fetch, listing: Listing, since: int | None, now: int
) -> AsyncGenerator[Rows[Raw], None]:
    """Each row once, from `since` (in milliseconds) or from as far back as the exchange goes."""
    days = listing.reach_days
    cut_short = days is not None and (since is None or since < now - days * _DAY)
    if days is not None and cut_short:
        since = now - days * _DAY + _DAY // 24  # The reach shrinks while pages are being read.
    for start, bounds in _windows(since, now, listing.window_days):
        async for page in _pages_of_window(fetch, listing, start, bounds):
            yield page
    if cut_short:
        yield Rows(problems=[f"Only the last {days} days are read from this exchange"])


def _windows(since: int | None, now: int, days: int | None) -> Iterator[tuple[int | None, Raw]]:
    """Newest first."""
    if since is None or days is None:
        yield since, {}
        return
    span = days * _DAY - 2000  # Some exchanges round both ends to seconds.
    for end in range(now + 2000, since, -span):
        yield max(since, end - span), {"until": end}


async def _pages_of_window(
    fetch: Fetch, listing: Listing, since: int | None, bounds: Raw
) -> AsyncGenerator[Rows[Raw], None]:
    seen: set[tuple[object, ...]] = set()
    position: Raw | None = dict(listing.from_the_start or {}) if since is None else {}
    count = 0
    while position is not None:
        params = {**listing.params, **bounds, **position}
        page = await fetch(listing.method, since, listing.limit, params)
        count += 1
        fresh = Rows(row for row in page if _identity(row) not in seen)
        seen.update(map(_identity, page))
        full = listing.limit is not None and len(page) >= listing.limit
        may_go_on = fresh and len(page) >= _SHORTEST_FULL_PAGE
        position = listing.turn(page, count) if listing.turn and may_go_on else None
        if full and not (fresh and listing.turn):
            fresh.problems.append("The exchange may have more rows than it would list")
        if listing.from_the_start is not None:
            since = None  # An id takes its place.
        if fresh or fresh.problems:
            yield fresh


def _identity(row: Raw) -> tuple[object, ...]:
    """Both sides of a self-trade may share an id, and a pending payment may have none."""
    return tuple(row.get(name) for name in ("id", "symbol", "currency", "side", "timestamp"))
