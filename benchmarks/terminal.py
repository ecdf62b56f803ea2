"""Runs a program in a real pseudo-terminal, and drains its output as it comes."""

import os
import termios
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import NamedTuple

from benchmarks.processes import PATIENCE, BenchError, child
from benchmarks.programs import Program
from benchmarks.transcript import Transcript

_ROWS, _COLUMNS = 50, 160


class Terminal(NamedTuple):
    pid: int
    launched: float
    output: Transcript
    descriptor: int

    def type(self, keys: str) -> float:
        """Returns when they were typed."""
        typed = time.monotonic()
        os.write(self.descriptor, keys.encode())
        return typed

    def expect(self, text: str, since: float) -> float:
        """Returns when it was shown."""
        shown = self.output.find(text, since, PATIENCE)
        if shown is None:
            raise BenchError(f"{text!r} never showed. The last output was: {self.output.tail()}")
        return shown


@contextmanager
def running(program: Program) -> Iterator[Terminal]:
    ours, theirs = os.openpty()
    termios.tcsetwinsize(theirs, (_ROWS, _COLUMNS))
    output = Transcript()
    reader = threading.Thread(target=_drain, args=(ours, output), daemon=True)
    reader.start()
    with ExitStack() as stack:
        stack.callback(os.close, ours)
        stack.callback(reader.join, PATIENCE)
        streams = dict.fromkeys(("stdin", "stdout", "stderr"), theirs)
        launched = time.monotonic()
        try:
            process = stack.enter_context(child(program.command, env=program.env, **streams))
        finally:
            os.close(theirs)
        yield Terminal(process.pid, launched, output, ours)


def _drain(descriptor: int, output: Transcript) -> None:
    with suppress(OSError):  # How Linux says that the other end has closed.
        while raw := os.read(descriptor, 1 << 16):
            output.add(time.monotonic(), raw)
    output.end()
