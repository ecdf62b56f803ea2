"""Money that moves without trading: the lists of it, and transfers and withdrawals."""
