"""Errors that say where, what, and how to mend it."""

from collections.abc import Iterable
from difflib import get_close_matches
from typing import NamedTuple

KeyPath = tuple[str | int, ...]
"""The way to a value in a scenario: mapping keys, and list positions from 0."""


class Problem(NamedTuple):
    """Something wrong at a place that the user can find, such as `plant.yaml:31`."""

    place: str
    cause: str
    remedy: str = ""

    def __str__(self) -> str:
        head = f"{self.place}: {self.cause}" if self.place else self.cause
        return f"{head}\n  {self.remedy}" if self.remedy else head


class Fault(NamedTuple):
    """A problem whose place is still a path into the scenario; the document turns it into a file and line."""

    path: KeyPath
    cause: str
    remedy: str = ""


class TowlineError(Exception):
    """Bad input, or a request that cannot be met. The command line prints it and exits with status 2."""

    def __init__(self, *problems: Problem) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


class UnsoundError(Exception):
    """The faults that keep a well-formed scenario from compiling."""

    def __init__(self, faults: list[Fault]) -> None:
        super().__init__(faults)
        self.faults = faults


def suggest(word: str, known: Iterable[str], plural: str = "names") -> str:
    """A remedy for an unknown word: the nearest known one, or else a few to choose from."""
    names = list(known)
    by_lower = {name.lower(): name for name in names}
    if near := get_close_matches(word.lower(), by_lower, n=1):
        return f"Did you mean {by_lower[near[0]]}?"
    if not names:
        return f"There are no {plural}."
    return f"The {plural} are: {', '.join(names[:12])}{', ...' if len(names) > 12 else ''}."
