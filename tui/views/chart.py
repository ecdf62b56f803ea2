"""The chart at full size, beside the latest trades."""

from collections.abc import Iterable, Sequence

from textual.containers import Horizontal
from textual.widget import Widget

from tui.panes.chart import ChartPane, chosen_interval
from tui.panes.trades import TradesPane
from tui.views.strips import Tabs
from tui.views.view import View


class ChartView(View):
    NAME = "chart"
    LABELS = {"next_pane": "Interval", "buy": "Buy", "sell": "Sell", "market": "Market"}  # noqa: RUF012

    def __init__(self) -> None:
        super().__init__()
        self._tabs = Tabs(self._intervals, self._interval, self._choose)

    def body(self) -> Iterable[Widget]:
        return self._tabs, Horizontal(ChartPane(), TradesPane(), id="body")

    def action_next_pane(self) -> None:
        self._tabs.step(1)

    def action_previous_pane(self) -> None:
        self._tabs.step(-1)

    def _intervals(self) -> Sequence[str]:
        return self.app.account.capabilities.intervals if self._interval() else ()

    def _interval(self) -> str | None:
        return chosen_interval(self.app.account, self.app.memory.interval)

    def _choose(self, interval: str) -> None:
        self.app.memory.interval = interval
        self.app.remember()
