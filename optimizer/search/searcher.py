"""One thread's search. It works in short slices, so that its caller can watch the clock and stop it."""

import numpy as np

from optimizer.compiled import Records
from optimizer.search import moves
from optimizer.search.explore import (
    BEST,
    ENERGY,
    FIRST_MEMBER,
    OBJECTIVE,
    TIE_BREAK,
    TRIAL,
    Pack,
    explore,
    good_enough,
    judge,
)
from optimizer.search.listing import BACKWARD, FORWARD, schedule
from optimizer.search.openings import openings
from optimizer.search.problem import OPEN, SLOT, Problem, new_desk, pinned_slots
from scenarios.network import Network

WORK_PER_TRIAL = 350
"""For each task, roughly; a unit of work is about a nanosecond."""
_SLICE = 20_000_000
TUNE = dict(h0=0.15, h1=0.03, burden=0.1, crowd=0.01, spacing=2.0, crossing=0.5, popdiv=4, just=1.0, odds=None)


class Searcher:
    """Anneals from the best schedule that it is offered or opens with; with `breeds`, it evolves a population."""

    def __init__(
        self, network: Network, problem: Problem, seed: int, budget: float, move_cost: float = 0.0, breeds: bool = False
    ) -> None:
        self.network, self.problem, self.budget = network, problem, max(1.0, budget)
        self.desk = new_desk(problem, network, seed, move_cost)
        self.settings = self.desk.settings[0]
        self.rng = np.random.default_rng(seed)
        self._seed, self.opened = seed, 0
        self._openings = None
        trials = self.budget / (WORK_PER_TRIAL * max(1, len(problem.tasks)))
        self.size = int(min(200, trials**0.5 / TUNE["popdiv"])) if breeds and trials > 2000 else 1
        rows = FIRST_MEMBER + self.size
        self.pack = Pack(
            np.zeros((rows, len(problem.tasks)), SLOT), np.full((rows, 3), np.inf), np.cumsum(self._odds())
        )
        self.settings["crossing"] = (
            TUNE["crossing"] if problem.modes.size > len(set(problem.tasks["first_mode"].tolist())) else 0.8
        )
        self.settings["justifying"] = 0.5 if move_cost else TUNE["just"]
        self._aim(by_makespan=network.objective == "makespan")

    @property
    def best(self) -> Records:
        return self.pack.slots[BEST]  # type: ignore[no-any-return]

    @property
    def cost(self) -> tuple[float, float]:
        return float(self.pack.costs[BEST, OBJECTIVE]), float(self.pack.costs[BEST, TIE_BREAK])

    @property
    def current(self) -> tuple[float, Records]:
        """The objective and the schedule at which annealing stands."""
        return float(self.pack.costs[FIRST_MEMBER, OBJECTIVE]), self.pack.slots[FIRST_MEMBER]

    @property
    def spent(self) -> float:
        """The share of its budget."""
        return float(self.settings["work"] / self.budget)

    @property
    def satisfied(self) -> bool:
        return good_enough(self.desk, self.pack)

    def stop_at(self, bound: float) -> None:
        self.settings["enough"] = bound * (1 + 1e-12)

    def break_ties(self, cap: float) -> None:
        """From now on, keep the objective at `cap` and improve the other."""
        self.settings["cap"], self.settings["guard_due"] = cap, True
        self._aim(by_makespan=self.network.objective != "makespan")

    def offer(self, slots: Records) -> None:
        """Takes in a whole schedule, in place of the worst member if it is better."""
        slots_of, costs = self.pack.slots, self.pack.costs
        slots_of[TRIAL] = slots
        judge(self.problem, self.desk, self.pack)
        worst = FIRST_MEMBER + int(np.argmax(costs[FIRST_MEMBER:, ENERGY]))
        if costs[TRIAL, ENERGY] < costs[worst, ENERGY]:
            slots_of[worst], costs[worst] = slots_of[TRIAL], costs[TRIAL]

    def open(self) -> Records:
        """Builds one more schedule from nothing, and takes it in."""
        if self._openings is None:
            blank = pinned_slots(self.problem, self.network)
            self._openings = openings(self.problem, self.network, blank, self.rng, self._seed if self._seed < 2 else 6)
        slots, self.settings["thrift"] = next(self._openings)
        schedule(self.problem, self.desk, slots, FORWARD)
        self.offer(slots) if self.size == 1 else None
        self.justify(slots)
        self.opened += 1
        return slots

    def justify(self, slots: Records) -> None:
        """Forward-backward improvement: everything late, then early again, which closes gaps."""
        schedule(self.problem, self.desk, slots, BACKWARD)
        schedule(self.problem, self.desk, slots, FORWARD)
        self.offer(slots)

    def step(self, progress: float, slices: int = 50) -> None:
        """One slice of work, as it should be done when this share of the whole is over."""
        if self.pack.costs[FIRST_MEMBER:, ENERGY].max() == np.inf:
            self.open()
        elif (self.best["state"] == OPEN).any():
            self._improve(min(1.0, progress), int(self.settings["work"] + min(_SLICE, self.budget / slices)) + 1)
        else:
            self.stop_at(np.inf)

    def run_through(self) -> None:
        while self.spent < 1 and not self.satisfied:
            self.step(self.spent, slices=12)

    def go_back_to(self, slots: Records) -> None:
        self.pack.costs[FIRST_MEMBER, ENERGY] = np.inf
        self.offer(slots)

    def _improve(self, progress: float, until: int) -> None:
        settings = self.settings
        settings["heat"] = self._scale * TUNE["h0"] * (TUNE["h1"] / TUNE["h0"]) ** progress
        settings["spacing"] = (
            TUNE["spacing"] * settings["typical"] * len(self.problem.tasks) * max(0.0, 1 - progress / 0.9)
        )
        explore(self.problem, self.desk, self.pack, until)

    def _aim(self, by_makespan: bool) -> None:
        """Sets the scale of the heat and of the slope to that of the measure being improved."""
        costs = self.problem.tasks["late_cost"]
        weight = 1.0 if by_makespan or not costs.any() else float(costs[costs > 0].mean())
        self._scale = weight * float(self.settings["typical"]) * (1 if by_makespan else TUNE.get("late_heat", 3))
        self.settings["heat"] = self._scale
        self.settings["burden_weight"], self.settings["crowding_weight"] = (
            TUNE["burden"] * weight,
            TUNE["crowd"] * by_makespan,
        )

    def _odds(self) -> list[float]:
        tasks, routes = self.problem.tasks, self.problem.routes
        has_modes = bool((tasks["stop_mode"] - tasks["first_mode"] > 1).any())
        has_routes = bool((routes["stop_sibling"] - routes["first_sibling"] > 1).any())
        has_steps = len(tasks) > len(routes)
        odds = {
            moves.SHIFT_TASK: 0.5,
            moves.SHIFT_PART: 1.0 * has_steps,
            moves.SHIFT_ORDER: 1.0 * has_steps,
            moves.SWAP_ORDERS: 1.3 * has_steps,
            moves.CHANGE_MODE: 0.6 * has_modes,
            moves.FREE_MODES: 1.0 * has_modes,
            moves.CHANGE_ROUTE: 1.0 * has_routes,
            moves.SHAKE: 0.05,
        }
        return [odds[kind] * (TUNE["odds"][kind] if TUNE["odds"] else 1) for kind in range(moves.KINDS)]
