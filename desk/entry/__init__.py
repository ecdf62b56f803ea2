"""From what a trader asks for to what is sent: grammar, sizing, checks and preview."""
