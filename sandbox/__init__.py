"""The practice exchange: one matching engine behind several exchanges' wire formats."""
