"""Trades through faults and kills, then compares the journal with the engine's own record."""
