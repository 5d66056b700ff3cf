import pytest

from scenarios.loading import load
from tests.files.support import HOUR, refusal, save

JOB_SHOP = "# two jobs\n2 2\n0 3 1 2\n1 4 0 1\n"
FLEXIBLE = "2 2 1.5\n2  2 1 3 2 5  1 2 2\n1  1 1 4\n"
PROJECT = """\
************
PRECEDENCE RELATIONS:
jobnr.    #modes  #successors   successors
   1        1          2           2   3
   2        1          1           3
   3        1          0
************
REQUESTS/DURATIONS:
jobnr. mode duration  R 1  R 2
------------
  1      1     0       0    0
  2      1     8       4    0
  3      1     4       1    2
************
RESOURCEAVAILABILITIES:
  R 1  R 2
    5    2
************
"""
SAMPLES = {"s.jsp": JOB_SHOP, "s.fjs": FLEXIBLE, "s.sm": PROJECT}


def ways(step):
    return [(option.duration / HOUR, option.needs) for option in step.options or [step]]


def test_job_shop():
    spec = load(save("s.jsp", JOB_SHOP, "utf-16")).spec
    assert spec.sites["Shop"].resources == {"M0": 1, "M1": 1}
    assert [ways(step) for step in spec.orders["J2"].route] == [[(4, {"M1": 1})], [(1, {"M0": 1})]]


def test_flexible_job_shop():
    route = load(save("s.fjs", FLEXIBLE)).spec.orders["J1"].route
    assert [ways(step) for step in route] == [[(3, {"M1": 1}), (5, {"M2": 1})], [(2, {"M2": 1})]]


def test_project():
    scenario = load(save("s.sm", PROJECT))
    assert scenario.spec.sites["Shop"].resources == {"R1": 5, "R2": 2}
    assert ways(scenario.spec.orders["J3"].route[0]) == [(4, {"R1": 1, "R2": 2})]
    assert [task.after for task in scenario.world.network.tasks] == [(), (0,), (0, 1)]


@pytest.mark.parametrize(
    ("name", "old", "new", "told"),
    [
        ("s.jsp", "1 4 0 1\n", "", "s.jsp:2: this line announces 2 jobs, but 1"),
        ("s.jsp", "0 3 1 2", "0 3 1", "s.jsp:3: a job is pairs"),
        ("s.jsp", "0 3 1 2", "0 3 2 2", "s.jsp:3: there is no machine 2."),
        ("s.jsp", "0 3 1 2", "0 3.5 1 2", "s.jsp:3: 3.5 is not a whole number"),
        ("s.fjs", "1 2 2\n", "1 2\n", "s.fjs:2: the counts"),
        ("s.fjs", "1 1 4", "1 1 4 9", "s.fjs:3: the counts"),
        ("s.fjs", "1 1 4", "1 0 4", "s.fjs:3: there is no machine 0."),
        ("s.sm", "  R 1  R 2\n    5", "  R 1  N 1\n    5", "s.sm:16: the project has non-renewable resources"),
        ("s.sm", "2   3\n", "2\n", "s.sm:4: this should be job 1"),
        ("s.sm", "8       4    0", "8       4", "s.sm:12: mode 1 of job 2"),
        ("s.sm", "8       4    0", "8       6    0", "s.sm:12: J2@Shop needs 6 of Shop.R1"),
        ("s.sm", "RESOURCEAVAILABILITIES", "", "AVAILABILITIES of a PSPLIB file is missing"),
    ],
)
def test_damage_is_located(name, old, new, told):
    assert told in refusal(save(name, SAMPLES[name].replace(old, new)))
