"""The exit codes. Scripts depend on them."""

from enum import IntEnum


class Exit(IntEnum):
    DONE = 0
    FAILED = 1  # The exchange refused or could not be reached.
    DENIED = 2  # Bad input, or denied by a check: nothing was sent.
    UNKNOWN = 3
    INTERRUPTED = 130  # Ctrl+C, before anything was sent.
