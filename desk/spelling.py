"""Recognises a stored market's name without the exchange's list of markets."""

import re


def is_spelt(symbol: str, typed: str) -> bool:
    spelling = typed.strip().upper()
    return (
        symbol in (spelling, re.sub(r"[_-]", "/", spelling)) or symbol.replace("/", "") == spelling
    )
