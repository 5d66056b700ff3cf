"""Annealing on simulated outcomes: change the course a little, and replay it on the same draws."""

import math
from typing import NamedTuple

from optimizer.compiled import Floats, Ints, Records, inlined, inner, jit
from optimizer.search.moves import below, uniform
from scenarios.clock import NEVER
from simulation.kernel.layout import Layout, State
from simulation.kernel.passes import replay_once

CURRENT, TRIAL, BEST, SCRATCH = range(4)
_TIE_BREAK = 1e-4


class Bench(NamedTuple):
    """The current, trial and best courses with their outcomes, and the draws that all are judged on."""

    settings: Records
    courses: Records
    outcomes: Floats  # by course and draw
    values: Floats  # by course
    runs: Ints  # each draw's key
    factors: Floats  # by draw and entry
    dues: Ints
    late_costs: Floats
    finishes: Ints
    marks: Ints  # by task, then by pool: the last move that marked it
    first_movable: int
    stop_movable: int
    percentile: float  # negative for the mean
    unfinished: float  # the outcome of a run that cannot finish


@jit
def consider(layout: Layout, state: State, bench: Bench, course: Records) -> None:
    for position in range(len(course)):
        bench.courses[TRIAL, position] = course[position]
    bench.values[TRIAL] = _value(layout, state, bench, math.inf)
    if bench.values[TRIAL] < bench.values[BEST]:
        _copy(bench, TRIAL, CURRENT)
        _copy(bench, TRIAL, BEST)


@jit
def anneal(layout: Layout, state: State, bench: Bench, heat: float, until: int) -> None:
    while bench.settings[0].work < until:
        _copy(bench, CURRENT, TRIAL)
        bench.settings[0].work += 4 * bench.stop_movable + 50
        changed = _change(layout, bench)
        while uniform(bench.settings) < 0.3:
            changed |= _change(layout, bench)
        if not changed:
            continue
        allowance = -heat * math.log(1 - uniform(bench.settings))
        bench.values[TRIAL] = _value(layout, state, bench, allowance)
        if bench.values[TRIAL] <= bench.values[CURRENT] + allowance:
            _copy(bench, TRIAL, CURRENT)
        if bench.values[TRIAL] < bench.values[BEST]:
            _copy(bench, TRIAL, BEST)


@inlined
def _copy(bench: Bench, source: int, target: int) -> None:
    for position in range(bench.courses.shape[1]):
        bench.courses[target, position] = bench.courses[source, position]
    for draw in range(len(bench.runs)):
        bench.outcomes[target, draw] = bench.outcomes[source, draw]
    bench.values[target] = bench.values[source]


@inner
def _value(layout: Layout, state: State, bench: Bench, allowance: float) -> float:
    """The trial's mean or percentile; infinite as soon as its first draws show it to be clearly worse than allowed."""
    outcomes, total, differences, squares = bench.outcomes[TRIAL], 0.0, 0.0, 0.0
    for draw in range(len(outcomes)):
        makespan = replay_once(
            layout, state, bench.courses[TRIAL], bench.runs[draw], bench.factors[draw], bench.finishes
        )
        bench.settings[0].work += 14 * bench.courses.shape[1] + 2 * len(state.units) + 20
        tardiness = 0.0
        for order in range(len(bench.dues)):
            tardiness += bench.late_costs[order] * max(0, bench.finishes[order] - bench.dues[order])
        outcome = makespan if bench.settings[0].by_makespan else tardiness + _TIE_BREAK * makespan
        outcomes[draw] = bench.unfinished if makespan >= NEVER else outcome
        difference = outcomes[draw] - bench.outcomes[CURRENT, draw]
        total, differences, squares = total + outcomes[draw], differences + difference, squares + difference**2
        count = draw + 1
        if count % 8 == 0 and differences - allowance * count > 1.5 * math.sqrt(
            max(0.0, squares - differences**2 / count)
        ):
            return math.inf
    mean = total / len(outcomes)
    return mean if bench.percentile < 0 else _around_percentile(outcomes, bench.percentile) + 0.05 * mean


@inlined
def _around_percentile(outcomes: Floats, percentile: float) -> float:
    """The mean of the outcomes that rank near it, which is less at the mercy of one draw."""
    centre, width = percentile / 100 * (len(outcomes) - 1), max(1.0, 0.03 * len(outcomes))
    total, count = 0.0, 0
    for draw in range(len(outcomes)):
        rank = 0
        for other in range(len(outcomes)):
            rank += outcomes[other] < outcomes[draw] or (outcomes[other] == outcomes[draw] and other < draw)
        if abs(rank - centre) <= width:
            total, count = total + outcomes[draw], count + 1
    return total / count


@inner
def _change(layout: Layout, bench: Bench) -> bool:
    course = bench.courses[TRIAL]
    position = bench.first_movable + below(bench.settings, bench.stop_movable - bench.first_movable)
    turn, task = course[position], layout.tasks[course[position].task]
    modes = task.stop_mode - task.first_mode
    if modes > 1 and uniform(bench.settings) < 0.4:
        other = task.first_mode + (turn.mode - task.first_mode + 1 + below(bench.settings, modes - 1)) % modes
        turn.entry, turn.mode = layout.dice.first_entry[turn.task] + layout.modes[other].option, other
        return True
    return _overtake(layout, bench, position, 1 + int(-1.5 * math.log(1 - uniform(bench.settings))))


@inlined
def _overtake(layout: Layout, bench: Bench, position: int, rivals: int) -> bool:
    """Moves a task ahead of this many others in one of its pools. What it depends on comes along."""
    course, marks, pools = bench.courses[TRIAL], bench.marks, len(layout.tasks)
    mode = layout.modes[course[position].mode]
    if mode.first_need == mode.stop_need:
        return False
    pool = layout.needs[mode.first_need + below(bench.settings, mode.stop_need - mode.first_need)].pool
    bench.settings[0].stamp += 1
    stamp, front = bench.settings[0].stamp, position
    marks[course[position].task] = stamp
    for place in range(position, bench.first_movable - 1, -1):
        index, theirs = course[place].task, layout.modes[course[place].mode]
        is_rival = comes_along = False
        for need in layout.needs[theirs.first_need : theirs.stop_need]:
            is_rival |= need.pool == pool
            comes_along |= marks[pools + need.pool] == stamp
        if marks[index] == stamp or (comes_along and not is_rival):
            marks[index] = stamp
            for link in range(layout.tasks[index].first_before, layout.tasks[index].stop_before):
                marks[layout.befores[link]] = stamp
            for need in layout.needs[theirs.first_need : theirs.stop_need]:
                marks[pools + need.pool] = stamp
        elif is_rival:
            front, rivals = place, rivals - 1
            if not rivals:
                break
    write = front
    for marked in (True, False):
        for place in range(front, position + 1):
            if (marks[course[place].task] == stamp) == marked:
                bench.courses[SCRATCH, write] = course[place]
                write += 1
    for place in range(front, position + 1):
        course[place] = bench.courses[SCRATCH, place]
    return front < position
