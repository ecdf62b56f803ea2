"""The main screen: the panes, and the trading keys that act across them."""

from textual import events
from textual.app import ComposeResult
from textual.containers import Container
from textual.widget import Widget

from adapters import Side, Status
from desk.entry.intents import CancelIntent
from desk.lifecycle.order import Order, dismissed
from tui.keys import Scope, bindings
from tui.messages import SelectionChanged
from tui.panes.balances import BalancesPane
from tui.panes.banner import Banner
from tui.panes.book import BookPane
from tui.panes.chart import ChartPane
from tui.panes.orders import OrdersPane
from tui.panes.ticket import Ticket
from tui.panes.top_bar import TopBar
from tui.panes.trades import TradesPane
from tui.screens.base import Page
from tui.widgets.key_bar import KeyBar

_NONE_SELECTED = "No order is selected. Pick one in Open orders, or its price in the book."


class Dashboard(Page):
    BINDINGS = bindings(Scope.TRADING)
    HORIZONTAL_BREAKPOINTS = [(0, "-narrow"), (120, "-wide"), (150, "-widest")]  # noqa: RUF012
    VERTICAL_BREAKPOINTS = [(0, "-short"), (40, "-tall")]  # noqa: RUF012

    def __init__(self) -> None:
        super().__init__()
        self.book = BookPane()
        self.ticket = Ticket()
        self.orders = OrdersPane()
        self._before_ticket: Widget = self.book

    def compose(self) -> ComposeResult:
        yield TopBar()
        yield Banner()
        panes = self.book, ChartPane(), self.ticket, TradesPane(), BalancesPane(), self.orders
        yield Container(*panes, id="panes")
        yield KeyBar()

    def on_mount(self) -> None:
        self.set_focus(self.book)

    def on_resize(self, event: events.Resize) -> None:
        self.call_next(self.app.broadcast, SelectionChanged())  # A pane may have come or gone.

    def check_action(self, action: str, parameters: tuple[object, ...]) -> bool:
        return action != "back" or self._in_ticket or self.book.cursor is not None

    def action_buy(self) -> None:
        self._open_ticket(Side.BUY)

    def action_sell(self) -> None:
        self._open_ticket(Side.SELL)

    def action_cancel(self) -> None:
        self.app.trader.cancel(self._meant())

    async def action_cancel_all(self) -> None:
        if self.app.market is not None:
            await self.app.trader.ask(CancelIntent())

    def action_amend(self) -> None:
        meant = self._meant()
        if len(meant) > 1:
            self.app.tell("You have several orders at this level. Select one in Open orders.")
        elif meant and meant[0].status not in (Status.OPEN, Status.PARTIAL):
            self.app.tell(f"{meant[0]} is {meant[0].status}. Only an open order can be amended.")
        elif meant:
            self.app.select(self.app.desk.accounts[meant[0].account], meant[0].market)
            self._note_focus()
            self.ticket.amend(meant[0])

    def action_dismiss_order(self) -> None:
        order = self.orders.selected
        if order is None or order.status is not Status.UNKNOWN:
            self.app.tell("Select an unknown order in Open orders to dismiss it.")
        else:
            self.app.desk.accounts[order.account].orders.update([order], dismissed)
            self.orders.say(f"dismissed {order}")

    def action_back(self) -> None:
        if self._in_ticket:
            self.ticket.leave()
            self.leave_ticket()
        else:
            self.book.action_recenter()

    def leave_ticket(self) -> None:
        self.set_focus(self._before_ticket)

    def on_book_pane_price_picked(self) -> None:
        if (price := self.book.cursor) is not None:
            self._before_ticket = self.book
            self.ticket.pick_price(price)

    @property
    def _in_ticket(self) -> bool:
        return self.focused is not None and self.ticket in self.focused.ancestors

    def _note_focus(self) -> None:
        if self.focused is not None and not self._in_ticket:
            self._before_ticket = self.focused

    def _open_ticket(self, side: Side) -> None:
        self._note_focus()
        self.ticket.open(side, self.book.cursor)

    def _meant(self) -> list[Order]:
        """Those at the book's cursor while it is in use, or else the selected one."""
        if self.focused is self.book and self.book.cursor is not None:
            orders, otherwise = self.book.orders_at_cursor(), "You have no order at this price."
        else:
            selected = self.orders.selected
            orders, otherwise = [selected] if selected else [], _NONE_SELECTED
        if not orders:
            self.app.tell(otherwise)
        return orders
