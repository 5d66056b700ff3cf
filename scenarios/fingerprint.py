"""A short text that changes whenever a network does, and is the same in every process."""

from hashlib import sha256

from scenarios.network import Network


def fingerprint(network: Network) -> str:
    known = network.known
    facts = (known.windows, known.now, known.outages, sorted(known.gone), sorted(known.running), known.revised)
    pins = [(index, *slot[:4], sorted(slot.units.items())) for index, slot in sorted(known.pins.items())]
    return digest(network.derived(_of_the_tasks), facts, pins)


def digest(*parts: object) -> str:
    return sha256(ascii(parts).encode()).hexdigest()[:24]


def _of_the_tasks(network: Network) -> str:
    modes = {key: digest(modes) for key, modes in {id(task.modes): task.modes for task in network.tasks}.items()}
    tasks = [
        (task.id, task.order, task.route, modes[id(task.modes)], task.after, task.calendar) for task in network.tasks
    ]
    settings = (network.clock, network.objective, network.fleet_cost)
    return digest(settings, network.pools, network.orders, network.calendars, network.spreads, tasks)
