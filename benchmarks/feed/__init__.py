"""A loopback exchange that shows one seeded market as bhex and as Coinbase."""
