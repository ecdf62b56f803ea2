"""What workers tell the screen. Each says only which desk state to draw again."""

from textual.message import Message


class Changed(Message):
    bubble = False
    SPACING = 1 / 60  # The fewest seconds between two of a kind.

    def __init_subclass__(cls) -> None:
        super().__init_subclass__(bubble=False)
        cls.handler_name = Changed.handler_name  # One handler passes them all on to the panes.


class SelectionChanged(Changed):
    """Another account or market is shown, or the account has opened or failed to."""


class BookChanged(Changed):
    pass


class TickerChanged(Changed):
    pass


class TradesChanged(Changed):
    SPACING = 0.2  # Each trade moves every row, and nobody reads them faster.


class CandlesChanged(Changed):
    pass


class BalancesChanged(Changed):
    pass


class OrdersChanged(Changed):
    pass


class ViewChanged(Changed):
    """A feed that a view runs has news."""


class RecordsChanged(Changed):
    """The watchlist, the alerts, or the transfers and withdrawals."""


class Reload(Changed):
    """The trader wants what a view shows fetched again."""


class Tick(Changed):
    """Time has passed, so ages have grown and data may have gone stale."""
