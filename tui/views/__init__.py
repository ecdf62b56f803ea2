"""The full screens beside the dashboard. Each is imported when first opened."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from tui.app import Spotdesk

# Each names an action, and a module here with a class such as `PortfolioView`.
VIEWS = ("portfolio", "history", "chart", "markets", "wallet")


async def show_view(app: "Spotdesk", name: str) -> None:
    """One view takes the place of another, so that the dashboard is always one key back."""
    view = getattr(import_module(f"{__name__}.{name}"), f"{name.title()}View")
    if app.screen is app.dashboard:
        await app.push_screen(view())
    elif not isinstance(app.screen, view):
        await app.switch_screen(view())
