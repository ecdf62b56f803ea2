"""Reads one value of config.toml, however it was spelt, or says what is wrong with it."""

import difflib
import re
import unicodedata
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from decimal import Decimal

from adapters.text import printable
from desk.config.syntax import KeyPath
from desk.errors import ConfigError

_SECRET_KEY = re.compile(
    r"(api|access|private|secret)?(key|secret|passphrase|password|token)", re.IGNORECASE
)
_INVISIBLE = re.compile(r"[\ufeff\u200b-\u200f\u2060]")
_WIDE_OR_ODD_SPACE = re.compile(r"[\uff01-\uff5e\xa0\u2000-\u200a\u202f\u3000]")
_NUMBER = re.compile(r"[+-]?(\d++(_\d++)*+\.?\d*+|\.\d++)(e[+-]?\d{1,3})?", re.IGNORECASE)
_MOST_DIGITS = 30
_FLAGS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


class Mistake(ConfigError):
    def __init__(self, path: KeyPath, message: str) -> None:
        super().__init__(printable(message))
        self.path = path


def trim(text: str) -> str:
    # Not NFKC throughout, which would read 5² as 52.
    text = _WIDE_OR_ODD_SPACE.sub(lambda match: unicodedata.normalize("NFKC", match[0]), text)
    return unicodedata.normalize("NFC", _INVISIBLE.sub("", text)).strip()


def fold(key: str) -> str:
    """`Max-Order` and `max_order` are one key."""
    return re.sub(r"[-\s]", "_", trim(key).lower())


def suggestion(word: str, known: Collection[str]) -> str:
    nearest = difflib.get_close_matches(word, known, n=1)
    return f"Did you mean {nearest[0]}?" if nearest else f"Choose from {', '.join(known)}."


@dataclass(frozen=True, slots=True, repr=False)
class Entry:
    """A value, and the keys that lead to it as the file spells them."""

    path: KeyPath
    value: object

    def mistake(self, complaint: str) -> Mistake:
        return Mistake(self.path, f"{'.'.join(self.path)} {complaint}")

    def table(self, example: str, spelling: Callable[[str], str] = fold) -> dict[str, "Entry"]:
        if not isinstance(self.value, Mapping):
            raise self.mistake(f"must be a table, such as {example}.")
        entries: dict[str, Entry] = {}
        for written, value in self.value.items():
            entry = Entry((*self.path, written), value)
            key = spelling(entry._decoded(written))
            if key in entries:
                raise entry.mistake(f"repeats {entries[key].path[-1]}. Keep one.")
            entries[key] = entry
        return entries

    def refuse_secret(self, variable: str = "SPOTDESK_<NAME>_KEY") -> None:
        if _SECRET_KEY.fullmatch(fold(self.path[-1]).replace("_", "")):
            raise self.mistake(
                "looks like a secret, and those never go in this file. Delete it, then use "
                f"`spotdesk account add` for the keyring, or set {variable} and its like."
            )

    def text(self) -> str:
        if not isinstance(self.value, str):
            raise self.mistake("must be text in quotes.")
        return trim(self._decoded(self.value))

    def word(self) -> str:
        text = self.text()
        if not re.fullmatch(r"\S+", text) or not text.isprintable():
            raise self.mistake("must be one word.")
        return text

    def choice(self, options: Collection[str]) -> str:
        word = fold(self.text())
        for option in options:
            if word.replace("_", "") == option.replace("-", ""):
                return option
        raise self.mistake(f"has no such choice. {suggestion(word, options)}")

    def flag(self) -> bool:
        word = trim(str(self.value)).lower()
        if word not in _FLAGS:
            raise self.mistake("must be true or false.")
        return _FLAGS[word]

    def number(self) -> Decimal:
        digits = trim(str(self.value))
        if re.fullmatch(r"[1-9]\d{0,2},\d{3}", digits):
            raise self.mistake(
                f"is {digits}, which could be {digits.replace(',', '')} or "
                f"{digits.replace(',', '.')}. Write the one that you mean."
            )
        if not _NUMBER.fullmatch(digits):
            raise self.mistake("must be a number such as 5000 or 0.25, with no commas or unit.")
        number = Decimal(digits)
        if abs(number.adjusted()) >= _MOST_DIGITS:
            raise self.mistake(f"is out of range. Keep within {_MOST_DIGITS} digits.")
        return number

    def limit(self) -> Decimal:
        number = self.number()
        if number <= 0:
            raise self.mistake('must be above zero. To forbid orders, set mode = "read-only".')
        return number

    def _decoded(self, text: str) -> str:
        if re.search(r"[\ud800-\udfff]", text):
            raise self.mistake("has letters in an unknown encoding. Save the file as UTF-8.")
        return text
