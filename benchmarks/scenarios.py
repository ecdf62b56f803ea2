"""The dashboard's scenarios and their targets. `seconds` replaces a scenario's own length."""

import math
import time
from collections.abc import Callable, Sequence
from statistics import median
from typing import NamedTuple

from benchmarks.feed.control import Feed, serving
from benchmarks.feed.market import Load
from benchmarks.probes import Usage, launch_seconds, settled
from benchmarks.processes import peak_mib, resident_mib
from benchmarks.programs import Program, Programs
from benchmarks.results import Result, percentile

_LAUNCHES = 7
_KEYS = 120
_ORDERS = 100
_SLICES = 10
_WARM_SLICES = 2


class Bench(NamedTuple):
    programs: Programs
    load: Load
    seconds: float | None


class _Watched(NamedTuple):
    ticks: list[float]
    usage: Usage
    peak_mib: float


def peer(bench: Bench) -> list[Result]:
    starts = bench.programs.dashboard, bench.programs.peer
    ours, theirs = (_watch(bench, start) for start in starts)
    with serving(bench.load) as feed:
        programs = [start(feed) for start in starts]
        rounds = [[launch_seconds(p, feed) * 1000 for p in programs] for _ in range(_LAUNCHES)]
    launches, peer_launches = zip(*rounds, strict=True)

    def compared(name: str, unit: str, limit: float, read: Callable[[_Watched], float]) -> Result:
        samples = ours.ticks if unit == "ms" else ()
        return Result(name, unit, read(ours), limit, read(theirs), True, samples)

    return [
        compared("Tick-to-screen, median", "ms", 0.25, lambda run: median(run.ticks)),
        compared("Tick-to-screen, p95", "ms", 0.2, lambda run: percentile(run.ticks, 95)),
        Result("Marks never shown", "", _lost(ours.ticks), 0, _lost(theirs.ticks)),
        compared("CPU", "% of a core", 0.8, lambda run: run.usage.cpu_percent),
        compared("Bytes to the terminal", "kB/s", 0.5, lambda run: run.usage.kilobytes_a_second),
        Result(
            "Launch to first book", "ms", median(launches), 1, median(peer_launches), True, launches
        ),
        Result("Peak memory", "MiB", ours.peak_mib, 80, theirs.peak_mib),
    ]


def keys(bench: Bench) -> list[Result]:
    with serving(bench.load) as feed, settled(bench.programs.dashboard(feed), feed) as probe:
        echoes, sends = probe.echoes(_KEYS), probe.sends(_ORDERS)
    return [
        _p95("Key to echo", echoes),
        _p95("`y` to the request's arrival", sends),
        Result("Keys never echoed", "", _lost(echoes), 0),
    ]


def heavy(bench: Bench) -> list[Result]:
    load = bench.load._replace(levels=3000, changes=2000, trades=100, orders=1000, accounts=10)
    seconds = bench.seconds or 600
    ticks, echoes, sizes = [], [], []
    with serving(load) as feed, settled(bench.programs.dashboard(feed), feed) as probe:
        began = time.monotonic()
        with probe.usage() as usage:
            for number in range(1, _SLICES + 1):
                echoes += probe.echoes(_KEYS // _SLICES)
                ticks += probe.ticks(max(1, began + seconds * number / _SLICES - time.monotonic()))
                sizes.append(resident_mib(probe.terminal.pid))
        seconds = time.monotonic() - began
    note = (
        f"Resident MiB after each tenth of {seconds:.0f} s: "
        f"{', '.join(f'{size:.1f}' for size in sizes)}. CPU: {usage.cpu_percent:.0f}% of a core."
    )
    return [
        Result("Tick-to-screen, median", "ms", median(ticks), 50, samples=ticks),
        _p95("Key to echo", echoes),
        Result("Marks and keys never shown", "", _lost(ticks + echoes), 0),
        Result("Memory growth", "MiB", growth(sizes), 2, samples=sizes, note=note),
    ]


def idle(bench: Bench) -> list[Result]:
    with (
        serving(bench.load._replace(changes=0, trades=0)) as feed,
        settled(bench.programs.dashboard(feed), feed) as probe,
        probe.usage() as usage,
    ):
        time.sleep(bench.seconds or 30)
    return [Result("CPU with nothing changing", "% of a core", usage.cpu_percent, 3)]


def growth(sizes: Sequence[float]) -> float:
    """From the end of the warm-up to the larger of the last two readings."""
    return max(sizes[-2:]) - sizes[_WARM_SLICES - 1]


def _watch(bench: Bench, start: Callable[[Feed], Program]) -> _Watched:
    with serving(bench.load) as feed, settled(start(feed), feed) as probe:
        with probe.usage() as usage:
            ticks = probe.ticks(bench.seconds or 60)
        return _Watched(ticks, usage, peak_mib(probe.terminal.pid))


def _p95(name: str, delays: list[float]) -> Result:
    note = f"{name}, median: {median(delays):.1f} ms."
    return Result(f"{name}, p95", "ms", percentile(delays, 95), 20, samples=delays, note=note)


def _lost(delays: list[float]) -> int:
    return delays.count(math.inf)
