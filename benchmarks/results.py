"""Figures, their targets, and the table that shows them."""

import math
import os
import platform
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path

import psutil


def percentile(values: Sequence[float], percent: int) -> float:
    """By nearest rank, so that a sample that never arrived keeps its place at the top."""
    return sorted(values)[math.ceil(len(values) * percent / 100) - 1]


@dataclass(frozen=True)
class Result:
    measure: str
    unit: str
    value: float
    limit: float
    peer: float | None = None
    relative: bool = False  # The limit is on the ratio to the peer.
    samples: Sequence[float] = ()
    note: str = ""

    @property
    def ratio(self) -> float | None:
        return self.value / self.peer if self.peer and math.isfinite(self.peer) else None

    @property
    def passed(self) -> bool:
        judged = self.ratio if self.relative else self.value
        return judged is not None and judged <= self.limit

    def cells(self) -> list[str]:
        return [
            self.measure + (f" (n={len(self.samples)})" if self.samples else ""),
            self._amount(self.value),
            "" if self.peer is None else self._amount(self.peer),
            "" if self.ratio is None else f"{self.ratio:.2f}",
            f"≤ {self.limit:g} {'of the peer' if self.relative else self.unit}".strip(),
            "pass" if self.passed else "**miss**",
        ]

    def as_json(self) -> dict[str, object]:
        fields = asdict(self) | {"ratio": self.ratio, "passed": self.passed}
        fields["samples"] = [_finite(sample) for sample in self.samples]
        return {name: _finite(value) for name, value in fields.items()}

    def _amount(self, value: float) -> str:
        if not math.isfinite(value):
            return "never"
        return f"{value:,.1f} {self.unit}" if self.unit else f"{value:g}"


def _finite(value: object) -> object:
    return None if isinstance(value, float) and not math.isfinite(value) else value


def table(results: Sequence[Result]) -> str:
    rows = [["Measure", "spotdesk", "Peer", "Ratio", "Target", "Result"], ["---"] * 6]
    lines = [f"| {' | '.join(row)} |" for row in (*rows, *(each.cells() for each in results))]
    return "\n".join([*lines, *(f"\n{each.note}" for each in results if each.note)])


def hardware() -> str:
    processor = platform.processor() or platform.machine()
    with suppress(OSError):
        if named := re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text()):
            processor = named[1]
    return (
        f"{processor}, {os.cpu_count()} cores, {psutil.virtual_memory().total / 2**30:.0f} GiB, "
        f"{platform.system()} {platform.release()}, Python {platform.python_version()}. "
        f"Load average at the start: {psutil.getloadavg()[0]:.1f}."
    )
