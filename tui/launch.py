"""Runs the dashboard, and says afterwards what the trader must not miss."""

import asyncio
import sys

from desk.desk import Desk
from desk.digits import counted
from tui.app import Spotdesk


def run_dashboard(desk: Desk, account: str | None, market: str | None) -> int:
    return asyncio.run(_run(desk, account, market))


async def _run(desk: Desk, account: str | None, market: str | None, greeting: str = "") -> int:
    async with desk:
        app = Spotdesk(desk, account, market, greeting)
        reopen = await app.run_async()
    if app.crash is not None:
        print(
            f"{app.crash}\n\nspotdesk stopped on an error of its own, which is also in "
            f"{desk.paths.log}. Your orders are still resting: `spotdesk orders` lists them.",
            file=sys.stderr,
        )
        return 1
    if reopen is not None:
        desk = Desk.configured()
        desk.accounts[reopen.account].use_key(reopen.credentials)
        return await _run(desk, reopen.account, None, reopen.greeting)
    unknown = [o for each in desk.accounts.values() for o in each.orders.active() if o.unsettled]
    if unknown:
        print(
            f"The outcome of {counted(len(unknown), 'order')} is unknown. "
            "`spotdesk orders` looks again.",
            file=sys.stderr,
        )
    return 0
