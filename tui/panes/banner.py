"""Says what needs the trader's attention, for as long as it does. Otherwise it takes no room."""

from collections.abc import Iterator

from adapters import BadKey, Status, Unsupported
from desk.digits import counted
from tui.messages import OrdersChanged, SelectionChanged, Tick
from tui.widgets.prose import Band
from tui.widgets.text import Line, Span, paragraph

_MOST_LINES = 4


class Banner(Band):
    FOLLOWS = (OrdersChanged, SelectionChanged, Tick)

    def __init__(self) -> None:
        super().__init__(self._write)

    def _write(self, width: int) -> list[Line]:
        lines = [
            line
            for heading, text in self._concerns()
            for line in paragraph(text, "", width - 1, heading)
        ]
        spaced = [(line[0], (" ", ""), *line[1:]) for line in lines]
        return spaced[:_MOST_LINES]

    def _concerns(self) -> Iterator[tuple[Span, str]]:
        account, key = self.app.account, self.app.keymap.shown
        accounts = self.app.desk.accounts.values()
        unknown = [o for a in accounts for o in a.orders.active() if o.status is Status.UNKNOWN]
        if unknown:
            what = f"{unknown[0]} on {unknown[0].account}"
            yield (
                (" UNKNOWN ", "warning-badge"),
                f"{what if len(unknown) == 1 else counted(len(unknown), 'order')} may or may not "
                f"be live. Still looking. Check the exchange; {key('dismiss_order')} dismisses.",
            )
        if account.orders.problem is not None:
            yield (" JOURNAL ", "error-badge"), str(account.orders.problem)
        if isinstance(account.key_problem, BadKey):
            yield (
                (" KEY ", "error-badge"),
                f"Press {key('enter_key')} to enter it again. Orders and balances are not being "
                f"read: {account.key_problem}",
            )
        elif account.key_problem is not None:
            yield (
                (" KEY ", "warning-badge"),
                f"Press {key('enter_key')} to enter a key. {account.key_problem}",
            )
        elif trouble := self._link_trouble():
            yield (" LINK ", "warning-badge"), trouble

    def _link_trouble(self) -> str | None:
        """A pane that is stale has no room for the cause. One that is empty shows it itself."""
        account, market = self.app.account, self.app.market
        if market is None:
            return None
        for reading in (account.books[market.symbol], account.order_lists[None], account.balances):
            lasting = reading.age is not None and reading.age > reading.fresh_for
            if lasting and reading.error and not isinstance(reading.error, Unsupported):
                return str(reading.error)
        return None
