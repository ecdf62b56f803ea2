"""Finds the orders that a cancel or an amend means."""

from adapters import Market, VenueError
from desk.account import Account
from desk.entry.intents import BadWord, Word
from desk.lifecycle.order import Order


async def active_orders(account: Account, market: Market | None) -> tuple[list[Order], list[str]]:
    """With the reasons that the list may be incomplete. A failed read never blocks a cancel."""
    try:
        orders = await account.read_orders(market)
    except VenueError as error:
        account.orders.catch_up()
        orders = [o for o in account.orders.shown() if market is None or o.market == market.symbol]
        if not orders:
            raise
        return orders, [f"The open orders could not be read, so there may be more: {error}"]
    return orders, list(account.order_lists[market.symbol if market else None].problems)


async def order_named(account: Account, word: Word) -> Order:
    """The active order whose id is, or ends or starts with, `word`."""
    typed = word.text.lower()
    account.orders.catch_up()
    for order in account.orders.active():
        if order.handle.lower() == typed:
            return order  # A whole id needs no list, so it works when listing does not.
    orders, _ = await active_orders(account, None)
    ended = [order for order in account.orders.with_id_ending(typed) if not order.active]
    # An order that has just ended must not hand its name on to a longer id.
    named_in_full = [order for order in (*orders, *ended) if order.handle.lower() == typed]
    found = (
        named_in_full
        or [o for o in orders if o.handle.lower().endswith(typed) or o.ref == typed]
        or ended[-1:]
        or [order for order in orders if order.handle.lower().startswith(typed)]
    )
    if not found:
        raise BadWord(
            f"No open order's id ends in {word.text}. List your orders to see them.", word
        )
    if len(found) > 1:
        ids = ", ".join(order.handle for order in found[:4])
        raise BadWord(f"{word.text} fits {len(found)} orders ({ids}). Type more of the id.", word)
    return found[0]
