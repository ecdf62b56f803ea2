import errno
import os
import subprocess
import sys
from decimal import Decimal

import pytest

from desk import config
from desk.errors import ConfigError

TEXT = """\
# Café
[accounts.first]
venue = "ace"

[accounts.first.max_order]
USDT = 5

# About the second.
[accounts.second]
Venue   = 'ARK'  # As typed.

# About the keys.
[keys]
buy = "B"
"""


@pytest.fixture
def path(tmp_path):
    path = tmp_path / "config.toml"
    path.write_bytes(TEXT.encode())
    return path


def test_the_first_account_makes_a_private_file(home):
    path = home / "config.toml"
    values = {
        "Venue": "ACE",
        "url": "http://localhost:1/",
        "stream_url": None,
        "mode": "Paper",
        "max_order": {"btc": "0.000000720000000000000001"},
        "price_band": "0.5%",
    }
    added = config.add_account(path, "主.1", values)
    assert added.max_order == {"BTC": Decimal("0.000000720000000000000001")}
    assert config.load(path).accounts == {"主.1": added}
    assert path.stat().st_mode & 0o777 == 0o600


@pytest.mark.parametrize(
    ("bom", "line_end", "encoding"),
    [
        ("", "\n", "utf-8"),
        ("\ufeff", "\r\n", "utf-8"),
        ("\ufeff", "\r\n", "utf-16-le"),
        ("", "\r", "utf-32-be"),
        ("", "\r\n", "cp1252"),
    ],
)
def test_edits_keep_every_other_byte(path, bom, line_end, encoding):
    def saved(text):
        return (bom + text.replace("\n", line_end)).encode(encoding)

    path.write_bytes(saved(TEXT))
    config.add_account(path, "third", {"venue": "bhex"})
    assert path.read_bytes() == saved(TEXT + '\n[accounts.third]\nvenue = "bhex"\n')
    config.remove_account(path, "third")
    assert path.read_bytes() == saved(TEXT)


def test_removing_keeps_the_neighbours_comments(path):
    config.remove_account(path, "first")
    assert path.read_bytes().decode() == "# Café\n\n\n" + TEXT[TEXT.index("# About the second") :]


@pytest.mark.parametrize(
    "text",
    [
        '[Accounts.old]\nvenue = "ace"',
        '[accounts]\nold = { venue = "ace" }',
        'accounts.old.venue = "ace"',
        'accounts = { old = { venue = "ace" } }',
    ],
)
def test_every_way_to_write_a_table_can_be_edited(path, text):
    path.write_text(text)
    config.add_account(path, "new", {"venue": "ark", "max_order": {"USDT": 5}})
    assert list(config.load(path).accounts) == ["old", "new"]
    config.remove_account(path, "old")
    assert list(config.load(path).accounts) == ["new"]


def test_a_broken_account_can_be_removed(path):
    path.write_text('[accounts.bad]\nmax_ordr = 1\n[accounts.good]\nvenue = "ace"')
    config.remove_account(path, "bad")
    assert list(config.load(path).accounts) == ["good"]


@pytest.mark.parametrize(
    ("name", "words"), [("first", "already exists"), ("FIRST", "would share"), ("", "usable name")]
)
def test_a_refused_name_changes_nothing(path, name, words):
    with pytest.raises(ConfigError, match=words):
        config.add_account(path, name, {"venue": "ace"})
    assert path.read_bytes() == TEXT.encode()


def test_removing_a_misspelt_name_suggests_one(path):
    with pytest.raises(ConfigError, match="Did you mean first"):
        config.remove_account(path, "frist")


def test_a_full_disk_changes_nothing(path, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(ConfigError, match="No space left"):
        config.remove_account(path, "first")
    assert path.read_bytes() == TEXT.encode()


def test_two_processes_editing_at_once_lose_nothing(path):
    script = """
import pathlib, sys
import filelock, tomlkit
from desk import config
print(flush=True)
sys.stdin.read()
for number in range(10):
    config.add_account(pathlib.Path(sys.argv[1]), f"{sys.argv[2]}{number}", {"venue": "ace"})
"""

    def editor(prefix):
        command = [sys.executable, "-c", script, path, prefix]
        return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)

    with editor("a") as one, editor("b") as other:
        one.stdout.readline()
        other.stdout.readline()
        one.stdin.close()
        other.stdin.close()
    assert len(config.load(path).accounts) == 22
