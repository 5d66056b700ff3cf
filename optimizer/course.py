"""A course is a plan as the shop floor follows it: the tasks in their order, each with its mode."""

from collections.abc import Iterable
from typing import NamedTuple

from optimizer.plan import Plan
from scenarios.network import Mode, Network, portion


class Turn(NamedTuple):
    task: int
    mode: int
    start: int | None = None  # as planned; None for a rush order that no plan holds yet
    not_before: int = 0


Course = tuple[Turn, ...]


def course_of(plan: Plan) -> Course:
    slots = plan.slots
    return tuple(Turn(index, slots[index].mode, slots[index].start, slots[index].not_before) for index in plan.sequence)


def quickest_turns(network: Network, order: int, routes: Iterable[int] | None = None) -> Course:
    """An order's quickest route and modes, were it alone in the plant."""
    best: tuple[int, list[Turn]] | None = None
    for number in range(len(network.orders[order].routes)) if routes is None else routes:
        turns, finishes = [], dict[int, int]()
        for index in network.orders[order].routes[number]:
            task = network.tasks[index]
            mode = min(range(len(task.modes)), key=lambda n: task.modes[n].length)
            begins = max((finishes[before] for before in task.after if before in finishes), default=0)
            ahead = index - task.after[0] - 1 if task.kind == "haul" else 0
            finishes[index] = begins + _time_to_deliver(network, task.modes[mode], ahead)
            turns.append(Turn(index, mode))
        if turns and (best is None or finishes[turns[-1].task] < best[0]):
            best = finishes[turns[-1].task], turns
    return tuple(best[1]) if best else ()


def _time_to_deliver(network: Network, mode: Mode, loads_ahead: int) -> int:
    vehicles = min((network.pools[pool].size for pool, _ in mode.needs), default=1)
    return loads_ahead // vehicles * mode.length + portion(mode.length, mode.share)
