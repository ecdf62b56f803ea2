"""Runs `spotdesk …` against the practice exchange: in this process, or as a real one.

Import the `shell` fixture into a conftest.py, then:

    shell.add("main", "bhex")
    result = shell("buy 0.01 btcusdt at 59000 --yes --json")
    assert (result.code, result.json["status"]) == (0, "open")
"""

import json
import logging
import os
import shlex
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from typing import NamedTuple

import pytest

from tui.cli import run

COMMAND = (sys.executable, "-m", "tui")


class Result(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out, parse_int=_no_numbers, parse_float=_no_numbers)


def _no_numbers(text):
    raise AssertionError(f"{text} should be a string")


class ShellDriver:
    def __init__(self, exchange, home, monkeypatch, capsys):
        self.exchange, self.home = exchange, home
        self._monkeypatch, self._capsys = monkeypatch, capsys

    def configure(self, text):
        self.home.mkdir(exist_ok=True)
        with (self.home / "config.toml").open("a", encoding="utf-8") as config:
            config.write(f"{text}\n")

    def add(self, name="main", venue="bhex", settings="", *, key=True):
        """An account on the practice exchange, with its key in the environment."""
        url = self.exchange.url
        self.configure(f'[accounts.{name}]\nvenue = "{venue}"\nurl = "{url}"\n{settings}')
        if key:
            self.give_key(name)

    def give_key(self, name):
        self._monkeypatch.setenv(f"SPOTDESK_{name.upper()}_KEY", self.exchange.key)
        self._monkeypatch.setenv(f"SPOTDESK_{name.upper()}_SECRET", self.exchange.secret)

    def __call__(self, line, *, stdin="", typed=None):
        """`stdin` is piped in. `typed` is entered at a terminal instead."""
        with (
            _piped(stdin) if typed is None else _terminal(typed) as source,
            self._monkeypatch.context() as patch,
        ):
            patch.setattr(sys, "stdin", source)
            code = run(shlex.split(line))
        return Result(code, *self._capsys.readouterr())

    def start(self, line, *, env=None, **streams):
        """As a process of its own."""
        piped = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
        return subprocess.Popen(
            [*COMMAND, *shlex.split(line)],
            env=os.environ | (env or {}),
            encoding="utf-8",
            **piped | streams,
        )

    def process(self, line, *, env=None):
        with self.start(line, env=env) as child:
            out, err = child.communicate()
        return Result(child.returncode, out, err)


@contextmanager
def _piped(text):
    with tempfile.TemporaryFile("w+", encoding="utf-8", newline="") as file:
        file.write(text)
        file.seek(0)
        yield file


@contextmanager
def _terminal(typed):
    keyboard, line = os.openpty()
    with (
        os.fdopen(keyboard, "wb", buffering=0) as keys,
        os.fdopen(line, encoding="utf-8") as terminal,
    ):
        keys.write(typed.encode())
        yield terminal


@pytest.fixture
def shell(exchange, home, monkeypatch, capsys):
    root = logging.getLogger()
    handlers, level = set(root.handlers), root.level
    yield ShellDriver(exchange, home, monkeypatch, capsys)
    for handler in set(root.handlers) - handlers:
        root.removeHandler(handler)
        handler.close()
    root.setLevel(level)
    logging.captureWarnings(False)
