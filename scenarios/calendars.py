"""Open hours: weekly shifts less holidays, as a map between clock time and working time."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from itertools import accumulate

from scenarios import limits
from scenarios.clock import DAY, HOUR, MINUTE, WEEK

_DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_HOURS = re.compile(r"(\d\d?):([0-5]\d)\s*-\s*(\d\d?):([0-5]\d)")
_EXAMPLE = "Write days and hours, such as Mon-Fri 08:00-16:00."

Shift = tuple[int, int, int]
"""A weekday from 0 for Monday, and the ticks from that day's midnight at which the shift begins and ends."""


def parse_shifts(text: str) -> list[Shift]:
    """The shifts of `Mon-Fri 08:00-16:00`, `Sat 22:00-06:00` or `Mon,Wed 08:00-12:00 13:00-17:00`, or of several."""
    plain = re.sub(r"\s*[-–—]\s*", "-", " ".join(text.lower().split()))
    return [shift for part in re.split(r"(?<=\d)[ ,;]+(?=[a-z])", plain) for shift in _days_and_hours(part, text)]


def _days_and_hours(plain: str, text: str) -> list[Shift]:
    hours = []
    for from_hour, from_minute, to_hour, to_minute in _HOURS.findall(plain):
        begin, end = int(from_hour) * HOUR + int(from_minute) * MINUTE, int(to_hour) * HOUR + int(to_minute) * MINUTE
        if begin >= DAY or end > DAY:
            raise ValueError(f"{text} has an hour past 24:00. A night shift is written 22:00-06:00.")
        hours.append((begin, end if end > begin else end + DAY))
    days = [day for word in re.split(r"[\s,;]+", _HOURS.sub("", plain)) if word for day in _weekdays(word, text)]
    if not hours or not days:
        raise ValueError(f"{text} is not a shift. {_EXAMPLE}")
    return [(day, begin, end) for day in days for begin, end in hours]


def _weekdays(word: str, text: str) -> list[int]:
    ends = [[day for day, name in enumerate(_DAYS) if name.startswith(part)] for part in word.split("-")]
    if len(ends) > 2 or any(len(found) != 1 for found in ends):
        raise ValueError(f"{text} is not a shift: {word} is not a weekday or a range of them. {_EXAMPLE}")
    first, last = ends[0][0], ends[-1][0]
    return [(first + offset) % 7 for offset in range((last - first) % 7 + 1)]


@dataclass(frozen=True)
class Calendar:
    """Open stretches from 0 until `repeats` plus a week. That last week then repeats for ever."""

    name: str
    opens: tuple[int, ...]
    closes: tuple[int, ...]
    worked_before: tuple[int, ...]  # working time before each stretch, and in all
    repeats: int
    weekly: int  # working time in a repeating week

    def worked(self, until: int) -> int:
        """The working time between 0 and `until`."""
        weeks = max(0, (until - self.repeats) // WEEK)
        until -= weeks * WEEK
        index = bisect_right(self.opens, until) - 1
        if index < 0:
            return weeks * self.weekly
        return weeks * self.weekly + self.worked_before[index] + min(until, self.closes[index]) - self.opens[index]

    def reached(self, work: int) -> int:
        """The first instant at which this much working time (more than none) has passed."""
        weeks = max(0, -((self.worked_before[-1] - work) // self.weekly))
        work -= weeks * self.weekly
        index = bisect_left(self.worked_before, work) - 1
        return weeks * WEEK + self.opens[index] + work - self.worked_before[index]

    def after_working(self, start: int, length: int) -> int:
        return self.reached(self.worked(start) + length) if length else start

    def next_open(self, instant: int) -> int:
        return self.reached(self.worked(instant) + 1) - 1

    def stretches(self, until: int) -> Iterator[tuple[int, int]]:
        """The open stretches that begin before `until`."""
        first = bisect_left(self.opens, self.repeats)
        indices, shift = range(len(self.opens)), 0
        while True:
            for index in indices:
                if self.opens[index] + shift >= until:
                    return
                yield self.opens[index] + shift, self.closes[index] + shift
            indices, shift = range(first, len(self.opens)), shift + WEEK


def build_calendar(name: str, shifts: list[Shift], holidays: Iterable[date], start: datetime) -> Calendar:
    """A shift belongs to the day on which it begins, so a holiday removes its night shift whole."""
    closed = {(day - start.date()).days for day in holidays}
    last_holiday = max(closed, default=-2)
    if last_holiday > limits.HOLIDAY_YEARS * 366:
        raise ValueError(f"a holiday is past the limit of {limits.HOLIDAY_YEARS} years after start. Check its year.")
    repeats = max(0, last_holiday + 2) * DAY
    midnight = (datetime.combine(start.date(), time()) - start) // timedelta(milliseconds=1)
    spans = sorted(
        (midnight + day * DAY + begin, midnight + day * DAY + end)
        for day in range(-1, repeats // DAY + 9)
        for weekday, begin, end in shifts
        if day not in closed and (start.weekday() + day) % 7 == weekday
    )
    stretches = _merge(spans, 0, repeats) + (week := _merge(spans, repeats, repeats + WEEK))
    opens, closes = zip(*stretches, strict=True)
    worked_before = tuple(accumulate((end - begin for begin, end in stretches), initial=0))
    return Calendar(name, opens, closes, worked_before, repeats, sum(end - begin for begin, end in week))


def _merge(spans: list[tuple[int, int]], low: int, high: int) -> list[tuple[int, int]]:
    merged: list[tuple[int, int]] = []
    for begin, end in ((max(begin, low), min(end, high)) for begin, end in spans):
        if begin >= end:
            continue
        if merged and begin <= merged[-1][1]:
            merged[-1] = (merged[-1][0], max(merged[-1][1], end))
        else:
            merged.append((begin, end))
    return merged
