"""On random scenarios with every feature."""

import json
import os
from dataclasses import replace

import pytest

from optimizer.bounds import lower_bounds
from optimizer.checker import violations
from optimizer.course import course_of
from optimizer.cpsat.prover import Prover
from optimizer.finishing import finish_plan
from optimizer.hybrid import solve
from optimizer.plan_file import plan_text, read_plan
from optimizer.revision import improve_on
from scenarios.clock import HOUR
from tests.planning.brute_force import BruteForce
from tests.random_scenarios import planned

MORE = int(os.environ.get("TOWLINE_MORE_SEEDS", "1"))


@pytest.mark.parametrize("seed", range(60 * MORE))
def test_every_plan_passes_the_checker_and_survives_its_file(seed):
    scenario, plan = planned(seed)
    assert violations(plan) == []
    assert lower_bounds(plan.network).objective <= plan.score.objective * (1 + 1e-9)
    assert plan.bound <= plan.objective

    read = read_plan(json.loads(plan_text(plan)), scenario.world)
    assert read.misfits == []
    assert (read.plan.slots, read.plan.choices, read.plan.status) == (plan.slots, plan.choices, plan.status)


@pytest.mark.parametrize("seed", range(20 * MORE))
def test_no_task_can_simply_start_earlier(seed):
    """Moved back to any earlier moment at which something ends, a task breaks a rule or delivers later."""
    _, plan = planned(seed)
    network = plan.network
    moments = {0, *(time for slot in plan.slots.values() for time in (slot.handover, slot.end))}
    for index, slot in plan.slots.items():
        task = network.tasks[index]
        for start in (moment for moment in moments if moment < slot.start):
            handover, end = network.times(task, task.modes[slot.mode], start)
            earlier = slot._replace(start=start, handover=handover, end=end, not_before=0)
            assert end >= slot.end or violations(replace(plan, slots={**plan.slots, index: earlier}))


@pytest.mark.parametrize("seed", range(60 * MORE))
def test_cpsat_proves_the_optimum_of_a_brute_force_search(seed):
    _, plan = planned(seed, tiny=True)
    proof = Prover(plan).run(effort=10)
    proved = finish_plan(plan.network, proof.placed)
    assert proof.complete
    assert violations(proved) == []

    objective, tie_break = BruteForce(plan.network, plan.end // HOUR + 4, proved.objective).optimum()
    assert proved.objective == pytest.approx(objective)
    assert (plan.status, plan.objective) == ("optimal", pytest.approx(objective))
    assert plan.score.tie_break / HOUR == pytest.approx(tie_break)


@pytest.mark.parametrize("seed", range(60 * MORE))
def test_the_search_never_beats_the_optimum_and_no_bound_passes_it(seed):
    _, plan = planned(seed, tiny=True)
    optimum = Prover(plan).run(effort=10).bound
    searched = improve_on(plan.network, [course_of(plan)[::-1]])
    assert searched.score.stuck or (violations(searched) == [] and searched.score.objective >= optimum - 1e-3)
    assert lower_bounds(plan.network).objective <= optimum + 1e-3
    assert lower_bounds(plan.network).tie_break <= plan.score.tie_break + 1e-3


@pytest.mark.parametrize("seed", range(15 * MORE))
def test_a_warm_start_is_never_made_worse_and_the_same_input_gives_the_same_plan(seed):
    _, plan = planned(seed)
    assert solve(plan.network, scale=1e-6, earlier=plan).score <= plan.score
    assert solve(plan.network, scale=0.002).slots == plan.slots
