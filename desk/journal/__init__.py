"""The SQLite file that remembers orders, fills and everything else that must survive a crash."""

from desk.journal.database import Journal

__all__ = ["Journal"]
