"""Small plants whose answers can be worked out on paper."""

import towline

TRUCK = {
    "trailer_capacity": 40,
    "fleet": {"tractors": 1},
    "sites": {"N": {"machines": 1, "trailers": 2}, "S": {"machines": 1}},
    "lanes": [{"from": "N", "to": "S", "round_trip": 10}],
    "orders": {"A": {"quantity": 80, "route": [{"site": "N", "work": 1}, {"site": "S", "work": 1}]}},
}
JOB = {"sites": {"N": {"machines": 1}}, "orders": {"A": {"route": [{"site": "N", "work": 10}]}}}
PAIR = JOB | {"orders": JOB["orders"] | {"B": {"release": 1, "route": [{"site": "N", "work": 10}]}}}
WIDE = {"sites": {"N": {"machines": 3}}, "orders": {"A": {"release": 4, "route": [{"site": "N", "work": 12}]}}}
TWO_BREAK = {"type": "breakdown", "pool": "N.machines", "units": 2, "at": 2, "duration": 20}
RISKY = PAIR | {
    "uncertainty": {
        "processing": {"dist": "lognormal", "cv": 0.3},
        "breakdowns": [{"pool": "N.machines", "mtbf": 15, "mttr": 2}],
    }
}


def plant(base, **changes):
    return towline.load(base | changes)


def outcome(scenario, policy="keep-order", runs=1, **options):
    return next(iter(towline.simulate(scenario, policies=[policy], runs=runs, workers=1, **options).policies.values()))
