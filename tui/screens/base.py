"""What every full screen and every dialog has in common."""

from typing import ClassVar, Self, TypeVar

from rich.style import Style
from textual._styles_cache import StylesCache
from textual.binding import BindingType
from textual.containers import Vertical
from textual.content import Content
from textual.geometry import Region
from textual.screen import ModalScreen, Screen
from textual.strip import Strip
from textual.widget import Widget

from styles.themes import COLOR_SCHEMES, DARK, LIGHT
from tui.hosted import Hosted
from tui.keys import Scope, bindings
from tui.messages import SelectionChanged
from tui.panes.chart import chosen_interval
from tui.views import show_view
from tui.widgets.backdrop import backdrop
from tui.widgets.field import Field

Result = TypeVar("Result")


class Base(Hosted, Screen[Result], inherit_bindings=False):
    BINDINGS: ClassVar[list[BindingType]] = bindings(names=("back", "next_pane", "previous_pane"))
    AUTO_FOCUS = ""  # Each screen sets it at once, so that keys typed ahead find their place.

    def on_screen_suspend(self) -> None:
        """The screen on top shows the toasts. These would be dim copies behind it."""
        for rack in self.query_children("ToastRack"):
            rack.display = False

    def on_unmount(self) -> None:
        # This cache of Textual's keeps the lines of every closed screen, which slows collections.
        StylesCache.get_inner_outer.cache_clear()

    def action_next_pane(self) -> None:
        self.focus_on(self.focus_next())

    def action_previous_pane(self) -> None:
        self.focus_on(self.focus_previous())

    def focus_on(self, widget: Widget | None) -> None:
        self.set_focus(widget)
        if isinstance(widget, Field):
            widget.select_all()


class Dialog(Base[Result], ModalScreen[Result], inherit_bindings=False):
    BINDINGS = Base.BINDINGS
    _backdrop: list[Strip] | None = None

    def refresh(self, *regions: Region, **kinds: bool) -> Self:
        if regions:  # This is how Textual says that the screen behind has changed.
            self._backdrop = None
        return super().refresh(*regions, **kinds)

    def render_lines(self, crop: Region) -> list[Strip]:
        """Opening a dialog paints it several times over, so what is behind it is drawn once."""
        stack, strips = self.app.screen_stack, self._backdrop
        if self not in stack:
            return super().render_lines(crop)
        if not (self.is_active and strips and (strips[0].cell_length, len(strips)) == self.size):
            strips = backdrop(stack[stack.index(self) - 1], self.styles.background)
            self._backdrop = strips if self.is_active else None
        # Just after a resize, the screen behind may still be the smaller. Every cell must be given.
        rows = (strips[y] if y < len(strips) else Strip([]) for y in crop.line_range)
        return [row.crop_extend(*crop.column_span, Style()) for row in rows]

    def box(self, title: str, *children: Widget) -> Widget:
        box = Vertical(*children, classes="box")
        box.border_title = Content(title)
        return box

    def close(self, result: Result | None = None) -> None:
        """Safe to call twice, and while another dialog is over this one."""
        while self in self.app.screen_stack[:-1]:
            self.app.pop_screen()
        if self.is_active:
            self.dismiss(result)

    def action_back(self) -> None:
        self.close()


class Page(Base[None]):
    """A full screen. The dialogs are imported when first opened, for a quicker start."""

    BINDINGS = bindings(Scope.PAGE)

    def on_screen_resume(self) -> None:
        self.app.broadcast(SelectionChanged())

    def on_screen_suspend(self) -> None:
        self.app.broadcast(SelectionChanged())

    async def action_market(self) -> None:
        from tui.screens.pickers import MarketPicker

        await self.app.push_screen(MarketPicker())

    async def action_account(self) -> None:
        from tui.screens.pickers import AccountPicker

        await self.app.push_screen(AccountPicker())

    async def action_command(self, line: str = "") -> None:
        from tui.screens.command_bar import CommandBar

        await self.app.push_screen(CommandBar(line))

    async def action_add_account(self) -> None:
        from tui.screens.account_form import AccountForm

        await self.app.push_screen(AccountForm())

    async def action_enter_key(self) -> None:
        from tui.screens.key_form import ask_for_key

        await ask_for_key(self.app, self.app.account)

    async def action_help(self) -> None:
        from tui.screens.help import Help

        await self.app.push_screen(Help())

    async def action_portfolio(self) -> None:
        await show_view(self.app, "portfolio")

    async def action_history(self) -> None:
        await show_view(self.app, "history")

    async def action_chart(self) -> None:
        await show_view(self.app, "chart")

    async def action_markets(self) -> None:
        await show_view(self.app, "markets")

    async def action_wallet(self) -> None:
        await show_view(self.app, "wallet")

    def action_hide_amounts(self) -> None:
        self.app.memory.amounts_hidden = not self.app.memory.amounts_hidden
        self.app.clear_notifications()  # They may name amounts.
        self.app.remember()

    def action_theme(self) -> None:
        self.app.theme = (LIGHT if self.app.current_theme.dark else DARK).name

    def action_colors(self) -> None:
        self.app.memory.colors = _after(self.app.color_scheme, tuple(COLOR_SCHEMES))
        self.app.refresh_css(animate=False)
        self.app.remember()
        self.app.tell(f"Colours: {self.app.color_scheme}")

    def action_interval(self) -> None:
        account = self.app.account
        if interval := chosen_interval(account, self.app.memory.interval):
            self.app.memory.interval = _after(interval, account.capabilities.intervals)
            self.app.remember()
        else:
            self.app.tell(f"{account.settings.venue} publishes no candles.")


def _after(current: str, options: tuple[str, ...]) -> str:
    return options[(options.index(current) + 1) % len(options)]
