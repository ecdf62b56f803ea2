"""Past orders and fills: fetched into the journal, and read from it a page at a time."""
