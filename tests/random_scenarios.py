"""Seeded random scenarios that draw every feature, and a way to plan them quickly."""

import random
from functools import cache
from itertools import permutations

from optimizer.hybrid import solve
from scenarios.errors import TowlineError
from scenarios.loading import load

SPREADS = [
    {"dist": "lognormal", "cv": 0.3},
    {"dist": "gamma", "cv": 0.5, "correlation": 0.5},
    {"dist": "normal", "cv": 0.8},
    {"dist": "exponential"},
    {"dist": "uniform", "low": 0.5, "high": 1.5},
    {"dist": "triangular", "low": 0.9, "mode": 1, "high": 2},
    {"dist": "pert", "low": 0.5, "mode": 1, "high": 3, "correlation": 1},
    {"dist": "empirical", "values": [0.5, 1, 2]},  # keeps times whole, so that events tie
    {"dist": "empirical", "values": [1, 1, 2]},
]
CALENDARS = {
    "broken": {"open": ["Mon-Sun 00:00-03:00 04:00-09:00 11:00-15:00 16:00-22:00"]},
    "nights": {"open": ["Mon-Sun 22:00-06:00", "Mon-Sun 08:00-20:00"]},
    "days": {"open": ["Mon-Fri 06:00-14:00", "Sat 22:00-06:00"], "closed": ["2026-03-10"]},
}


class Drawer:
    """`tiny` keeps to a few tasks and whole hours; `chance` adds uncertainty and unplanned disruptions."""

    def __init__(self, seed, tiny, chance):
        self.rng, self.tiny, self.chance = random.Random(seed), tiny, chance
        self.sites = ["N", "S", "W"][: self.rng.randint(1, 2 if tiny else 3)]
        self.calendars = list(CALENDARS)[: 2 if tiny else 3] if self.maybe(0.4) else []

    def maybe(self, probability):
        return self.rng.random() < probability

    def some(self, **choices):
        """Each key with its probability and value."""
        return {key: value for key, (probability, value) in choices.items() if self.maybe(probability)}

    def length(self, most=8):
        whole = self.rng.randint(1, 3 if self.tiny else most)
        return whole if self.tiny or self.maybe(0.8) else self.rng.choice([whole + 0.3, "90 min", "0:45"])

    def spread(self, probability):
        return self.some(uncertainty=(probability * self.chance, self.rng.choice(SPREADS)))

    def option(self):
        needs = self.some(oven=(0.25, 1), fitter=(0.25, self.rng.randint(1, 2)))
        if self.maybe(0.6):
            way = {"work": 0 if self.maybe(0.1) else self.length(12)} | self.some(
                max_machines=(0.3, 2), min_machines=(0.1, 2)
            )
        else:
            way, needs = {"duration": self.length()}, needs | self.some(machines=(0.4, 1), tractors=(0.05, 1))
        return way | {"needs": needs} | self.some(setup=(0.15, 1)) | self.spread(0.15)

    def step(self):
        way = {"options": [self.option(), self.option()]} if self.maybe(0.25) else self.option()
        hours = self.some(calendar=(0.2 * bool(self.calendars), self.rng.choice(["always", *self.calendars])))
        return {"site": self.rng.choice(self.sites)} | way | hours

    def route(self):
        return [self.step() for _ in range(self.rng.randint(1, 2 if self.tiny else 4))]

    def order(self):
        way = {"routes": [self.route(), self.route()]} if self.maybe(0.25) else {"route": self.route()}
        terms = self.some(release=(0.3, self.rng.randint(0, 5)), due=(0.7, self.rng.randint(1, 8 if self.tiny else 30)))
        return (
            way
            | terms
            | {"quantity": self.rng.randint(1, 2 if self.tiny else 4), "late_cost": self.rng.choice([1, 1, 3, 0.5])}
        )

    def site(self):
        pools = {"machines": self.rng.randint(1, 3), "trailers": self.rng.randint(1, 3)}
        hours = self.some(calendar=(0.6 * bool(self.calendars), self.rng.choice(self.calendars or [None])))
        return pools | {"resources": {"oven": 1, "fitter": self.rng.randint(2, 3)}} | hours | self.spread(0.2)

    def lane(self, origin, target):
        trip = self.rng.randint(1, 3 if self.tiny else 8)
        return (
            {"from": origin, "to": target, "round_trip": trip}
            | self.some(outbound=(0.4, self.rng.randint(0, trip)))
            | self.spread(0.2)
        )

    def pool(self):
        return self.rng.choice(
            [
                "tractors",
                *(f"{site}.{kind}" for site in self.sites for kind in ("machines", "machines", "trailers", "fitter")),
            ]
        )

    def disruption(self, number, orders, planned):
        lane = ">".join(self.rng.sample(self.sites, 2)) if len(self.sites) > 1 else None
        place = {"lane": lane} if lane and self.maybe(0.5) else {"site": self.rng.choice(self.sites)}
        kinds = {
            "shortage": {"pool": self.pool(), "units": self.rng.randint(1, 2)},
            "slowdown": place | {"factor": self.rng.choice([2, 3] if self.tiny else [2, 3, 1.5, 0.5])},
            "hold": {"order": self.rng.choice(orders)},
        } | ({"closure": {"lane": lane}} if lane else {})
        if not planned:
            kinds["breakdown"] = {"pool": self.pool(), "units": self.rng.choice([1, 2, [2], [1, 3]])}
            kinds |= {
                "new_order": {"name": f"R{number}", "order": self.order()},
                "cancel": {"order": self.rng.choice(orders)},
            }
        kind = self.rng.choice([*kinds, "shortage" if planned else "breakdown"])
        event = {"type": kind, "at": self.rng.randint(0, 6 if self.tiny else 20)} | kinds[kind]
        if kind not in ("new_order", "cancel") and self.maybe(0.95):
            event["duration"] = self.rng.randint(1, 4 if self.tiny else 10)
        return event | ({"planned": True} if planned else self.some(probability=(0.5, 0.6)))

    def scenario(self):
        rng = self.rng
        orders = {name: self.order() for name in "ABCDE"[: rng.randint(2, 3 if self.tiny else 5)]}
        events = [True] * rng.choice([0, 0, 1, 2, 3]) + [False] * rng.randint(0, 4 * self.chance)
        before, after = (
            name
            if self.maybe(0.5)
            else f"{name}@{(orders[name].get('route') or orders[name]['routes'][0])[-1]['site']}"
            for name in rng.sample(list(orders), 2)
        )
        scenario = {
            "start": rng.choice(["2026-03-02 08:00", "2026-03-06 21:00"]),
            "rules": rng.choice(["flexible", "flexible", "paper"]),
            "objective": rng.choice(["makespan", "tardiness"]),
            "trailer_capacity": 1,
            "fleet": {"tractors": rng.randint(1, 4), "cost": 2},
            "calendars": {name: CALENDARS[name] for name in self.calendars},
            "sites": {name: self.site() for name in self.sites},
            "lanes": [self.lane(*pair) for pair in permutations(self.sites, 2)],
            "orders": orders,
            "precedences": [{"before": before, "after": after}] * self.maybe(0.4),
            "disruptions": [self.disruption(number, list(orders), planned) for number, planned in enumerate(events)],
        } | self.some(time_step=(0.1 * (not self.tiny), "15 min"))
        if self.chance:
            failing = [
                {"pool": pool, "mtbf": rng.choice([10, 60]), "mttr": 2}
                for pool in dict.fromkeys([self.pool(), self.pool()])
            ]
            scenario["uncertainty"] = self.some(
                processing=(0.6, rng.choice(SPREADS)), travel=(0.6, rng.choice(SPREADS)), breakdowns=(0.4, failing)
            )
            scenario["rescheduling"] = self.some(
                every=(0.2, 9), drift=(0.2, 2), freeze=(0.25, 3), latency=(0.25, 1.5), move_cost=(0.25, 0.1)
            )
        return scenario


@cache
def planned(seed, tiny=False, chance=False):
    """A scenario that has a plan, and that plan. Draws that can never be done are passed over."""
    for attempt in range(100):
        try:
            scenario = load(Drawer(1000 * seed + attempt, tiny, chance).scenario())
            if not tiny or sum(max(map(len, order.routes)) for order in scenario.world.network.orders) <= 6:
                return scenario, solve(scenario.world.network, scale=1 if tiny else 0.002)
        except TowlineError:
            continue
    raise AssertionError("the generator makes nothing that can be planned")
