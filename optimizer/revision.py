"""Re-solving in the middle of a run: a short search that starts from the course in force."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import count

import numpy as np

from optimizer.compiled import Records
from optimizer.course import Course, quickest_turns
from optimizer.finishing import finish_plan
from optimizer.plan import Plan
from optimizer.search.listing import FORWARD, IN_ORDER, STUCK, schedule
from optimizer.search.problem import ABSENT, OPEN, Problem, new_desk, pack_problem, pinned_slots, placements
from optimizer.search.searcher import WORK_PER_TRIAL, Searcher
from scenarios.clock import NEVER
from scenarios.network import Network, Slot

_WORK = 8_000_000
_CANDIDATES = 30


class Revision:
    """`network` holds what is known now, and `course` the unstarted tasks as the plan in force has them."""

    def __init__(self, network: Network, course: Course) -> None:
        self.network, self.course = network, course
        self.problem = pack_problem(network)

    @cached_property
    def projected(self) -> Records:
        """The slots if nothing is changed."""
        return follow(self.problem, self.network, self.course)

    @property
    def carry_on_end(self) -> int | None:
        """The makespan if nothing is changed; None if that never ends."""
        end = int(self.projected["end"][self.projected["state"] != ABSENT].max(initial=0))
        return end if end < NEVER else None

    def carry_on(self) -> Plan:
        return self._plan(self.projected)

    def by_priority(self, priorities: Mapping[int, float]) -> Plan:
        slots = self.projected.copy()
        slots["start"][sorted(priorities, key=priorities.__getitem__)] = np.arange(len(priorities))
        schedule(self.problem, new_desk(self.problem, self.network, 0), slots, FORWARD)
        return self._plan(slots)

    def revised(
        self,
        freeze: int = 0,
        latency: int = 0,
        move_cost: float = 0,
        effort: float = 1,
        seed: int = 0,
        second_opinion: Callable[[Records], float] | None = None,
    ) -> Plan:
        """The best plan found, or carrying on if none is rated better.

        A `second_opinion` has the last word among the schedules met on the way that are no worse than carrying on.
        """
        network, held = self._with_head_held(freeze, latency)
        problem = self.problem if network is self.network else pack_problem(network)
        start = pinned_slots(problem, network)
        free = [turn.task for turn in self.course if turn.task not in held]
        if not free:
            return self.carry_on()
        start[free] = self.projected[free]
        if move_cost:
            problem = self._with_prices_for_moves(problem)
        searcher = Searcher(network, problem, seed, effort * _work_for(len(free)), move_cost)
        searcher.offer(start)

        def whole(slots: Records) -> Records:
            slots = slots.copy()
            slots[held] = self.projected[held]
            return slots

        if second_opinion and not move_cost and searcher.cost[0] < STUCK:
            return self._plan(whole(_search_with(searcher, lambda slots: second_opinion(whole(slots)), effort)))
        searcher.run_through()
        return self._plan(whole(searcher.best))

    def _with_head_held(self, freeze: int, latency: int) -> tuple[Network, list[int]]:
        """Frozen tasks, and those that start before a new plan can take effect, stay at the head of the line."""
        if not freeze and not latency:
            return self.network, []
        known, forecast = self.network.known, self.carry_on().slots
        pins, floors = dict[int, Slot](), dict[int, int]()
        for index, _, planned, _ in self.course:
            start = forecast[index].start
            frozen = freeze and planned is not None and planned < known.now + freeze
            if start < NEVER and (frozen or start < known.now + latency):
                pins[index] = forecast[index]
                floors |= dict.fromkeys(pins[index].units, start)
        held = replace(known, now=known.now + latency, pins={**known.pins, **pins}, floors=floors)
        return self.network.knowing(held), list(pins)

    def _with_prices_for_moves(self, problem: Problem) -> Problem:
        """A start is free to lie anywhere between the plan's and the one that carrying on would give it anyway."""
        tasks = problem.tasks.copy()
        tasks["stay_to"] = NEVER
        planned = {turn.task: turn.start for turn in self.course if turn.start is not None}
        starts = np.array([list(planned.values()), self.projected["start"][list(planned)]], np.int64)
        tasks["stay_from"][list(planned)], tasks["stay_to"][list(planned)] = starts.min(axis=0), starts.max(axis=0)
        return problem._replace(tasks=tasks)

    def _plan(self, slots: Records) -> Plan:
        return finish_plan(self.network, placements(self.problem, slots))


def _search_with(searcher: Searcher, opinion: Callable[[Records], float], effort: float) -> Records:
    """Asks the opinion after each slice of the search, and now and then sends the search back to its favourite."""
    limit, favourite = searcher.cost[0], searcher.best.copy()
    least, improved = opinion(favourite), False
    for turn in count(1):
        over = searcher.spent >= 1
        if not over:
            searcher.step(searcher.spent, math.ceil(_CANDIDATES * math.sqrt(effort)))
        objective, slots = (searcher.cost[0], searcher.best) if over else searcher.current
        if objective <= limit and (value := opinion(slots)) < least:
            favourite, least, improved = slots.copy(), value, True
        if over:
            break
        if improved and turn % 3 == 0:
            searcher.go_back_to(favourite)
    return favourite


def improve_on(network: Network, courses: Sequence[Course], effort: float = 1) -> Plan:
    """The best plan that a short search finds from these courses."""
    problem = pack_problem(network)
    searcher = Searcher(network, problem, 0, effort * _work_for(len(courses[0])))
    for course in courses:
        searcher.offer(follow(problem, network, course))
    searcher.run_through()
    return finish_plan(network, placements(problem, searcher.best))


def _work_for(tasks: int) -> float:
    return max(_WORK * math.sqrt(min(4, tasks / 40)) * min(1, tasks / 20), 8 * WORK_PER_TRIAL * tasks)


def follow(problem: Problem, network: Network, course: Course) -> Records:
    """The slots that result if every pool keeps to the course's order."""
    slots = pinned_slots(problem, network)
    indices = np.array([turn.task for turn in course], np.int64)
    slots["state"][indices], slots["start"][indices] = OPEN, np.arange(len(course))
    slots["mode"][indices] += np.array([turn.mode for turn in course], np.int32)
    slots["handover"][indices] = [turn.not_before for turn in course]
    schedule(problem, new_desk(problem, network, 0), slots, IN_ORDER)
    return slots


def carried_over(earlier: Plan, network: Network) -> Course:
    """An earlier plan's order, routes and modes, as far as they fit this network. New orders join the end."""
    before = {earlier.network.tasks[index].id: (rank, index) for rank, index in enumerate(earlier.sequence)}
    ranked, earlier_routes = [], earlier.routes
    for number, (order, routes) in enumerate(zip(network.orders, network.open_routes(), strict=True)):
        chosen = earlier_routes.get(order.name, 0) - 1
        rank = len(before) if chosen < 0 else 0
        for turn in quickest_turns(network, number, [chosen] if chosen in routes else routes):
            task = network.tasks[turn.task]
            if task.id in before:
                rank, index = before[task.id]
                turn = turn._replace(
                    mode=_same_mode(earlier, index, network, turn.task), start=earlier.slots[index].start
                )
            if turn.task not in network.known.pins:
                ranked.append((rank, turn))
    return tuple(turn for _, turn in sorted(ranked, key=lambda pair: pair[0]))


def _same_mode(earlier: Plan, old: int, network: Network, new: int) -> int:
    """The mode of the same option whose units are nearest to those of the earlier plan."""
    was = earlier.network.tasks[old].modes[max(0, earlier.slots[old].mode)]
    held = {earlier.network.pools[pool].name: count for pool, count in was.needs}

    def distance(number: int) -> tuple[int, bool]:
        mode = network.tasks[new].modes[number]
        needs = {network.pools[pool].name: count for pool, count in mode.needs}
        return sum(abs(needs.get(name, 0) - held.get(name, 0)) for name in {*needs, *held}), mode.option != was.option

    return min(range(len(network.tasks[new].modes)), key=distance)
