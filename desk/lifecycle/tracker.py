"""Asks the exchange what became of an account's orders. It only ever reads."""

import asyncio
from collections.abc import AsyncGenerator, Callable, Collection, Iterator, Sequence
from contextlib import aclosing, suppress
from datetime import datetime, timedelta
from typing import TypeVar

from adapters import Feature, Market, NoSuchOrder, Rows, Status, Unsupported, Venue, VenueError
from desk.lifecycle import matching
from desk.lifecycle.log import OrderLog
from desk.lifecycle.order import Order, filled_by_trades, in_doubt, now, vanished
from desk.markets import Markets

_Row = TypeVar("_Row")

PATIENCE = 10.0  # Seconds of looking, before an outcome is reported as unknown.
_MORE_PER_ORDER = 0.25
# An exchange may deny for a while that a new order exists.
LISTING_LAG = timedelta(seconds=8)
_FIRST_PAUSE, _LONGEST_PAUSE = 0.05, 1.0
# Seconds between searches for a lost order: while the trader waits, and at most.
_CLIENT_ID_GAPS = (0.3, 120.0)
_HISTORY_GAPS = (3.0, 600.0)  # History calls are costly.
_FEW = 3  # More orders than this are cheaper to read from the open list.
_AT_ONCE = 4


def pauses() -> Iterator[float]:
    pause = _FIRST_PAUSE
    while True:
        yield pause
        pause = min(pause * 2, _LONGEST_PAUSE)


def patience_for(orders: Collection[Order]) -> float:
    return PATIENCE + _MORE_PER_ORDER * max(0, len(orders) - 1)


class Tracker:
    def __init__(self, venue: Venue, log: OrderLog, markets: Callable[[], Markets]) -> None:
        self._venue = venue
        self._log = log
        self._markets = markets
        self._searched: dict[str, datetime] = {}
        self._lookups = asyncio.Semaphore(_AT_ONCE)

    async def read_list(self, market: Market | None) -> tuple[list[Order], list[str]]:
        """File the open list. Returns the active orders missing from it, and its problems."""
        self._log.catch_up()
        expected = [o for o in self._log.active() if market is None or o.market == market.symbol]
        asked = now()
        rows = await self._venue.open_orders(market)
        self._log.observe(rows, asked)
        listed = {(row.market, row.id) for row in rows}
        # An order that got its id while we asked may be newer than the list.
        missing = [order for order in expected if (order.market, order.id) not in listed]
        return missing, rows.problems

    async def chase(self, missing: Sequence[Order], *, list_was_whole: bool) -> None:
        """Find out how each order that the open list lacks has ended."""

        async def chase_one(order: Order) -> None:
            async with self._lookups:
                (latest,) = self._log.current([order])
                if not latest.active or latest.id != order.id:
                    return
                if latest.id is not None:
                    # News that came while the list was on its way may be newer than the list.
                    await self._explain_absence(latest, list_was_whole and latest == order)
                elif latest.client_id is not None and self._is_due(latest):
                    await self._search_client_id(latest, latest.client_id)

        unnamed = {o.market for o in missing if not (o.id or o.client_id) and self._is_due(o)}
        await asyncio.gather(*map(chase_one, missing), *map(self._search_by_terms, unnamed))

    async def look(self, orders: Sequence[Order]) -> None:
        """One look at each of `orders`. Failures leave them as they were."""
        unanswered = list(orders)
        if len(orders) <= _FEW:
            unanswered = [order for order in orders if not await self._answers_lookup(order)]
        for symbol in {order.market for order in unanswered} & self._markets().keys():
            with suppress(VenueError):
                missing, problems = await self.read_list(self._markets()[symbol])
                wanted = {order.ref for order in self._log.current(unanswered)}
                await self.chase(
                    [order for order in missing if order.ref in wanted], list_was_whole=not problems
                )

    async def follow(
        self, orders: Sequence[Order], done: Callable[[Order], bool], patience: float | None = None
    ) -> list[Order]:
        """Keep looking until each order is `done` or patience runs out."""

        def waiting() -> list[Order]:
            return [order for order in self._log.current(orders) if not done(order)]

        with suppress(TimeoutError):
            async with asyncio.timeout(patience_for(orders) if patience is None else patience):
                for pause in pauses():
                    await self.look(waiting())
                    if not waiting():
                        break
                    await asyncio.sleep(pause)
        return self._log.current(orders)

    async def _answers_lookup(self, order: Order) -> bool:
        market = self._markets().get(order.market)
        if order.id is None or market is None or Feature.LOOKUP not in self._venue.capabilities:
            return False
        with suppress(VenueError):
            await self._look_up(order, market)
            return True
        return False

    async def _look_up(self, order: Order, market: Market) -> None:
        asked = now()
        self._log.refresh(order, await self._venue.order(market, order.handle), asked)

    async def _explain_absence(self, order: Order, list_was_whole: bool) -> None:
        market = self._markets().get(order.market)
        # A send may have been slow, so the lag is counted from its acknowledgement.
        known_since = order.updated if order.status is Status.SENDING else order.recorded
        may_lag = now() - known_since < LISTING_LAG
        if market is None or Feature.LOOKUP not in self._venue.capabilities:
            never_rests = order.type is not None and not order.type.can_rest
            if list_was_whole and (order.seen or never_rests or not may_lag):
                self._log.update([order], vanished)
            return
        try:
            await self._look_up(order, market)
        except NoSuchOrder:
            if list_was_whole and order.seen and not may_lag:
                self._log.update([order], vanished)
        except VenueError as error:
            if list_was_whole and order.status in (Status.OPEN, Status.PARTIAL) and not may_lag:
                reason = f"It has left the open list, and looking it up failed: {error}"
                self._log.update([order], lambda order: in_doubt(order, reason))

    def _is_due(self, order: Order) -> bool:
        """Whether to search for it again. The older it is, the less often."""
        if order.status is not Status.UNKNOWN or order.market not in self._markets():
            return False
        last = self._searched.get(order.ref)
        if last is None:
            return True
        least, most = _CLIENT_ID_GAPS if order.client_id else _HISTORY_GAPS
        age = (last - order.created).total_seconds()
        return abs(now() - last).total_seconds() >= (least if age < PATIENCE else min(age, most))

    async def _search_client_id(self, order: Order, client_id: str) -> None:
        self._searched[order.ref] = asked = now()
        with suppress(VenueError):  # Neither a failure nor one "not found" proves anything.
            report = await self._venue.find_order(self._markets()[order.market], client_id)
            self._log.acknowledge(order, report, asked)

    async def _search_by_terms(self, symbol: str) -> None:
        """One search serves all of a market's lost orders."""
        lost = [
            order
            for order in self._log.active()
            if (order.market, order.id, order.status) == (symbol, None, Status.UNKNOWN)
        ]
        self._searched.update((order.ref, now()) for order in lost)
        market = self._markets()[symbol]
        with suppress(VenueError):
            if lost and not await self._search_history(lost, market):
                await self._search_fills(lost, market)

    async def _search_history(self, lost: Sequence[Order], market: Market) -> bool:
        """Returns whether the exchange has an order history to search."""
        if Feature.ORDER_HISTORY not in self._venue.capabilities:
            return False
        asked = now()
        since = min(order.created for order in lost) + self._log.clock_offset() - matching.SLACK
        try:
            reports = await _all_pages(self._venue.order_history(market, since))
        except Unsupported:
            return False
        terms = set(map(matching.terms, lost))
        alike = [report for report in reports if matching.terms(report) in terms]
        self._log.observe([r for r in alike if r.created is None or r.created >= since], asked)
        return True

    async def _search_fills(self, lost: Sequence[Order], market: Market) -> None:
        if Feature.FILLS not in self._venue.capabilities:
            return
        offset = self._log.clock_offset()
        fills = await _all_pages(self._venue.fills(market, None))
        # Known orders are read after the fills, so that they account for every fill of theirs.
        missing, problems = await self.read_list(market)
        for other in missing:
            if other.id is not None:
                await self._look_up(other, market)
        # The newest first: it has the fewest fills to explain, and then accounts for its own.
        for order in sorted(lost, key=lambda order: order.created, reverse=True):
            others = self._log.updated_since(order.market, order.created - timedelta(days=1))
            if problems or any(other.status is Status.SENDING for other in others):
                return
            if matching.explains_fills(order, fills, others, offset):
                self._log.update([order], filled_by_trades)


async def _all_pages(pages: AsyncGenerator[Rows[_Row], None]) -> list[_Row]:
    async with aclosing(pages):
        return [row async for page in pages for row in page]
