"""What the search reads (`Problem`), what it scribbles on (`Desk`), and the way between a plan and its slots."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from optimizer.compiled import Ints, Records, record
from optimizer.finishing import Placed, busy_until
from optimizer.hours import Hours, pack_hours, windows_by_task
from optimizer.search.profile import BLOCK, Profile, book_blocks, empty_profile
from optimizer.search.tables import Tables, pack_tables
from scenarios.clock import NEVER
from scenarios.network import Network, Slot

ABSENT, OPEN, PINNED = 0, 1, 2
ANY_MODE = -1
"""In a slot: list scheduling is to choose the mode."""

SLOT = record(
    start=np.int64,  # before scheduling, the task's priority
    handover=np.int64,
    end=np.int64,
    mode=np.int32,  # a row of the modes
    unit=np.int16,  # the first of its adjacent units
    state=np.int8,
    critical=np.bool_,
)
WINDOW = record(start=np.int64, end=np.int64, factor=np.float64)  # a factor of 0 bars the start
NO_FIT = record(stamp=np.int64, start=np.int64, end=np.int64)
SETTINGS = record(
    by_makespan=np.bool_,
    move_cost=np.float64,
    typical=np.float64,  # a task's mean length, the scale of the moves
    thrift=np.float64,  # how much a mode's burden weighs against its end
    guard_due=np.bool_,  # the backward pass makes no order later than it is
    level=np.int64,  # what is being improved: the objective, the tie-break or the risk
    enough=np.float64,  # the search may stop at this value
    heat=np.float64,
    spacing=np.float64,  # the summed distance between starts below which two schedules count as alike
    crossing=np.float64,  # the share of trials that cross two schedules
    justifying=np.float64,  # the share that get forward-backward improvement
    excess_of_objective=np.float64,
    excess_of_tie_break=np.float64,
    burden_weight=np.float64,
    crowding_weight=np.float64,
    random=np.uint64,
    stamp=np.int64,
    work=np.int64,
)


class Problem(NamedTuple):
    tasks: Records
    modes: Records
    needs: Records
    befores: Records
    afters: Records
    routes: Records
    windows: Records
    hours: Hours
    forward: Profile
    backward: Profile  # in negated time


class Desk(NamedTuple):
    """One thread's working space."""

    settings: Records
    profile: Profile
    cursors: Ints  # for each need of the task at hand, the step at its start
    no_fit: Records  # by mode: starts already found to have no room
    sequence: Ints
    spare: Ints  # for sorting, then the stack of tasks that wait for predecessors
    keys: Ints
    waiting: Records


def pack_problem(network: Network) -> Problem:
    tables: Tables = network.derived(pack_tables)
    known, tasks, routes = network.known, tables.tasks.copy(), tables.routes.copy()
    np.maximum(tasks["release"], known.now, out=tasks["release"])
    if known.gone:
        tasks["late_cost"][np.isin(tasks["order"], list(known.gone))] = 0
    if known.gone or known.pins:
        chosen = zip(network.orders, network.open_routes(), strict=True)
        routes["open"] = [route in choice for order, choice in chosen for route in range(len(order.routes))]
    windows = _pack_windows(network, tasks)
    blocks = np.array(_blocks(network), BLOCK)
    mirrored = blocks.copy()
    mirrored["start"], mirrored["end"] = -blocks["end"], -blocks["start"]
    sizes = [pool.size for pool in network.pools]
    room = tables.users + np.bincount(blocks["pool"], minlength=len(sizes))
    forward, backward = empty_profile(sizes, room, network.pools[0].adjacent), empty_profile(sizes, room, False)
    book_blocks(forward, blocks)
    book_blocks(backward, mirrored)
    forward.pools["floor"][list(known.floors)] = list(known.floors.values())
    backward.pools["floor"] = -2 * NEVER
    hours = network.derived(pack_hours)
    return Problem(
        tasks, tables.modes, tables.needs, tables.befores, tables.afters, routes, windows, hours, forward, backward
    )


def _pack_windows(network: Network, tasks: Records) -> Records:
    live = [window for window in network.known.windows if window.end > network.known.now]
    rows: list[tuple[int, int, float]] = []
    for index, positions in windows_by_task(network, live).items():
        tasks["first_window"][index] = len(rows)
        rows += [(live[n].start, live[n].end, live[n].factor * (live[n].kind == "slowdown")) for n in positions]
        tasks["stop_window"][index] = len(rows)
    return np.array(rows, WINDOW)


def _blocks(network: Network) -> list[tuple[int, int, int, int, int]]:
    """What takes units away: shortages, pinned tasks and outages."""
    known = network.known
    blocks = [(w.pool, w.start, w.end, w.units, 0) for w in known.windows if w.kind == "shortage" and w.end > known.now]
    for pool, units in busy_until(network).items():
        blocks += [
            (pool, 0, min(end, NEVER), 1, unit) for unit, end in units.items() if unit <= network.pools[pool].size
        ]
    return blocks


def new_desk(problem: Problem, network: Network, seed: int, move_cost: float = 0.0) -> Desk:
    count, tasks = len(problem.tasks), problem.tasks
    lengths = problem.modes["length"]
    typical = max(1.0, float(lengths[(tasks["first_mode"] + tasks["stop_mode"]) // 2].mean())) if count else 1.0
    by_makespan = network.objective == "makespan"
    random = (seed * 0x9E3779B97F4A7C15 + 0x2545F4914F6CDD1D) % 2**64
    settings = np.zeros(1, SETTINGS)
    chosen = {"by_makespan": by_makespan, "guard_due": not by_makespan, "move_cost": move_cost, "typical": typical}
    for name, value in (chosen | {"thrift": 1, "enough": -1, "random": random}).items():
        settings[name] = value
    return Desk(
        settings,
        Profile(*(array.copy() for array in problem.forward)),
        np.zeros(len(network.pools), np.int64),
        np.zeros(len(problem.modes), NO_FIT),
        np.zeros(count, np.int64),
        np.zeros(3 * count + len(problem.befores) + 32, np.int64),
        np.zeros(count, np.int64),
        np.zeros(count, np.bool_),
    )


def pinned_slots(problem: Problem, network: Network) -> Records:
    """Slots in which only the pinned tasks are filled in."""
    slots = np.zeros(len(problem.tasks), SLOT)
    slots["mode"] = problem.tasks["first_mode"]
    fill(problem, slots, network.known.pins, PINNED)
    return slots


def fill(problem: Problem, slots: Records, planned: Mapping[int, Slot | Placed], state: int = OPEN) -> None:
    indices = list(planned)
    rows = [(s.start, s.handover, s.end, s.mode, _first_unit(s), state, False) for s in planned.values()]
    slots[indices] = np.array(rows, SLOT)
    slots["mode"][indices] += problem.tasks["first_mode"][indices].astype(np.int32)


def _first_unit(slot: Slot | Placed) -> int:
    return slot.first_unit if isinstance(slot, Placed) else min(slot.units.get(0) or (0,))


def placements(problem: Problem, slots: Records) -> dict[int, Placed]:
    indices = np.flatnonzero(slots["state"] == OPEN)
    chosen = slots[indices]
    modes = chosen["mode"] - problem.tasks["first_mode"][indices]
    columns = (modes, chosen["start"], chosen["handover"], chosen["end"], chosen["unit"])
    return dict(zip(indices.tolist(), map(Placed, *(column.tolist() for column in columns)), strict=True))
