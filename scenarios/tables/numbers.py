"""Numbers as spreadsheets spell them, with decimal commas and thousands separators."""

import re
from collections.abc import Iterable

_PLAIN = re.compile(r"[-+]?\d+")
_FIGURE = re.compile(r"(?<![\d:.,])\d(?:[\d.,]|[ '’](?=\d{3}(?!\d)))*(?![\d:])|(?<![\w.,]),\d+")
_SPACING = re.compile(r"[ '’]")
_DOUBTFUL = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_CURRENCY = re.compile(r"^[$€£¥₹]\s*|\s*[$€£¥₹]$")
_WITH_MARK = {
    ".": re.compile(r"(?:\d*|[1-9]\d{0,2}(?:,\d{2,3})*,\d{3})(?:\.\d*)?"),
    ",": re.compile(r"(?:\d*|[1-9]\d{0,2}(?:\.\d{3})+)(?:,\d+)?"),
}


def decimal_marks(texts: Iterable[str]) -> set[str]:
    """The decimal marks of those numbers that can be read in one way only."""
    figures = {figure for text in texts if "," in text or "." in text for figure in _FIGURE.findall(text)}
    return {marks[0] for figure in figures if len(marks := _possible_marks(figure)) == 1}


def _possible_marks(figure: str) -> list[str]:
    digits = _SPACING.sub("", figure)
    if digits != figure:  # the thousands are spaced, so any other mark is the decimal one
        return [mark for mark in ".," if digits.count(mark) == 1] or [".", ","]
    return [mark for mark, pattern in _WITH_MARK.items() if pattern.fullmatch(figure)]


def plain_numbers(text: str, mark: str | None, settle: str) -> str:
    """The text with each number in plain digits. `mark` decides the likes of 1,234; without one they are refused."""
    if _PLAIN.fullmatch(text):
        return text
    return _FIGURE.sub(lambda found: _plain(found[0], mark, settle), _CURRENCY.sub("", text).replace("−", "-"))


def is_doubtful(text: str) -> bool:
    return any(_DOUBTFUL.fullmatch(figure) for figure in _FIGURE.findall(text))


def _plain(figure: str, mark: str | None, settle: str) -> str:
    marks = _possible_marks(figure)
    digits = _SPACING.sub("", figure)
    if not marks or digits.isdecimal():
        return digits if marks else figure
    if len(marks) == 1:
        mark = marks[0]
    elif mark is None:
        whole, fraction = re.sub("[.,]", "", digits), digits.replace(",", ".")
        raise ValueError(f"{figure} may be {whole} or {fraction}0. Write it in one of these two ways{settle}.")
    return digits.replace("," if mark == "." else ".", "").replace(",", ".")
