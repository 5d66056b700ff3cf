"""Robust planning: plan on expected times, then search on simulated outcomes.

Three sets of draws are kept apart: one to tune on, one to choose among the finalists, and the runs 1, 2, ... that every
simulation uses, on which the gain is then measured. The first two have negative run numbers.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from optimizer.checker import violations
from optimizer.compiled import Floats, Records
from optimizer.course import Course, Turn, course_of
from optimizer.effort import Effort, side_by_side
from optimizer.finishing import finish_plan
from optimizer.hybrid import PlanningInterrupted, Watcher, solve
from optimizer.plan import Plan
from optimizer.revision import follow
from optimizer.search.problem import SETTINGS, pack_problem, placements
from scenarios.clock import NEVER
from scenarios.errors import TowlineError
from scenarios.world import World
from simulation.draws import draw_factors, run_key
from simulation.kernel.annealing import BEST, Bench, anneal
from simulation.kernel.layout import State, pack_course, pack_world
from simulation.kernel.passes import replay_runs
from simulation.outlook import on_expected_times

_SNAPSHOTS = (0.5, 0.75, 1.0)
_CHOOSING_FROM = -(10**9)
TUNE = dict(h0=0.03, h1=0.003, draws=256)


def robust_plan(
    world: World,
    seconds: float | None,
    seed: int,
    percentile: float | None,
    earlier: Plan | None,
    watch: Watcher | None,
) -> tuple[Plan, Plan]:
    """The plan on typed times, and the one with the best simulated objective, also written in typed times."""
    search = _Robust(world, seed, percentile)
    search.warm_up()
    effort = Effort(seconds)
    typed = solve(world.network, seconds and 0.1 * seconds, 0.1, earlier=earlier)
    finalists = [typed]
    try:
        try:
            expected = solve(
                on_expected_times(world.network), seconds and 0.12 * seconds, 0.12, course=course_of(typed)
            )
            finalists += search.in_typed_times(course_of(expected))
        except TowlineError:
            pass  # the longer expected times need not fit before a disruption that is for good
        if typed.slots:
            finalists += search.improve(search.choose(finalists), effort, lambda share: watch and watch(share, 0, 0))
    except KeyboardInterrupt:
        raise PlanningInterrupted(typed) from None
    return typed, replace(search.choose(finalists), proved=typed.proved)


class _Robust:
    def __init__(self, world: World, seed: int, percentile: float | None) -> None:
        self.world, self.seed, self.percentile = world, seed, percentile
        self.layout, self.state = pack_world(world)
        self.problem = pack_problem(world.network)
        orders = world.whole.orders
        self.dues = np.array([order.due or 0 for order in orders], np.int64)
        self.late_costs = np.array([order.late_cost * (order.due is not None) for order in orders], float)
        self.by_makespan = world.whole.objective == "makespan"
        self._stopping = False

    def warm_up(self) -> None:
        """Compiles or loads the code, which a time limit does not count."""
        nothing = pack_course(self.world, (), False)
        self._outcomes(nothing, 0)
        anneal(self.layout, self.state, self._bench(nothing, 0, 1, 0, 0.0), 0.0, 0)

    def in_typed_times(self, course: Course) -> list[Plan]:
        """The plan that follows the course, unless the typed times leave some task no room."""
        network = self.world.network
        plan = finish_plan(network, placements(self.problem, follow(self.problem, network, course)))
        return [] if violations(plan) else [plan]

    def choose(self, plans: list[Plan]) -> Plan:
        draws = int(np.clip(400_000 / max(1, len(self.layout.tasks)), 30, 4000))

        def rating(plan: Plan) -> tuple[int, float, float]:
            makespans, tardiness = self._outcomes(pack_course(self.world, course_of(plan), False), draws)
            first, second = (makespans, tardiness) if self.by_makespan else (tardiness, makespans)
            value = first.mean() if self.percentile is None else np.percentile(first, self.percentile)
            return int((makespans >= NEVER).sum()), float(value), float(second.mean())

        return min(plans, key=rating)

    def _outcomes(self, course: Records, draws: int) -> tuple[Floats, Floats]:
        makespans, finishes = np.empty(draws, np.int64), np.zeros((draws, len(self.dues)), np.int64)
        replay_runs(self.layout, self._fresh_state(), course, self.seed, _CHOOSING_FROM, makespans, finishes)
        return makespans.astype(float), np.maximum(0, finishes - self.dues) * (finishes >= 0) @ self.late_costs

    def _fresh_state(self) -> State:
        return State(*(array.copy() for array in self.state))

    def improve(self, start: Plan, effort: Effort, report: Callable[[float], object]) -> list[Plan]:
        """Anneals on two threads, each with draws of its own. Returns each one's best at a few stages."""
        course, tasks = course_of(start), len(start.slots)
        packed = pack_course(self.world, course, False)
        work = effort.work(0.7) if effort.timed else min(effort.work(0.7), 3e6 * tasks**2)
        draws = int(np.clip(work / (2000 * tasks * 14), 16, TUNE["draws"]))
        scale = float(np.mean([slot.end - slot.start for slot in start.slots.values()]))
        scale *= 1 if self.by_makespan else max(1e-4, float(self.late_costs.max()))
        unfinished = 10.0 * (start.end + 1) * (1 if self.by_makespan else 1 + float(self.late_costs.sum()))
        benches = [self._bench(packed, tasks, draws, number, unfinished) for number in range(2)]
        found: list[list[Records]] = [[], []]
        begin, end = effort.elapsed(), 0.95 - 2e-4 * tasks / effort.seconds

        def progress(bench: Bench) -> float:
            if effort.timed:
                return (effort.elapsed() - begin) / (end - begin) if end > begin else 1.0
            return float(bench.settings["work"][0] / work)

        def job(number: int) -> None:
            bench, state = benches[number], self._fresh_state()
            for stage in _SNAPSHOTS:
                while (done := progress(bench)) < stage and not self._stopping:
                    heat = scale * TUNE["h0"] * (TUNE["h1"] / TUNE["h0"]) ** done
                    anneal(self.layout, state, bench, heat, int(bench.settings["work"][0] + min(2e7, work / 50)))
                found[number].append(bench.courses[BEST, :tasks].copy())

        side_by_side(
            lambda: job(0), lambda: job(1), self._halt, lambda: report(0.25 + 0.75 * min(1.0, progress(benches[0])))
        )
        courses = {rows.tobytes(): rows for rows in (*found[0], *found[1])}
        return [plan for rows in courses.values() for plan in self.in_typed_times(self._unpacked(rows))]

    def _halt(self) -> None:
        self._stopping = True

    def _bench(self, course: Records, movable: int, draws: int, number: int, unfinished: float) -> Bench:
        dice, network = self.layout.dice, self.world.whole
        runs = np.array([run_key(self.seed, -1 - number * draws - draw) for draw in range(draws)], np.int64)
        factors = np.empty((draws, len(dice.entries)))
        for run, row in zip(runs.tolist(), factors, strict=True):
            draw_factors(dice, run, row)
        options = np.zeros(len(self.layout.modes), np.uint32)
        for first, task in dict(zip(self.layout.tasks["first_mode"].tolist(), network.tasks, strict=True)).items():
            options[first : first + len(task.modes)] = [mode.option for mode in task.modes]
        settings = np.zeros(1, SETTINGS)
        settings["random"], settings["by_makespan"] = 1 + number, self.by_makespan
        return Bench(
            settings=settings,
            courses=np.tile(course, (4, 1)),
            outcomes=np.zeros((3, draws)),
            values=np.full(3, np.inf),
            runs=runs,
            factors=factors,
            entries=options,
            dues=np.maximum(0, self.dues),
            late_costs=self.late_costs,
            finishes=np.zeros(len(self.dues), np.int64),
            marks=np.zeros(len(network.tasks) + len(network.pools), np.int64),
            movable=movable,
            percentile=-1.0 if self.percentile is None else float(self.percentile),
            unfinished=unfinished,
        )

    def _unpacked(self, rows: Records) -> Course:
        modes = rows["mode"] - self.layout.tasks["first_mode"][rows["task"]]
        return tuple(
            Turn(task, mode, None, gate)
            for task, mode, gate in zip(rows["task"].tolist(), modes.tolist(), rows["gate"].tolist(), strict=True)
        )
