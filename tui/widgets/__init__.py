"""Building blocks that know nothing of trading."""
