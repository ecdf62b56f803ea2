"""Starts child processes, reads what they use, and always stops them."""

import os
import re
import select
import signal
import subprocess
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import psutil

ROOT = Path(__file__).resolve().parent.parent
PATIENCE = 60.0  # Seconds, for anything that is not itself being measured.
_MIB = 2**20


class BenchError(Exception):
    """A measurement could not be taken."""


@contextmanager
def child(command: Sequence[str], **options: Any) -> Iterator["subprocess.Popen[bytes]"]:
    with subprocess.Popen(command, start_new_session=True, **options) as process:
        try:
            yield process
        finally:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(process.pid, signal.SIGKILL)


@contextmanager
def server(command: Sequence[str], **options: Any) -> Iterator[str]:
    """Gives the first line that it prints."""
    with child(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, **options) as process:
        assert process.stdout is not None
        ready = select.select([process.stdout], [], [], PATIENCE)[0]
        if not (ready and (line := process.stdout.readline())):
            raise BenchError(f"{' '.join(command)} did not start.")
        yield line.decode()


def cpu_seconds(pid: int) -> float:
    """Of the whole tree, with children that have ended."""
    return sum(sum(process.cpu_times()[:4]) for process in _tree(pid))


def resident_mib(pid: int) -> float:
    return sum(process.memory_info().rss for process in _tree(pid)) / _MIB


def peak_mib(pid: int) -> float:
    """The kernel's high-water marks where /proc has them, and elsewhere the present size."""
    try:
        status = "".join(Path(f"/proc/{each.pid}/status").read_text() for each in _tree(pid))
    except OSError:
        return resident_mib(pid)
    return sum(map(int, re.findall(r"VmHWM:\s*(\d+)", status))) * 1024 / _MIB


def _tree(pid: int) -> list[psutil.Process]:
    process = psutil.Process(pid)
    if process.status() == psutil.STATUS_ZOMBIE:
        raise BenchError("The program ended while it was being measured.")
    return [process, *process.children(recursive=True)]
