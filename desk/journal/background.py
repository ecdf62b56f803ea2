"""Long reads of the journal, kept off the event loop."""

import asyncio
import sqlite3
from collections.abc import Callable
from contextlib import closing
from typing import TypeVar

from desk.journal.database import Journal

_Result = TypeVar("_Result")


async def read_in_background(
    journal: Journal, work: Callable[[sqlite3.Connection], _Result]
) -> _Result:
    def run() -> _Result:
        # A connection belongs to the thread that opened it.
        with closing(Journal(journal.path)) as own, own.reading() as db:
            return work(db)

    return await asyncio.to_thread(run)
