"""What every REST adapter shares: outcomes, retries, rate limits, the clock and paging."""
