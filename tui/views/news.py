"""Tells the trader of alerts and of money moved, whichever screen is shown."""

from decimal import Decimal
from typing import TYPE_CHECKING

from adapters.text import inert
from desk.alerts import Alert, keep_alerts
from desk.columns import MASK
from desk.digits import grouped
from desk.trading.proposal import Outcome, Verdict
from desk.wallet.movement import Movement
from desk.wallet.moving import Move
from tui.messages import RecordsChanged

if TYPE_CHECKING:
    from tui.app import Spotdesk

_LASTING_SECONDS = 60  # For what is said only once, when the trader may have looked away.


async def ring_alerts(app: "Spotdesk") -> None:
    def ring(alert: Alert, price: Decimal) -> None:
        app.bell()
        _insist(app, "Alert", alert.ringing(price))
        app.feeds.announce(RecordsChanged)

    await keep_alerts(app.desk, ring)


def report_move(app: "Spotdesk", move: Move, outcome: Outcome) -> None:
    it = move.movement
    app.feeds.announce(RecordsChanged)
    if outcome.verdict is Verdict.UNKNOWN:
        text = f"The outcome of the {it} is unknown. See the wallet: {app.keymap.shown('wallet')}."
        _insist(app, "Do not repeat it yet", masked(app, text, it))
    else:
        well = outcome.verdict is Verdict.DONE and not outcome.problems
        text = "\n".join((move.message, *outcome.problems))
        app.tell(masked(app, text, it), "information" if well else "error")


def _insist(app: "Spotdesk", title: str, text: str) -> None:
    app.notify(inert(text), title=title, severity="warning", timeout=_LASTING_SECONDS, markup=False)


def masked(app: "Spotdesk", text: str, about: Movement) -> str:
    amount = f"{grouped(about.amount)} {about.asset}"
    return text.replace(amount, f"{MASK} {about.asset}") if app.memory.amounts_hidden else text
