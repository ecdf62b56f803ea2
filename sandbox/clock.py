"""The exchange's own time, and the ids that are drawn from it."""

import time

MINUTE = 60_000
HOUR = 60 * MINUTE
DAY = 24 * HOUR

_SEQUENCE_BITS = 20


class Clock:
    """Milliseconds since the epoch, which a test may set apart from this machine's."""

    def __init__(self) -> None:
        self.skew_ms = 0
        self._last_id = 0
        self._past_ids = 0

    def now(self) -> int:
        return time.time_ns() // 1_000_000 + self.skew_ms

    def new_id(self) -> int:
        """Ids rise with time, so no run repeats another's, and are too long for a float."""
        self._last_id = max(self._last_id, self.now() << _SEQUENCE_BITS) + 1
        return self._last_id

    def past_id(self, at: int) -> int:
        self._past_ids += 1
        return (at << _SEQUENCE_BITS) + self._past_ids
