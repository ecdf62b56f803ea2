"""The exchange's clock, as learned from its replies."""

import time
from email.utils import mktime_tz, parsedate_tz

from adapters.connection import LinkHealth
from adapters.rest.link import Reply

_SLACK = 0.25
# A Date header is cut to the second, and servers refresh it only about once a second.
_DATE_LAG = 2.0
# Exchanges allow a timestamp to be several seconds old, but at most one second early.
_MOST_AHEAD = 0.5
# A stated time further from ours than any time zone explains is when a stored reply was made.
_MOST_STATED = 2 * 86400.0


def header_time(text: str) -> float | None:
    """An HTTP date as Unix seconds."""
    try:
        parsed = parsedate_tz(text)
        return None if parsed is None else float(mktime_tz(parsed))
    except (ValueError, OverflowError):
        return None


def _seconds(millis: object) -> float | None:
    readable = isinstance(millis, str) and len(millis) == 13 and millis.isdecimal()
    return int(str(millis)) / 1000 if readable else None


class Clock:
    def __init__(self, health: LinkHealth) -> None:
        self._health = health
        self._exact = False  # Once the exchange has stated its time, Date headers are ignored.
        self._last_stamp = 0
        self.doubted = False  # A timestamp was refused, and the time has not been asked since.

    def now(self) -> float:
        return time.time() + self._health.clock_offset

    def stamp(self) -> int:
        """The exchange's time in milliseconds, never the same twice."""
        now = int(self.now() * 1000)
        stepped_back = now < self._last_stamp - _MOST_AHEAD * 1000
        self._last_stamp = now if stepped_back else max(now, self._last_stamp + 1)
        return self._last_stamp

    def learn(self, reply: Reply, stated: object, *, refused: bool) -> None:
        """`stated` is the time in milliseconds, if the reply gives it besides its Date header."""
        if refused:
            self._exact, self.doubted = False, True
        if "Age" in reply.headers:  # It came from a cache, with the time at which it was made.
            return
        seconds = _seconds(stated)
        if seconds is not None and abs(seconds - reply.received) < _MOST_STATED:
            self._exact, self.doubted = True, False
            self._fit(reply, seconds, 0.0, force=refused)
        elif not self._exact and (date := header_time(reply.headers.get("Date", ""))):
            self._fit(reply, date, _DATE_LAG, force=refused)

    def _fit(self, reply: Reply, stated: float, lag: float, *, force: bool) -> None:
        """Moves the offset only if the reply rules it out, so that noise never does."""
        least, most = stated - reply.received, stated + lag - reply.sent
        if force or not least - _SLACK <= self._health.clock_offset <= most + _SLACK:
            self._health.clock_offset = least + min((most - least) / 2, _MOST_AHEAD)
