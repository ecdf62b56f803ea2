"""Finds when a text reached the terminal, without emulating one."""

import re
import threading
import time
from collections import deque

_STYLE = re.compile(rb"\x1b\[[0-9;:]*m")
_OTHER_ESCAPE = re.compile(rb"\x1b\[[0-?]*[ -/]*[@-~]")
_UNFINISHED_ESCAPE = re.compile(rb"\x1b(\[[0-?]*[ -/]*)?\Z")
_OVERLAP = 100  # Longer than any text that is looked for.
_CHUNKS_KEPT = 5000


class Transcript:
    """One thread adds what it reads, and another searches."""

    def __init__(self) -> None:
        self.bytes = 0
        self._chunks: deque[tuple[float, bytes]] = deque(maxlen=_CHUNKS_KEPT)
        self._unfinished = b""
        self._ended = False
        self._news = threading.Condition()

    def add(self, when: float, raw: bytes) -> None:
        """A change of style may fall inside a number. A move of the cursor ends one."""
        self.bytes += len(raw)
        raw = self._unfinished + raw
        unfinished = _UNFINISHED_ESCAPE.match(raw, max(0, raw.rfind(b"\x1b")))
        cut = unfinished.start() if unfinished else len(raw)
        self._unfinished = raw[cut:]
        text = _OTHER_ESCAPE.sub(b"\n", _STYLE.sub(b"", raw[:cut]))
        with self._news:
            self._chunks.append((when, text))
            self._news.notify()

    def end(self) -> None:
        with self._news:
            self._ended = True
            self._news.notify()

    def find(self, text: str, since: float, timeout: float) -> float | None:
        """When the last byte of `text` was read. The tail of a longer number does not count."""
        wanted = re.compile(rb"(?<![0-9,.])" + re.escape(text.encode()))
        deadline, before = time.monotonic() + timeout, b""
        while chunks := self._after(since, deadline):
            for when, chunk in chunks:
                if wanted.search(before + chunk, max(0, len(before) - len(text.encode()))):
                    return when
                since, before = when, (before + chunk)[-_OVERLAP:]
            if time.monotonic() > deadline:
                break
        return None

    def tail(self) -> str:
        with self._news:
            text = b"".join(chunk for _, chunk in self._chunks)
        return " ".join(text.decode(errors="replace").split())[-1500:]

    def _after(self, since: float, deadline: float) -> list[tuple[float, bytes]]:
        with self._news:
            self._news.wait_for(
                lambda: self._ended or (self._chunks and self._chunks[-1][0] > since),
                deadline - time.monotonic(),
            )
            found = []
            for chunk in reversed(self._chunks):
                if chunk[0] <= since:
                    break
                found.append(chunk)
        return found[::-1]
