"""How a table spells its numbers and dates, judged from all of its cells together."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from decimal import Decimal

from scenarios.shapes import Kind
from scenarios.tables.dates import date_orders, iso_date, looks_like_date
from scenarios.tables.grid import Broken, Exact
from scenarios.tables.numbers import decimal_marks, is_doubtful, plain_numbers

DECIMALS = {"point": ".", "comma": ","}
DATE_ORDERS = ("dmy", "mdy")
_NOTHING = frozenset(("-", "–", "—", "na", "n/a", "null", "none"))
_SERIAL_ZERO = datetime(1899, 12, 30)


@dataclass
class Spelling:
    separator: str = ""
    marks: set[str] = field(default_factory=set)
    orders: set[str] = field(default_factory=set)
    settle_mark: str = ""  # how else the user can say which is meant, such as ", or give --decimal"
    settle_order: str = ""
    assumed: dict[str, str] = field(default_factory=dict)  # notes on what was taken for granted, one of each kind

    def learn(self, texts: Iterable[str]) -> None:
        typed = {text for text in texts if not isinstance(text, Exact | Broken) and not text.isdecimal()}
        self.orders |= date_orders(typed)
        self.marks |= decimal_marks(text for text in typed if not looks_like_date(text))

    def plain(self, text: str, kind: Kind | None) -> str | None:
        """A cell as a YAML file would have it; None if it stands for nothing. A ValueError gives cause and remedy."""
        if isinstance(text, Broken):
            raise ValueError(text)
        if kind in ("text", "flag", None):
            return text
        if kind == "date" and re.fullmatch(r"[3-7]\d{4}(\.\d+)?", text):  # a date cell that has lost its format
            return str(_SERIAL_ZERO + timedelta(seconds=round(float(text) * 86400)))
        if isinstance(text, Exact) and not (kind in ("instant", "date") and len(text) == 8):
            return text
        if text.lower() in _NOTHING:
            self.assumed.setdefault("nothing", f"{text} is read as an empty cell.")
            return None
        if kind in ("instant", "date") and (date := iso_date(text, _only(self.orders), self.settle_order)):
            return date
        return text if isinstance(text, Exact) or looks_like_date(text) else self._numbers(text, kind)

    def _numbers(self, text: str, kind: Kind) -> str:
        mark = _only(self.marks)
        if not self.marks and is_doubtful(text):
            mark = self._likely_mark(text, kind)
        plain = plain_numbers(text, mark, self.settle_mark)
        if kind == "number" and (share := re.fullmatch(r"(\d{1,9}(?:\.\d{1,15})?)\s*%", plain)):
            return str(Decimal(share[1]) / 100)
        return plain

    def _likely_mark(self, text: str, kind: Kind) -> str | None:
        """For 1,234 or 1.234 with no other number to go by. The separator tells something of the country."""
        if "," not in text:
            return None if self.separator == ";" else "."
        mark = "." if self.separator == "," else "," if self.separator == ";" and kind != "whole" else None
        if mark:
            self.assumed.setdefault("mark", f"{text} is read as {plain_numbers(text, mark, '')}.")
        return mark


def _only(choices: set[str]) -> str | None:
    return next(iter(choices)) if len(choices) == 1 else None
