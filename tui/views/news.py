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
from tui.screens.report import Report

if TYPE_CHECKING:
    from tui.app import Spotdesk

_ALERT_SECONDS = 60  # It rings only once, and the trader may have looked away.


async def ring_alerts(app: "Spotdesk") -> None:
    def ring(alert: Alert, price: Decimal) -> None:
        app.bell()
        text = inert(alert.ringing(price))
        app.notify(text, title="Alert", severity="warning", timeout=_ALERT_SECONDS, markup=False)
        app.feeds.announce(RecordsChanged)

    await keep_alerts(app.desk, ring)


def report_move(app: "Spotdesk", move: Move, outcome: Outcome) -> None:
    text = masked(app, move.message, move.movement)
    app.feeds.announce(RecordsChanged)
    if outcome.verdict is Verdict.UNKNOWN:
        where = f"The wallet ({app.keymap.shown('wallet')}) shows it until you dismiss it."
        app.push_screen(Report("Outcome unknown", inert(text), [where, *outcome.problems]))
    else:
        well = outcome.verdict is Verdict.DONE and not outcome.problems
        app.tell("\n".join((text, *outcome.problems)), "information" if well else "error")


def masked(app: "Spotdesk", text: str, about: Movement) -> str:
    amount = f"{grouped(about.amount)} {about.asset}"
    return text.replace(amount, f"{MASK} {about.asset}") if app.memory.amounts_hidden else text
