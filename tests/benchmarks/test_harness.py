import json
import math
from decimal import Decimal

import pytest
from websockets.asyncio.client import connect

from benchmarks.feed.control import serving
from benchmarks.feed.market import SIDES, Load, Market
from benchmarks.results import Result, percentile, table
from benchmarks.scenarios import growth
from benchmarks.transcript import Transcript


def found(text, *chunks, since=0):
    output = Transcript()
    for when, chunk in enumerate(chunks, 1):
        output.add(when, chunk)
    output.end()
    return output.find(text, since, timeout=60)


def test_a_number_is_seen_with_its_last_digit_wherever_the_output_is_cut():
    raw = b"\x1b[3;7H\x1b[38;2;1;2;3m2.7\x1b[0m\x1b[48;2;4;5;6m123"
    for cut in range(len(raw)):
        assert found("2.7123", raw[:cut], raw[cut:], b"0000") == 2


@pytest.mark.parametrize("chunks", [[b"12.7123"], [b"1", b"2.7123", b" "], [b"2.7\x1b[9;1H123"]])
def test_other_numbers_are_not_the_mark(chunks):
    assert found("2.7123", *chunks) is None


def test_earlier_output_does_not_count():
    assert found("Send", b"Send", b"...", b" Send", since=1) == 3


def test_changes_rebuild_the_book_and_leave_the_mark_alone():
    market = Market(300)
    book = {side: dict(market.levels(side)) for side in SIDES}
    changes = []
    for _ in range(20):
        changes += market.mark()
        mark = changes[-1]
        assert mark.price == market.best("buy")
        changes += [change for _ in range(100) for change in market.step()]
        marked = [row for side in SIDES for row in market.levels(side) if row[1].startswith("2.7")]
        assert marked == [(mark.price, mark.size)]
    for side, price, size in changes:
        if size == "0":
            del book[side][price]
        else:
            book[side][price] = size
    assert book == {side: dict(market.levels(side)) for side in SIDES}
    assert [len(levels) for levels in book.values()] == [300, 300]
    near = [change for change in changes if abs(Decimal(change.price) - 60_000) <= 100]
    assert 0.5 < len(near) / len(changes) < 0.7


async def test_both_formats_carry_the_same_mark():
    with serving(Load(changes=0, trades=0)) as feed:
        async with (
            connect(f"{feed.stream_url}/openapi/quote/ws/v1", proxy=None) as bhex,
            connect(feed.stream_url, proxy=None) as coinbase,
        ):
            await bhex.send(json.dumps({"event": "sub", "topic": "diffDepth"}))
            await coinbase.send(json.dumps({"channels": ["level2_batch"]}))
            bids = json.loads(await bhex.recv())["data"][0]["b"]
            assert json.loads(await coinbase.recv())["bids"] == bids
            level = [bids[0][0], feed.mark().size]
            assert json.loads(await bhex.recv())["data"][0]["b"] == [level]
            assert json.loads(await coinbase.recv())["changes"] == [["buy", *level]]


def test_lost_samples_stay_in_the_percentile():
    assert percentile([*range(1, 96), *[math.inf] * 5], 95) == 95
    assert percentile([*range(1, 95), *[math.inf] * 6], 95) == math.inf


@pytest.mark.parametrize(
    ("value", "peer", "passed"),
    [
        (25, 100, True),
        (26, 100, False),
        (math.inf, 100, False),
        (1, math.inf, False),
        (0, 0, False),
    ],
)
def test_a_relative_target_needs_both_figures(value, peer, passed):
    result = Result("Delay", "ms", value, 0.25, peer, relative=True, samples=[value])
    assert table([result]).endswith("| pass |" if passed else "| **miss** |")
    assert json.loads(json.dumps(result.as_json(), allow_nan=False))["passed"] is passed


def test_growth_leaves_out_the_warm_up():
    assert growth([50, 60, 60, 61, 63, 62]) == 3
