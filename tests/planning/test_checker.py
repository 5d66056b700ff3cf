"""Each rule, broken on its own, is put into words."""

import pytest

import towline
from tests.plants import JOB, PAIR, TRUCK, plant

WEEK = {"start": "2026-03-02 08:00", "calendars": {"days": {"open": ["Mon-Fri 08:00-16:00"]}}}


def task(name, start, end, **units):
    return {
        "id": name,
        "start": start,
        "end": end,
        "units": {pool.replace("_", "."): held for pool, held in units.items()},
    }


def truck_plan(**changed):
    tasks = {
        "make": task("A@N", 0, 1, N_machines=[1]),
        "first": task("A@N>S/1", 1, 11, tractors=[1], N_trailers=[1]),
        "second": task("A@N>S/2", 11, 21, tractors=[1], N_trailers=[2]),
        "finish": task("A@S", 16, 17, S_machines=[1]),
    }
    return {"tasks": [entry for entry in (tasks | changed).values() if entry]}


def test_a_plan_needs_only_ids_times_and_units():
    verdict = towline.check(TRUCK, truck_plan())
    assert (verdict.valid, verdict.makespan, verdict.violations) == (True, 21, [])


@pytest.mark.parametrize(
    ("changed", "words"),
    [
        ({"finish": task("A@S", 15, 16, S_machines=[1])}, "A@S starts at 15 h, before A@N>S/2 arrives at 16 h."),
        (
            {"finish": task("A@S", 16, 18, S_machines=[1])},
            "A@S ends at 18 h, but from 16 h with 1 of S.machines it takes 1 h, until 17 h.",
        ),
        ({"finish": task("A@S", 16, 17, S_machines=[2])}, "A@S uses unit 2 of S.machines, which has 1."),
        ({"finish": task("A@S", 16, 17)}, "A@S holds nothing, but it takes 1 of S.machines."),
        ({"finish": None}, "A@S is not in the plan."),
        ({"again": task("A@S", 20, 21, S_machines=[1])}, "A@S is in the plan twice."),
        ({"make": task("A@N", -1, 0, N_machines=[1])}, "A@N starts at -1 h, before its order's release at 0 h."),
        (
            {"second": task("A@N>S/2", 10, 20, tractors=[1], N_trailers=[2])},
            "A@N>S/1 and A@N>S/2 both hold unit 1 of tractors at 10 h.",
        ),
    ],
)
def test_a_broken_rule_is_the_only_violation(changed, words):
    assert towline.check(TRUCK, truck_plan(**changed)).violations == [words]


def test_unit_numbers_may_be_written_with_a_point():
    assert towline.check(TRUCK, truck_plan(make=task("A@N", 0.0, 1.0, N_machines=[1.0])))


def test_an_unknown_task_gets_a_suggestion():
    (words,) = towline.check(TRUCK, truck_plan(extra=task("A@N>S/3", 30, 40))).violations
    assert "A@N>S/3 is not a task" in words and "Did you mean A@N>S/" in words


@pytest.mark.parametrize(
    ("disruption", "words"),
    [
        (
            {"type": "closure", "lane": "N>S", "at": 10, "duration": 2},
            "A@N>S/2 starts at 11 h, while its lane is closed.",
        ),
        ({"type": "hold", "order": "A", "at": 16, "duration": 1}, "A@S starts at 16 h, while its order is on hold."),
        (
            {"type": "shortage", "pool": "tractors", "units": 1, "at": 20},
            "At 20 h, 1 of tractors are in use, but a shortage leaves 0.",
        ),
        ({"type": "slowdown", "site": "S", "factor": 2, "at": 0}, "it takes 2 h"),
    ],
)
def test_planned_disruptions_bind_and_unplanned_ones_do_not(disruption, words):
    assert towline.check(plant(TRUCK, disruptions=[disruption]), truck_plan())
    (found,) = towline.check(plant(TRUCK, disruptions=[disruption | {"planned": True}]), truck_plan()).violations
    assert words in found


def test_work_starts_in_open_hours_and_pauses_outside_them():
    scenario = plant(JOB, **WEEK, sites={"N": {"machines": 1, "calendar": "days"}})
    assert towline.check(scenario, {"tasks": [task("A@N", 0, 26, N_machines=[1])]})
    (found,) = towline.check(scenario, {"tasks": [task("A@N", 8, 50, N_machines=[1])]}).violations
    assert found == "A@N starts at Mon 2026-03-02 16:00, when calendar days is closed."


def test_the_papers_tractors_are_adjacent():
    scenario = plant(TRUCK, rules="paper", fleet={"tractors": 3})
    haul = task("A@N>S", 1, 11, tractors=[1, 3], N_trailers=[1, 2])
    (found,) = towline.check(scenario, truck_plan(first=haul, second=None)).violations
    assert "adjacent" in found


def test_the_route_is_found_from_the_tasks():
    routes = [[{"site": "N", "work": 20}], [{"site": "N", "work": 2}]]
    scenario = plant(JOB, orders={"A": {"routes": routes}})
    assert towline.load_plan(scenario, {"tasks": [task("A@N", 0, 2, N_machines=[1])]}).routes == {"A": 2}
    assert towline.load_plan(scenario, {"tasks": [task("A@N", 0, 20, N_machines=[1])]}).routes == {"A": 1}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("{", "p.json:1: this is not JSON"),
        ("[]", "the document should be"),
        ('{"tasks": [{"id": "A@N", "start": "soon", "end": 1}]}', "task 1 start should be a valid number"),
        ('{"tasks": [{"id": "A@N", "start": NaN, "end": 1}]}', "finite"),
        ('{"tasks": [{"id": "A@N", "end": 1}]}', "task 1 start is missing"),
        ('{"format": 99, "tasks": []}', "Upgrade"),
        ("[" * 100_000, "nested too deeply"),
    ],
    ids=range(7),
)
def test_a_file_that_is_no_plan_is_bad_input(tmp_path, text, words):
    (tmp_path / "p.json").write_text(text)
    with pytest.raises(towline.TowlineError, match=words):
        towline.check(PAIR, tmp_path / "p.json")
