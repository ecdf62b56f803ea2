"""What became of each order: its states, its record, and how it is looked for."""
