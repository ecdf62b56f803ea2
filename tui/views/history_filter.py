"""Which part of the history the trader wants, and the form that asks."""

from collections.abc import Callable
from dataclasses import asdict, dataclass

from textual.app import ComposeResult

from desk.desk import Desk
from desk.errors import Denied
from desk.history.dates import read_span
from desk.history.listing import Filter
from tui.screens.form import Form
from tui.widgets.field import Field

_HINTS = {
    "account": "all accounts",
    "market": "all markets",
    "since": "2026-03-31, today, yesterday or 7d",
    "until": "now",
}


@dataclass(frozen=True, slots=True)
class Wish:
    """As typed. What is empty does not filter."""

    account: str = ""
    market: str = ""
    since: str = ""
    until: str = ""

    def filter(self, desk: Desk) -> Filter:
        """Raises `Denied`."""
        span = read_span(self.since, self.until)
        return Filter(desk.chosen(self.account or None), self.market or None, *span)

    def __str__(self) -> str:
        since, until = self.since and f"since {self.since}", self.until and f"until {self.until}"
        return " · ".join(filter(None, (self.account, self.market.upper(), since, until)))


class FilterForm(Form[None]):
    def __init__(self, wish: Wish, apply: Callable[[Wish], None]) -> None:
        super().__init__()
        self.keys.labels["choose"] = "Apply"
        self._wish, self._apply = wish, apply
        self._inputs = {name: Field(hint) for name, hint in _HINTS.items()}

    def compose(self) -> ComposeResult:
        fields = {name.title(): field for name, field in self._inputs.items()}
        yield self.form("Filter the history", "Leave a field empty to see everything.", fields)

    def on_mount(self) -> None:
        for name, text in asdict(self._wish).items():
            self._inputs[name].fill(text, selected=True)

    def action_choose(self) -> None:
        wish = Wish(**{name: field.value.strip() for name, field in self._inputs.items()})
        try:
            wish.filter(self.app.desk)
        except Denied as error:
            self.report(error=str(error))
        else:
            self.close()
            self._apply(wish)
