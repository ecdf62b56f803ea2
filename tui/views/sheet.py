"""A table that fills a pane of a view, and fetches only while it is on screen."""

from collections.abc import Sequence
from typing import ClassVar, TypeVar

from tui.messages import Changed, RecordsChanged, Reload, SelectionChanged, Tick, ViewChanged
from tui.panes.own_feed import OwnFeed
from tui.widgets.columns import Column
from tui.widgets.table import Table

Row = TypeVar("Row")


class Sheet(Table[Row]):
    FOLLOWS: ClassVar[tuple[type[Changed], ...]] = (
        RecordsChanged,
        Reload,
        SelectionChanged,
        Tick,
        ViewChanged,
    )

    def __init__(self, heading: str, columns: Sequence[Column], *, id: str | None = None) -> None:
        super().__init__(columns, id=id, classes="pane")
        self.heading = heading
        self.feed = OwnFeed(self, ViewChanged)

    def update(self, change: Changed) -> None:
        """Follow the feed, show its rows, and label the pane."""
        raise NotImplementedError

    def remarks(self) -> list[str]:
        """What the rows leave out, and why."""
        return []

    def notice(self, change: Changed) -> None:
        if isinstance(change, Reload) or not self.on_screen:
            self.feed.stop()
        if self.on_screen:
            self.update(change)
            self.redraw()

    def show_sorted(self, rows: Sequence[Row]) -> None:
        """For rows that arrive in any order: a cursor on the first row stays at the top."""
        at_top = not self.rows or self.selected is self.rows[0]
        self.show(rows)
        if at_top:
            self.move(-self.FAR)

    def changed(self) -> None:
        """For the feed to call."""
        self.app.feeds.announce(ViewChanged)

    @property
    def hide(self) -> bool:
        return self.app.memory.amounts_hidden

    def on_unmount(self) -> None:
        self.feed.stop()
