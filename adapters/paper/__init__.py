"""Paper trading: an exchange's real public prices, with simulated orders and balances."""

from adapters.paper.venue import Paper

__all__ = ["Paper"]
