"""A network as flat arrays. A `first` and a `stop` field mark a slice of another array."""

from itertools import accumulate
from typing import NamedTuple

import numpy as np

from optimizer.compiled import Ints, Records, record
from scenarios.network import NONE, Network, successors

Index, Ticks = np.uint32, np.int64
TASK = record(
    release=Ticks,
    first_before=Index,
    stop_before=Index,
    first_after=Index,
    stop_after=Index,
    first_mode=Index,
    stop_mode=Index,  # the spare modes lie beyond it
    first_window=Index,
    stop_window=Index,
    calendar=np.int32,
    pauses=np.bool_,
    order=Index,
    route=Index,  # a row of the routes
    due=Ticks,
    late_cost=np.float64,  # nothing but for an order's last step
    stay_from=Ticks,  # a start outside this range counts as moved
    stay_to=Ticks,
)
MODE = record(length=Ticks, share=np.float64, first_need=Index, stop_need=Index, option=np.int32, burden=np.float64)
NEED = record(pool=Index, units=np.int32)
ROUTE = record(first=Index, stop=Index, first_sibling=Index, stop_sibling=Index, open=np.bool_)


class Tables(NamedTuple):
    tasks: Records
    modes: Records
    needs: Records
    befores: Records
    afters: Records
    routes: Records
    users: Ints  # by pool, how many tasks may use it


def pack_tables(network: Network) -> Tables:
    """Tasks with the same modes and calendar share their rows of modes."""
    following = network.derived(successors)
    first_route = list(accumulate((len(order.routes) for order in network.orders), initial=0))
    rows: dict[tuple[int, int], tuple[int, int, set[int]]] = {}
    modes, needs, tasks = (list[tuple[object, ...]]() for _ in range(3))
    users = [0] * len(network.pools)
    before = after = 0
    for index, task in enumerate(network.tasks):
        if (key := (id(task.modes), task.calendar)) not in rows:
            useful = sum(not mode.spare for mode in task.modes)
            rows[key] = (len(modes), len(modes) + useful, {pool for mode in task.modes for pool, _ in mode.needs})
            for mode in task.modes:
                modes.append((mode.length, mode.share, len(needs), len(needs) + len(mode.needs), mode.option, 0.0))
                needs += mode.needs
        first_mode, stop_mode, pools = rows[key]
        for pool in pools:
            users[pool] += 1
        order = network.orders[task.order]
        pays = order.due is not None and index + 1 == order.routes[task.route].stop
        links = (before, before := before + len(task.after), after, after := after + len(following[index]))
        hours = (task.calendar, task.kind == "make" and task.calendar != NONE)
        owner = (task.order, first_route[task.order] + task.route, order.due or 0, order.late_cost * pays)
        tasks.append((order.release, *links, first_mode, stop_mode, 0, 0, *hours, *owner, 0, 0))
    routes = [
        (route.start, route.stop, first_route[number], first_route[number + 1], bool(route))
        for number, order in enumerate(network.orders)
        for route in order.routes
    ]
    tables = Tables(
        np.array(tasks, TASK),
        np.array(modes, MODE),
        np.array(needs, NEED),
        np.array([before for task in network.tasks for before in task.after], Index),
        np.array([after for afters in following for after in afters], Index),
        np.array(routes, ROUTE),
        np.array(users, np.int64),
    )
    _weigh_modes(network, tables)
    return tables


def _weigh_modes(network: Network, tables: Tables) -> None:
    """A mode's burden is the time for which it would fill its pools, the busiest pools counting the most."""
    tasks, modes, needs = tables.tasks, tables.modes, tables.needs
    sizes = np.array([max(1, pool.size) for pool in network.pools])
    mode_of_need = np.repeat(np.arange(len(modes)), modes["stop_need"] - modes["first_need"])
    filling = needs["units"] * modes["length"][mode_of_need].astype(float) / sizes[needs["pool"]]
    route = tables.routes[tasks["route"]]
    chance = 1 / (tasks["stop_mode"] - tasks["first_mode"]) / (route["stop_sibling"] - route["first_sibling"])
    steps = np.bincount(tasks["first_mode"], chance, len(modes) + 1) - np.bincount(
        tasks["stop_mode"], chance, len(modes) + 1
    )
    load = np.bincount(needs["pool"], filling * np.cumsum(steps)[mode_of_need], len(sizes))
    price = (load / max(load.max(), 1.0)) ** 2
    modes["burden"] = np.bincount(mode_of_need, filling * price[needs["pool"]], len(modes))
