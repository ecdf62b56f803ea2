"""Reads answers and secrets from standard input, without holding up the event loop."""

import asyncio
import os
import sys
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager

from tui.cli import output

_LONGEST_LINE = 65536


def at_terminal() -> bool:
    return output.is_terminal(sys.stdin)


async def ask(question: str) -> str:
    """The line that is typed in answer; empty at the end of input."""
    output.tell(output.Styled(question, "strong"), " ", end="")
    answer = await _in_background(_read_line)
    if answer is None:
        output.tell()
    return (answer or "").strip()


async def agrees(question: str) -> bool:
    return (await ask(f"{question} [y/N]")).lower() in ("y", "yes")


async def secret_line() -> str | None:
    """None at the end of input. Use it inside `unechoed`."""
    if sys.platform == "win32" and at_terminal():
        from getpass import getpass

        return await _in_background(lambda: getpass(""))
    return await _in_background(_read_line)


@contextmanager
def unechoed() -> Iterator[None]:
    """Lasts for many lines: `getpass` would echo and then discard the rest of a pasted PEM key."""
    if sys.platform == "win32" or not at_terminal():
        yield
        return
    import termios

    usual, quiet = termios.tcgetattr(sys.stdin), termios.tcgetattr(sys.stdin)
    quiet[3] &= ~termios.ECHO
    termios.tcsetattr(sys.stdin, termios.TCSADRAIN, quiet)
    try:
        yield
    finally:
        # Flushed, so that no stray piece of a secret reaches the user's shell.
        termios.tcsetattr(sys.stdin, termios.TCSAFLUSH, usual)


def _read_line() -> str | None:
    # Unbuffered: Python aborts at exit if another thread is still inside `sys.stdin`.
    line = b""
    while sys.stdin is not None and not line.endswith(b"\n") and len(line) < _LONGEST_LINE:
        byte = os.read(sys.stdin.fileno(), 1)
        if not byte:
            break
        line += byte
    return line.decode("utf-8", "replace").rstrip("\r\n") if line else None


async def _in_background(read: Callable[[], str | None]) -> str | None:
    """On a daemon thread: after Ctrl+C, Python would wait for an executor's."""
    outcome: Future[str | None] = Future()
    outcome.set_running_or_notify_cancel()

    def work() -> None:
        try:
            outcome.set_result(read())
        except (OSError, ValueError, EOFError, KeyboardInterrupt):
            outcome.set_result(None)

    threading.Thread(target=work, name="stdin", daemon=True).start()
    return await asyncio.wrap_future(outcome)
