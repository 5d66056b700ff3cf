"""The search's main loop: change a schedule or cross two, schedule and justify the result, and keep what is good."""

import math
from typing import NamedTuple

import numpy as np

from optimizer.compiled import Floats, Records, inlined, jit
from optimizer.search.listing import FORWARD, copy_slots, justify, rate, schedule
from optimizer.search.moves import below, mutate, uniform
from optimizer.search.problem import OPEN, Desk, Problem
from scenarios.clock import NEVER

OBJECTIVE, TIE_BREAK, ENERGY = range(3)
TRIAL, BEST, FIRST_MEMBER = range(3)


class Pack(NamedTuple):
    """The schedule on trial, the best one yet, and the population, each with its objective, tie-break and energy."""

    slots: Records
    costs: Floats
    odds: Floats
    knobs: Floats
    stats: Floats


@jit
def explore(problem: Problem, desk: Desk, pack: Pack, size: int, heat: float, until: int, enough: tuple[float, float]) -> None:
    settings, costs, trial = desk.settings, pack.costs, pack.slots[TRIAL]
    while settings[0].work < until and (costs[BEST, OBJECTIVE] > enough[0] or costs[BEST, TIE_BREAK] > enough[1]):
        parent = FIRST_MEMBER + below(settings, size)
        copy_slots(pack.slots[parent], trial)
        crossed = size > 1 and uniform(settings) < pack.knobs[0]
        kind = 8
        if crossed:
            mate = FIRST_MEMBER + (parent - FIRST_MEMBER + 1 + below(settings, size - 1)) % size
            _cross(desk, trial, pack.slots[mate], pack.knobs[1])
        moves = 0 if crossed else 1
        while uniform(settings) < pack.knobs[2]:
            moves += 1
        for _ in range(moves):
            kind = mutate(problem, desk, trial, pack.odds)
        schedule(problem, desk, trial, np.int64(FORWARD))
        if uniform(settings) < pack.knobs[4]:
            justify(problem, desk, trial)
        judge(problem, desk, pack, TRIAL)
        pack.stats[0] += 1
        if pack.knobs[5] and size > 1:
            parent = _rival(pack, size, pack.knobs[5] * settings[0].typical, heat)
            if parent >= 0:
                keep(pack, TRIAL, parent)
        elif costs[TRIAL, ENERGY] - costs[parent, ENERGY] <= -heat * math.log(1 - uniform(settings)):
            keep(pack, TRIAL, parent)


@inlined
def _rival(pack, size, radius, heat):
    trial, costs = pack.slots[TRIAL], pack.costs
    worst = FIRST_MEMBER
    for member in range(FIRST_MEMBER, FIRST_MEMBER + size):
        if costs[member, ENERGY] > costs[worst, ENERGY]:
            worst = member
    if costs[TRIAL, ENERGY] > costs[worst, ENERGY]:
        return -1
    limit = radius * len(trial) * pack.knobs[6]
    found = worst
    for member in range(FIRST_MEMBER, FIRST_MEMBER + size):
        other = pack.slots[member]
        distance = 0
        for index in range(len(trial)):
            distance += abs(other[index].start - trial[index].start)
            if distance > limit:
                break
        if distance <= limit:
            if costs[member, ENERGY] < costs[TRIAL, ENERGY]:
                return -1
            found = member
    return found


@jit
def judge(problem: Problem, desk: Desk, pack: Pack, row: int) -> None:
    """Rates a schedule, and keeps it if it is the best yet."""
    costs, settings = pack.costs, desk.settings[0]
    objective, tie_break = rate(problem, desk, pack.slots[row])
    costs[row, OBJECTIVE], costs[row, TIE_BREAK] = objective, tie_break
    burden = 0.0
    late = 0.0
    for slot in pack.slots[row]:
        if slot.state == OPEN:
            burden += problem.modes[slot.mode].burden
            late += max(0.0, slot.end - objective + pack.knobs[8] * settings.typical)
    costs[row, ENERGY] = objective + pack.knobs[3] * burden + pack.knobs[7] * late
    if (objective, tie_break) < (costs[BEST, OBJECTIVE], costs[BEST, TIE_BREAK]):
        keep(pack, row, BEST)


@inlined
def keep(pack: Pack, source: int, target: int) -> None:
    copy_slots(pack.slots[source], pack.slots[target])
    for column in range(pack.costs.shape[1]):
        pack.costs[target, column] = pack.costs[source, column]


@inlined
def _cross(desk: Desk, child: Records, mate: Records, blend: float) -> None:
    """The child keeps a stretch of its own schedule, and takes the mate's order and modes before and after it."""
    low, high = NEVER, 0
    for slot in child:
        if slot.state == OPEN and slot.start < NEVER:
            low, high = min(low, slot.start), max(high, slot.end)
    span = max(0, high - low)
    if uniform(desk.settings) < blend:
        share = uniform(desk.settings)
        for index in range(len(child)):
            if child[index].state == OPEN and mate[index].state == OPEN:
                child[index].start += int(share * (mate[index].start - child[index].start))
                if uniform(desk.settings) < share:
                    child[index].mode = mate[index].mode
        return
    width = span * (0.25 + 0.5 * uniform(desk.settings))
    begin = low + (span - width) * (1.4 * uniform(desk.settings) - 0.2)
    for index in range(len(child)):
        slot = child[index]
        if slot.state == OPEN and not begin <= slot.start <= begin + width:
            away = -span if slot.start < begin else span
            if mate[index].state == OPEN:
                slot.start, slot.mode = mate[index].start, mate[index].mode
            slot.start += away
