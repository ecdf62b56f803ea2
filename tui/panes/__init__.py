"""The parts of the dashboard. Each draws desk state, and none reads from an exchange."""
