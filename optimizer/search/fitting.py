"""The earliest place for one task in one mode, given what is already booked."""

import numpy as np

from optimizer.compiled import Record, inlined, inner, whole
from optimizer.hours import after_working, next_open, portion, reached, stretch, worked
from optimizer.search.problem import Desk, Problem
from optimizer.search.profile import adjacent_units, book, locate, mark
from scenarios.clock import NEVER


@inlined
def earliest(
    problem: Problem, desk: Desk, task: Record, row: int, ready: int, backward: bool, wanted: int
) -> tuple[int, int, int, int]:
    """The start, handover, end and first adjacent unit. The cursors are left at the start, ready for `occupy`.

    `wanted`, unless 0, is the first adjacent unit that the task must have.
    """
    mode = problem.modes[row]
    if mode.length == 0:
        return ready, ready, ready, 0
    for need in range(mode.first_need, mode.stop_need):
        ready = max(ready, desk.profile.pools[problem.needs[need].pool].floor)
    # Bookings only add up, so where one task of this mode found no room, no other will.
    no_fit, stamp = desk.no_fit[row], desk.settings[0].stamp
    windowed = task.stop_window > task.first_window and not backward
    inside = no_fit.stamp == stamp and no_fit.start <= ready <= no_fit.end and not windowed
    start = no_fit.end if inside else ready
    if windowed or task.calendar >= 0 or desk.profile.pools[0].adjacent:
        start, handover, end, unit = _fit_with_rules(problem, desk, task, mode, start, backward, wanted)
    else:
        start = _first_room(problem, desk, mode, start, mode.length, True)
        handover, end, unit = start + portion(mode.length, mode.share), start + mode.length, 0
    if not windowed and not wanted:
        no_fit.stamp, no_fit.start, no_fit.end = stamp, no_fit.start if inside else ready, start
    return (start, handover, end, unit) if end < NEVER else (NEVER, NEVER, NEVER, 0)


@inlined
def _first_room(problem: Problem, desk: Desk, mode: Record, start: int, length: int, persist: bool) -> int:
    """The first time from `start` with room in every pool for `length`. Without `persist`, the first worth a try."""
    steps, first = desk.profile.steps, whole(mode.first_need)
    count = mode.stop_need - first
    start = min(start, NEVER)
    turn = agreed = seen = looked = 0
    while agreed < count:
        need = problem.needs[np.uint64(first + turn)]
        at = locate(desk.profile, need.pool, start) if seen < count else desk.cursors[np.uint64(turn)]
        index = at
        while steps[np.uint64(index + 1)].time <= start:
            index += 1
        looked -= at
        at = index
        while steps[np.uint64(index)].time < start + length:
            index += 1
            if steps[np.uint64(index - 1)].free < need.units:
                start, at, agreed = steps[np.uint64(index)].time, index, 0
                if not persist:
                    return whole(start)
        desk.cursors[np.uint64(turn)] = at
        looked += index + 8
        agreed, seen, turn = agreed + 1, seen + 1, turn + 1 if turn + 1 < count else 0
    desk.settings[0].work += looked
    return start


@inner
def _fit_with_rules(
    problem: Problem, desk: Desk, task: Record, mode: Record, start: int, backward: bool, wanted: int
) -> tuple[int, int, int, int]:
    """As `_first_room`, where calendars, windows or adjacent units have a say as well."""
    while start < NEVER:
        desk.settings[0].work += 20
        change = NEVER
        if backward:
            start, end = _backward_span(problem, task, mode.length, start)
            handover = end
        else:
            start, length, change = _allowed_start(problem, task, mode.length, start)
            if start >= NEVER:
                break
            end = after_working(problem.hours, task.calendar, start, length) if task.pauses else start + length
            handover = end if task.pauses else start + portion(length, mode.share)
        retry, unit = _first_room(problem, desk, mode, start, end - start, False), 0
        for turn in range(mode.stop_need - mode.first_need if retry == start else 0):
            need = problem.needs[mode.first_need + turn]
            if desk.profile.pools[need.pool].adjacent:
                unit = adjacent_units(desk.profile, desk.cursors[turn], end, need.units, max(1, wanted))
                if unit == 0 or 0 < wanted < unit:
                    retry = desk.profile.steps[desk.cursors[turn] + 1].time
        if retry == start:
            return start, handover, end, unit
        start = min(retry, change)
    return NEVER, NEVER, NEVER, 0


@inlined
def _allowed_start(problem: Problem, task: Record, length: int, start: int) -> tuple[int, int, int]:
    """The first start that no closed hour or window bars, the length from there, and when the pace next changes."""
    while start < NEVER:
        if task.calendar >= 0:
            start = next_open(problem.hours, task.calendar, start)
        factor, barred_until, change = 1.0, start, NEVER
        for index in range(task.first_window, task.stop_window):
            window = problem.windows[index]
            if window.start <= start < window.end:
                factor *= window.factor
                barred_until = max(barred_until, window.end) if window.factor == 0 else barred_until
            if window.factor > 0 and window.end > start:
                change = min(change, window.start if window.start > start else window.end)
        if barred_until == start:
            return start, stretch(length, factor), change
        start = barred_until
    return NEVER, length, NEVER


@inlined
def next_change_of_pace(problem: Problem, task: Record, after: int) -> int:
    return _allowed_start(problem, task, 1, after)[2]


@inlined
def _backward_span(problem: Problem, task: Record, length: int, start: int) -> tuple[int, int]:
    """In negated time: the latest span that ends by `-start` and keeps the calendar. Before 0, all hours are open."""
    if task.calendar >= 0 and -start > length:
        done = worked(problem.hours, task.calendar, -start if task.pauses else -start - length + 1)
        if task.pauses and done >= length:
            return -reached(problem.hours, task.calendar, done), 1 - reached(
                problem.hours, task.calendar, done - length + 1
            )
        if not task.pauses and done > 0:
            start = 1 - reached(problem.hours, task.calendar, done) - length
    return start, start + length


@inlined
def occupy(problem: Problem, desk: Desk, row: int, start: int, end: int, unit: int, in_order: bool) -> None:
    mode = problem.modes[row]
    for turn in range(mode.stop_need - mode.first_need):
        need = problem.needs[np.uint64(mode.first_need + turn)]
        if in_order:
            desk.profile.pools[need.pool].floor = start
        if start < NEVER:
            first, stop = book(desk.profile, need.pool, desk.cursors[np.uint64(turn)], start, end, need.units)
            desk.settings[0].work += 12 + (desk.profile.pools[need.pool].stop - first >> 1)
            if desk.profile.pools[need.pool].adjacent:
                mark(desk.profile, first, stop, unit, need.units)
