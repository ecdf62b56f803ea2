"""An invented past for one market, drawn only when it is looked at.

Days are drawn first. A day is split into hours, and an hour into minutes, that add up to it
exactly, so that every candle interval tells the same story.
"""

from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise
from math import sqrt
from random import Random
from typing import NamedTuple

from sandbox.clock import DAY, HOUR, MINUTE
from sandbox.markets import Market

PAST_DAYS = 730

_DAILY_MOVE = 0.018
_USUAL_SIZES_A_DAY = 20_000


class Bar(NamedTuple):
    """Prices in ticks and volume in steps, which is exact and far quicker than Decimal."""

    open: int
    high: int
    low: int
    close: int
    volume: int
    turnover: int


def merge(bars: Sequence[Bar]) -> Bar:
    opens, highs, lows, closes, volumes, turnovers = zip(*bars, strict=True)
    return Bar(opens[0], max(highs), min(lows), closes[-1], sum(volumes), sum(turnovers))


class PastBars:
    """Ends at the market's opening price, in the minute of `end`."""

    def __init__(self, market: Market, seed: int, end: int) -> None:
        self._market = market
        self._seed = f"bars {seed} {market.symbol}"
        self._end = end

    def bar(self, unit: int, start: int) -> Bar | None:
        """The minute, hour or day that begins at `start`."""
        if start > self._end:
            return None
        if start not in self._bars[unit] and unit != DAY:
            whole = HOUR if unit == MINUTE else DAY
            whole_start = start - start % whole
            if parent := self.bar(whole, whole_start):
                self._split(self._bars, parent, unit, whole_start, whole // unit)
        return self._bars[unit].get(start)

    @cached_property
    def _bars(self) -> dict[int, dict[int, Bar]]:
        """Walks back from the present: this hour so far, today before it, then whole days."""
        bars: dict[int, dict[int, Bar]] = {MINUTE: {}, HOUR: {}, DAY: {}}
        random = Random(self._seed)
        hour, day = self._end - self._end % HOUR, self._end - self._end % DAY
        minutes, hours = (self._end - hour) // MINUTE + 1, (hour - day) // HOUR
        close = int(self._market.opening_price / self._market.tick)

        today = bars[HOUR][hour] = self._ending_at(close, minutes * MINUTE, random)
        self._split(bars, today, MINUTE, hour, minutes)
        if hours:
            earlier = self._ending_at(today.open, hours * HOUR, random)
            self._split(bars, earlier, HOUR, day, hours)
            today = merge([earlier, today])
        bar = bars[DAY][day] = today
        for back in range(1, PAST_DAYS):
            bar = bars[DAY][day - back * DAY] = self._ending_at(bar.open, DAY, random)
        return bars

    def _ending_at(self, close: int, span: int, random: Random) -> Bar:
        move = close * _DAILY_MOVE * sqrt(span / DAY)
        open = max(1, round(close + random.gauss(0, move)))
        high = max(open, close) + round(random.uniform(0.2, 0.8) * move)
        low = max(1, min(open, close) - round(random.uniform(0.2, 0.8) * move))
        usual = float(self._market.usual_size / self._market.step) * _USUAL_SIZES_A_DAY
        volume = round(usual * span / DAY * random.lognormvariate(0, 0.3))
        return Bar(open, high, low, close, volume, volume * (high + low) // 2)

    def _split(
        self, bars: dict[int, dict[int, Bar]], whole: Bar, unit: int, start: int, count: int
    ) -> None:
        # Seeded by age, so that one seed draws one shape whenever it is run.
        random = Random(f"{self._seed} {unit} {(self._end - start) // (unit * count)}")
        for index, bar in enumerate(_parts(whole, count, random)):
            bars[unit][start + index * unit] = bar


def _parts(whole: Bar, count: int, random: Random) -> list[Bar]:
    noise = (whole.high - whole.low) / sqrt(count) * 0.45
    path = _path(whole, count, noise, random)
    ends = list(pairwise(path))
    highs = [min(whole.high, max(pair) + round(random.random() * noise * 0.8)) for pair in ends]
    lows = [max(whole.low, min(pair) - round(random.random() * noise * 0.8)) for pair in ends]
    highs[highs.index(max(highs))] = whole.high
    lows[lows.index(min(lows))] = whole.low
    weights = [
        (high - low + 1) * random.uniform(0.4, 1.6) for high, low in zip(highs, lows, strict=True)
    ]
    volumes = _share(whole.volume, weights)
    worth = [weight * sum(pair) for weight, pair in zip(weights, ends, strict=True)]
    return list(map(Bar, path, highs, lows, path[1:], volumes, _share(whole.turnover, worth)))


def _path(whole: Bar, count: int, noise: float, random: Random) -> list[int]:
    """A walk from the open to the close that calls near the high and the low."""
    stops: dict[int, float] = {0: whole.open, count: whole.close}
    if count >= 6:
        first, second = random.randint(1, count // 3), random.randint(count * 2 // 3, count - 1)
        high_at, low_at = (second, first) if whole.close > whole.open else (first, second)
        stops |= {high_at: whole.high - noise / 2, low_at: whole.low + noise / 2}
    path = [whole.open]
    for begin, end in pairwise(sorted(stops)):
        for left in range(end - begin, 0, -1):
            drift = (stops[end] - path[-1]) / left
            point = round(path[-1] + drift + random.gauss(0, noise * sqrt(1 - 1 / left)))
            path.append(min(whole.high, max(whole.low, point)))
    return path


def _share(total: int, weights: list[float]) -> list[int]:
    scale = total / sum(weights)
    shares = [int(weight * scale) for weight in weights]
    shares[shares.index(max(shares))] += total - sum(shares)
    return shares
