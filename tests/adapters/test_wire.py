import subprocess
import sys
from decimal import Decimal

import pytest

from adapters import BadReply, wire
from tests.adapters.scripted import NOON, decimals


class Row(wire.Wire, frozen=True):
    id: str
    size: Decimal | None = None


def read(text):
    return wire.rows(wire.decode(text), Row, lambda row: (row.id, row.size))


def test_numbers_and_ids_keep_every_digit_however_they_are_sent():
    found = read(
        b'\xef\xbb\xbf[{"id": 9007199254740993, "size": 0.123456789012345678901234567891},'
        b' {"id": "7", "size": "8.21e-08"}, {"id": 8, "size": ""}, {"id": 9, "size": null}]'
    )
    assert found == [
        ("9007199254740993", Decimal("0.123456789012345678901234567891")),
        ("7", Decimal("0.0000000821")),
        ("8", None),
        ("9", None),
    ]


@pytest.mark.parametrize(
    "size",
    [
        "NaN",
        '"NaN"',
        '"sNaN"',
        "-Infinity",
        "1e400",
        "0e-999999",
        "1e" + "9" * 30,
        "9" * 200,
        '"lots"',
        "true",
        "[1]",
        "{}",
    ],
)
def test_a_bad_number_spoils_only_its_row(size):
    found = read(f'[{{"id": 1, "size": {size}}}, {{"id": 2, "size": 3}}]')
    assert found == [("2", 3)]
    assert [problem[:5] for problem in found.problems] == ["Row 1"]


def test_text_cannot_steer_a_terminal():
    assert read(r'[{"id": "\u001b[2J[/b]币\ud800"}]') == [("\ufffd[2J[/b]币\ufffd", None)]


@pytest.mark.parametrize("body", [b"[" * 100_000, b'{"a": ', b"\xff\xfe", b"{}", b"null"])
def test_what_is_no_list_of_rows_is_a_bad_reply(body):
    with pytest.raises(BadReply):
        read(body)


@pytest.mark.parametrize(
    "text",
    [
        "1740830400",
        "1740830400000",
        "1740830400000000",
        "2025-03-01T12:00:00.000Z",
        "2025-03-01 22:00:00 +1000",
    ],
)
def test_times_in_any_form_are_utc(text):
    assert wire.moment(text).isoformat() == NOON.isoformat()


def test_a_book_with_an_unreadable_level_is_not_shown_without_it():
    with pytest.raises(BadReply, match="level"):
        wire.book({"bids": [["NaN", "1"], ["9", "1"]], "asks": []})


@pytest.mark.parametrize(
    ("given", "expected"),
    [((None, "1", "5"), ("4", "1", "5")), ((None, None, "5"), (None, None, "5"))],
)
def test_a_missing_free_balance_is_derived_or_unknown(given, expected):
    free, locked, total = decimals(*given)
    balance = wire.balance("btc", free=free, locked=locked, total=total)
    assert (balance.free, balance.locked, balance.total) == decimals(*expected)


def test_nothing_slow_is_imported_before_it_is_needed():
    code = (
        "import sys, adapters\n"
        "print([name for name in ('httpx', 'msgspec') if name in sys.modules])\n"
        "[getattr(adapters, name) for name in adapters.__all__]; import adapters.bhex\n"
        "print([name for name in ('httpx', 'rich', 'websockets') if name in sys.modules])"
    )
    output = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert output.stdout.splitlines() == ["[]", "['httpx']"]
