"""Text that is laid out afresh for each width."""

from collections.abc import Callable

from textual import events
from textual.geometry import Size

from tui.keys import Scope, bindings
from tui.widgets.canvas import Canvas
from tui.widgets.text import Line, apart, width_of

Writer = Callable[[int], list[Line]]  # Given the width.


class Prose(Canvas):
    """With `height: auto` it grows to fit."""

    def __init__(self, write: Writer, *, id: str | None = None) -> None:
        super().__init__(id=id)
        self.write = write

    def draw(self, width: int, height: int) -> list[Line]:
        return self.write(width)

    def get_content_height(self, container: Size, viewport: Size, width: int) -> int:
        return len(self.write(width))

    def redraw(self) -> None:
        count = len(self._lines)
        super().redraw()
        if self.styles.is_auto_height and (self._drawn_size is None or len(self._lines) != count):
            self.refresh(layout=True)


class Band(Prose):
    """As wide as the screen and as tall as its text, which may be none."""

    def redraw(self) -> None:
        # With no height it is never painted, so it cannot wait for that to learn its size.
        if self.on_screen and len(self.write(self.screen.size.width)) != self.size.height:
            self.refresh(layout=True)
        super().redraw()


class Scrolling(Canvas, can_focus=True):
    """Turns the list keys and the mouse wheel into `move`."""

    BINDINGS = bindings(Scope.LIST)
    FAR = 10**9

    def move(self, rows: int) -> None:
        raise NotImplementedError

    def action_cursor_up(self) -> None:
        self.move(-1)

    def action_cursor_down(self) -> None:
        self.move(1)

    def action_page_up(self) -> None:
        self.move(-max(1, self.size.height - 2))

    def action_page_down(self) -> None:
        self.move(max(1, self.size.height - 2))

    def action_first(self) -> None:
        self.move(-self.FAR)

    def action_last(self) -> None:
        self.move(self.FAR)

    def on_mouse_scroll_up(self, event: events.MouseScrollUp) -> None:
        self.move(-1)

    def on_mouse_scroll_down(self, event: events.MouseScrollDown) -> None:
        self.move(1)


def with_scroll_bar(lines: list[Line], top: int, shown: int, total: int, width: int) -> list[Line]:
    """`lines` show `shown` of `total` items from `top`. The bar takes the last column."""
    if total <= shown or not lines:
        return lines
    length = max(1, len(lines) * shown // total)
    start = round((len(lines) - length) * top / (total - shown))
    return [
        apart(line, (("▐", "muted"),), width)
        if start <= y < start + length and width_of(line) < width
        else line
        for y, line in enumerate(lines)
    ]


class ScrollingText(Scrolling):
    def __init__(self, write: Writer) -> None:
        super().__init__()
        self._write = write
        self._top = 0

    def draw(self, width: int, height: int) -> list[Line]:
        lines = self._write(width - 1)
        self._top = max(0, min(self._top, len(lines) - height))
        shown = lines[self._top : self._top + height]
        return with_scroll_bar(shown, self._top, height, len(lines), width)

    def move(self, rows: int) -> None:
        self._top += rows
        self.redraw()
