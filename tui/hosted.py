"""Tells the type checker which app a widget or screen is in."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from textual.widget import Widget

    from tui.app import Spotdesk

    class Hosted(Widget):
        @property
        def app(self) -> Spotdesk: ...  # type: ignore[override]

else:

    class Hosted:
        pass
