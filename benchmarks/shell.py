"""`spotdesk book` as a whole process, against a ccxt script that does the same."""

import json
import re
import subprocess
import time
from statistics import median

from benchmarks.processes import PATIENCE, BenchError, server
from benchmarks.programs import Program
from benchmarks.results import Result
from benchmarks.scenarios import Bench

_RUNS = 11
_LEVELS = 20
_PRICE = re.compile(r"\d,\d{3}\.\d\d")


def shell(bench: Bench) -> list[Result]:
    sandbox = bench.programs.spotdesk(["sandbox", "--json"], {})
    with server(sandbox.command, env=sandbox.env) as greeting:
        url = json.loads(greeting)["url"]
        book = bench.programs.spotdesk(["book", "BTC/USDT"], {"ace": {"venue": "ace", "url": url}})
        programs = book, bench.programs.ccxt_book(url)
        rounds = [[_milliseconds(program) for program in programs] for _ in range(_RUNS)]
        log = _print_book(book._replace(env=book.env | {"PYTHONPROFILEIMPORTTIME": "1"}))
    ours, theirs = zip(*rounds, strict=True)
    imported = [name.partition(".")[0] for name in re.findall(r"\| +(\S+)$", log, re.MULTILINE)]
    if "tui" not in imported:
        raise BenchError("Python did not list the modules that spotdesk imported.")
    return [
        Result("`spotdesk book` against ccxt", "ms", median(ours), 0.7, median(theirs), True, ours),
        Result("Textual modules imported", "", imported.count("textual"), 0),
    ]


def _milliseconds(program: Program) -> float:
    began = time.monotonic()
    _print_book(program)
    return (time.monotonic() - began) * 1000


def _print_book(program: Program) -> str:
    """Returns standard error."""
    done = subprocess.run(
        program.command, env=program.env, capture_output=True, encoding="utf-8", timeout=PATIENCE
    )
    if done.returncode or len(_PRICE.findall(done.stdout)) < _LEVELS:
        raise BenchError(f"{' '.join(program.command)} gave no book:\n{done.stdout}{done.stderr}")
    return done.stderr
