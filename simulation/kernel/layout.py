"""A world as the arrays that the kernel reads, and the state that it keeps during a run."""

from typing import NamedTuple

import numpy as np

from optimizer.compiled import Floats, Ints, Records, record
from optimizer.course import Course, quickest_turns
from optimizer.hours import Hours, pack_hours, windows_by_task
from optimizer.search.problem import OPEN
from optimizer.search.tables import Tables, pack_tables
from scenarios.clock import NEVER
from scenarios.network import NONE, Network, topological
from scenarios.world import Disruption, World
from simulation.draws import Dice, pack_dice
from simulation.luck import disruption_key, unit_key

KINDS = ("breakdown", "shortage", "slowdown", "closure", "hold", "new_order", "cancel")
BREAKDOWN, SHORTAGE, SLOWDOWN, CLOSURE, HOLD, NEW_ORDER, CANCEL = range(len(KINDS))

TURN = record(task=np.uint32, mode=np.uint32, entry=np.uint32, gate=np.int64)  # the mode is a row of the modes
EVENT = record(
    kind=np.int64,
    at=np.int64,
    until=np.int64,
    start=np.int64,  # in this run: `at`, or NEVER if it does not happen
    end=np.int64,
    probability=np.float64,
    key=np.int64,
    units=np.int64,
    factor=np.float64,
    order=np.int64,
    planned=np.bool_,
)
POOL = record(
    first=np.uint32,
    stop=np.uint32,
    first_link=np.uint32,  # its shortages
    stop_link=np.uint32,
    mtbf=np.int64,
    mttr=np.int64,
    numbered=np.bool_,  # it matters which unit a task gets; otherwise `free_at` is kept in rising order
    foresees=np.bool_,  # it has a planned shortage
    gate=np.int64,  # when its latest task started
)
UNIT = record(
    key=np.int64,
    first_link=np.uint32,  # its breakdowns
    stop_link=np.uint32,
    fails=np.int64,  # its current or next random failure
    repaired=np.int64,
    failures=np.int64,
    due=np.int64,  # when its task would end at its planned length
)
ORDER = record(cancelled=np.int64, absent=np.bool_, rush=np.bool_)


class Layout(NamedTuple):
    tasks: Records
    modes: Records
    needs: Records
    befores: Records
    links: Records  # rows of the events, for tasks, pools and units
    last_steps: Records  # by task, whether it finishes its order
    hours: Hours
    dice: Dice


class State(NamedTuple):
    events: Records
    pools: Records
    units: Records
    free_at: Ints  # by unit
    orders: Records
    held: Ints  # the numbered units of the task at hand
    factors: Floats
    times: Ints  # by task: start, handover and end; -1 for a task that is not done

    def fresh(self) -> "State":
        """A copy for another thread."""
        return State._make(np.copy(array) for array in self)


def pack_world(world: World) -> tuple[Layout, State]:
    network = world.whole
    tables: Tables = network.derived(pack_tables)
    dice = network.derived(pack_dice)
    events = sorted(world.disruptions, key=lambda event: not event.planned)  # as the floor comes to know them
    tasks, links = tables.tasks.copy(), list[int]()
    for index, rows in windows_by_task(network, [event.window for event in events]).items():
        tasks["first_window"][index], tasks["stop_window"][index] = len(links), len(links) + len(rows)
        links += rows
    pools, units = _pack_pools(world, events, links)
    last_steps = np.zeros(len(tasks), np.bool_)
    last_steps[[route[-1] for order in network.orders for route in order.routes if route]] = True
    hours = network.derived(pack_hours)
    layout = Layout(
        tasks, tables.modes, tables.needs, tables.befores, np.array(links, np.uint32), last_steps, hours, dice
    )
    orders = np.array([(NEVER, False, number >= world.booked) for number in range(len(network.orders))], ORDER)
    per_unit = np.zeros(len(units) + 1, np.int64)
    event_rows = np.array([_event_row(event) for event in events], EVENT)
    times = np.full((len(tasks), 3), -1, np.int64)
    return layout, State(event_rows, pools, units, per_unit, orders, per_unit.copy(), np.ones(len(dice.entries)), times)


def _event_row(event: Disruption) -> tuple[object, ...]:
    units, factor = (event.window.units, event.window.factor) if event.window else (0, 1.0)
    times = (event.at, event.end, NEVER, NEVER)
    return (
        KINDS.index(event.kind),
        *times,
        event.probability,
        disruption_key(event),
        units,
        factor,
        event.order,
        event.planned,
    )


def _pack_pools(world: World, events: list[Disruption], links: list[int]) -> tuple[Records, Records]:
    rates = {failures.pool: (failures.mtbf, failures.mttr) for failures in world.failures}
    pools, units = [], list[tuple[int, ...]]()
    for number, pool in enumerate(world.whole.pools):
        breakdowns = [(row, event) for row, event in enumerate(events) if event.pool == number]
        shortages = [row for row, event in enumerate(events) if event.window and event.window.pool == number]
        foresees = any(events[row].planned for row in shortages)
        numbered = bool(breakdowns) or foresees or number in rates
        spans = (len(units), len(units) + pool.size, len(links), len(links) + len(shortages))
        pools.append((*spans, *rates.get(number, (0, 0)), numbered, foresees, 0))
        links += shortages
        for unit in range(1, pool.size + 1):
            rows = [row for row, event in breakdowns if unit in event.units]
            key = unit_key(world, number, unit) if number in rates else NONE
            units.append((key, len(links), len(links) + len(rows), 0, 0, 0, 0))
            links += rows
    return np.array(pools, POOL), np.array(units, UNIT)


def pack_course(world: World, course: Course, keeps_times: bool) -> Records:
    """The course, followed by each rush order as it would join."""
    network = world.whole
    rush = [turn for order in range(world.booked, len(network.orders)) for turn in quickest_turns(network, order)]
    return pack_turns(network, (*course, *rush), keeps_times)


def pack_turns(network: Network, course: Course, keeps_times: bool = False) -> Records:
    tasks = network.tasks
    rows = [
        (index, mode, tasks[index].modes[mode].option, max(not_before, start or 0) if keeps_times else not_before)
        for index, mode, start, not_before in course
    ]
    turns = np.array(rows, TURN)
    turns["mode"] += network.derived(pack_tables).tasks["first_mode"][turns["task"]]
    turns["entry"] += network.derived(pack_dice).first_entry[turns["task"]].astype(np.uint32)
    return turns


def turns_of(network: Network, layout: Layout, slots: Records, earliest: int = 0) -> Records:
    """A schedule's open tasks in the order that its plan would have. Those under a slowdown keep their starts."""
    indices = network.derived(_by_id)
    indices = indices[slots["state"][indices] == OPEN]
    starts = slots["start"][indices]
    instant = slots["handover"][indices] == starts  # its successors may start with it, and must follow it
    indices = indices[np.lexsort((np.where(instant, network.derived(_depths)[indices], len(slots)), starts))]
    turns = np.zeros(len(indices), TURN)
    turns["task"], turns["mode"], turns["gate"] = indices, slots["mode"][indices], earliest
    turns["entry"] = layout.dice.first_entry[indices] + layout.modes["option"][turns["mode"]]
    if slowdowns := [window for window in network.known.windows if window.kind == "slowdown"]:
        may_wait = np.isin(indices, list(windows_by_task(network, slowdowns)))
        turns["gate"][may_wait] = np.maximum(earliest, slots["start"][indices[may_wait]])
    return turns


def _by_id(network: Network) -> Ints:
    return np.array(sorted(range(len(network.tasks)), key=lambda index: network.tasks[index].id), np.int64)


def _depths(network: Network) -> Ints:
    return np.argsort(np.array(network.derived(topological), np.int64))
