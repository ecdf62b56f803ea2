"""Every account's balances, valued in one currency."""
