"""Calendars and start windows as arrays, for compiled code. They mirror `scenarios.calendars` and `Network.times`."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from optimizer.compiled import Records, inlined, inner, record
from scenarios.clock import WEEK
from scenarios.network import Network, Window

CALENDAR = record(first=np.int64, stop=np.int64, repeats=np.int64, weekly=np.int64, total=np.int64)
STRETCH = record(opens=np.int64, closes=np.int64, worked_before=np.int64)


class Hours(NamedTuple):
    calendars: Records
    stretches: Records


def pack_hours(network: Network) -> Hours:
    calendars, stretches = [], list[tuple[int, int, int]]()
    for calendar in network.calendars:
        first = len(stretches)
        stretches += zip(calendar.opens, calendar.closes, calendar.worked_before, strict=False)
        calendars.append((first, len(stretches), calendar.repeats, calendar.weekly, calendar.worked_before[-1]))
    return Hours(np.array(calendars, CALENDAR), np.array(stretches, STRETCH))


def windows_by_task(network: Network, windows: Sequence[Window | None]) -> dict[int, list[int]]:
    """For each task that any touches, the positions of the slowdowns, closures and holds that do."""
    at_place, of_order = network.derived(_tasks_by_place_and_order)
    touching = defaultdict(list)
    for position, window in enumerate(windows):
        for index in (*at_place.get(window.place, ()), *of_order.get(window.order, ())) if window else ():
            touching[index].append(position)
    return touching


def _tasks_by_place_and_order(network: Network) -> tuple[dict[str, list[int]], dict[int, list[int]]]:
    at_place, of_order = defaultdict(list), defaultdict(list)
    for index, task in enumerate(network.tasks):
        at_place[task.place].append(index)
        of_order[task.order].append(index)
    return at_place, of_order


@inner
def worked(hours: Hours, which: int, until: int) -> int:
    """The working time between 0 and `until`."""
    calendar = hours.calendars[which]
    weeks = max(0, (until - calendar.repeats) // WEEK)
    until -= weeks * WEEK
    low, high = calendar.first, calendar.stop
    while high - low > 1:
        middle = (low + high) >> 1
        if hours.stretches[middle].opens <= until:
            low = middle
        else:
            high = middle
    stretch = hours.stretches[low]
    return int(weeks * calendar.weekly + stretch.worked_before + max(0, min(until, stretch.closes) - stretch.opens))


@inner
def reached(hours: Hours, which: int, work: int) -> int:
    """The first instant at which this much working time (more than none) has passed."""
    calendar = hours.calendars[which]
    weeks = max(0, -((calendar.total - work) // calendar.weekly))
    work -= weeks * calendar.weekly
    low, high = calendar.first, calendar.stop
    while high - low > 1:
        middle = (low + high) >> 1
        if hours.stretches[middle].worked_before < work:
            low = middle
        else:
            high = middle
    return int(weeks * WEEK + hours.stretches[low].opens + work - hours.stretches[low].worked_before)


@inlined
def next_open(hours: Hours, which: int, instant: int) -> int:
    return reached(hours, which, worked(hours, which, instant) + 1) - 1


@inlined
def after_working(hours: Hours, which: int, start: int, length: int) -> int:
    return reached(hours, which, worked(hours, which, start) + length)


@inlined
def stretch(length: int, factor: float) -> int:
    return length if factor == 1 or length == 0 else max(1, int(min(length * factor, 2.0**50) + 0.5))


@inlined
def portion(length: int, share: float) -> int:
    return length if share == 1 else int(length * share + 0.5)
