"""Bad news that is too important, or too long, for a toast."""

from collections.abc import Sequence

from textual.app import ComposeResult

from tui.screens.base import Dialog
from tui.widgets.key_bar import KeyBar
from tui.widgets.prose import ScrollingText
from tui.widgets.text import Line, paragraph


class Report(Dialog[None]):
    def __init__(self, title: str, headline: str, details: Sequence[str]) -> None:
        super().__init__()
        self._heading, self._headline, self._details = title, headline, details

    def compose(self) -> ComposeResult:
        yield self.box(self._heading, ScrollingText(self._write), KeyBar({"back": "Close"}))

    def on_mount(self) -> None:
        self.set_focus(self.query_one(ScrollingText))

    def _write(self, width: int) -> list[Line]:
        lines = [*paragraph(self._headline, "error bold", width), ()]
        for detail in self._details:
            lines += paragraph(detail, "", width, ("• ", "muted"))
        return lines
