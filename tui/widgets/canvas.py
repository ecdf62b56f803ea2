"""A widget that is drawn as lines of text, and repaints only the cells that have changed."""

from itertools import zip_longest
from typing import TYPE_CHECKING, ClassVar

from rich.segment import Segment
from rich.style import Style
from textual.geometry import Region, Size
from textual.strip import Strip
from textual.widget import Widget

from tui.messages import Changed
from tui.widgets.text import Line, width_of

if TYPE_CHECKING:
    from tui.app import Spotdesk


class Canvas(Widget):
    FOLLOWS: ClassVar[tuple[type[Changed], ...]] = ()  # It is drawn again on each of these.
    ALLOW_SELECT = False

    if TYPE_CHECKING:

        @property
        def app(self) -> "Spotdesk": ...  # type: ignore[override]

    def __init__(self, *, id: str | None = None, classes: str | None = None) -> None:
        super().__init__(id=id, classes=classes)
        self.auto_links = False
        self._lines: list[Line] = []
        self._drawn_size: Size | None = None
        self._base: Style | None = None

    def draw(self, width: int, height: int) -> list[Line]:
        raise NotImplementedError

    def notice(self, change: Changed) -> None:
        """One of `FOLLOWS` has happened."""
        self.redraw()

    @property
    def on_screen(self) -> bool:
        return self.is_attached and self.display and self.screen.is_current

    def redraw(self) -> None:
        size = self._drawn_size
        if size is None or not self.on_screen:
            return
        before, self._lines = self._lines, self.draw(*size)
        if before != self._lines:
            pairs = enumerate(zip_longest(before, self._lines, fillvalue=()))
            self.refresh(*(_difference(a, b, y, size.width) for y, (a, b) in pairs if a != b))

    def render_lines(self, crop: Region) -> list[Strip]:
        size = self.size
        if size != self._drawn_size:
            self._drawn_size, self._lines = size, self.draw(*size)
        return super().render_lines(crop)

    def render_line(self, y: int) -> Strip:
        if self._base is None:
            self._base = self.rich_style
        base, inks = self._base, self.app.inks
        line = self._lines[y] if y < len(self._lines) else ()
        strip = Strip([Segment(text, inks.on(base, ink)) for text, ink in line if text])
        return strip.adjust_cell_length(self._drawn_size.width if self._drawn_size else 0, base)

    def notify_style_update(self) -> None:
        super().notify_style_update()
        self._base = None

    def on_mount(self) -> None:
        self.app.canvases.add(self)

    def on_unmount(self) -> None:
        self.app.canvases.discard(self)

    def on_focus(self) -> None:
        self.redraw()

    def on_blur(self) -> None:
        self.redraw()


def _difference(before: Line, after: Line, y: int, width: int) -> Region:
    start = 0
    while start < min(len(before), len(after)) and before[start] == after[start]:
        start += 1
    left = width_of(after[:start])
    right = max(width_of(before), width_of(after))
    if width_of(before) == width_of(after):
        for old, new in zip(reversed(before[start:]), reversed(after[start:]), strict=False):
            if old != new:
                break
            right -= width_of((new,))
    return Region(min(left, width - 1), y, max(1, min(right, width) - left), 1)
