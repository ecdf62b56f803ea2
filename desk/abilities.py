"""Says plainly when an account's exchange cannot supply something."""

from adapters import Feature
from desk.account import Account
from desk.errors import Denied
from desk.settings import Mode

_NAMES = {
    Feature.FILLS: "list of your fills",
    Feature.TRADES: "public trades",
    Feature.DEPOSITS: "list of deposits",
    Feature.WITHDRAWALS: "list of withdrawals",
    Feature.LEDGER: "balance ledger",
    Feature.SUBACCOUNTS: "sub-accounts",
    Feature.CURRENCIES: "list of currencies",
    Feature.TRANSFER: "transfers through spotdesk",
    Feature.WITHDRAW: "withdrawals through spotdesk",
}


class Lacking(Denied):
    pass


async def require(account: Account, feature: Feature) -> None:
    """Nothing is sent, so the answer is the same while the exchange is down."""
    await account.connect()
    if feature not in account.capabilities:
        settings = account.settings
        who = "A paper account" if settings.mode is Mode.PAPER else settings.venue
        raise Lacking(f"{who} offers no {_NAMES.get(feature, feature)}.")
