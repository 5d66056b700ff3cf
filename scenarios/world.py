"""A compiled scenario: the network that a planner knows, and apart from it all that may go wrong."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from scenarios.network import NONE, Network, Window
from scenarios.schema import Rescheduling


class Disruption(NamedTuple):
    kind: str
    at: int
    end: int
    probability: float
    key: str  # names its draw, so that it meets the same luck in every variant
    text: str  # says what it is, for people
    window: Window | None = None  # of a shortage, slowdown, closure or hold
    planned: bool = False
    pool: int = NONE  # of a breakdown
    units: tuple[int, ...] = ()  # of a breakdown
    order: int = NONE  # of a new order or a cancellation


class Failures(NamedTuple):
    """Random breakdowns of each unit of a pool."""

    pool: int
    mtbf: int
    mttr: int


@dataclass(frozen=True, eq=False)
class World:
    name: str
    whole: Network  # with the rush orders last, in order of arrival; a policy never sees this one
    booked: int  # how many orders are known at the start
    disruptions: tuple[Disruption, ...]
    failures: tuple[Failures, ...]
    rescheduling: Rescheduling
    rounding: str  # how derived lengths were rounded, in words; empty if none was
    notes: tuple[str, ...] = ()

    @cached_property
    def network(self) -> Network:
        """What the baseline plan is made for."""
        return self.whole.first_orders(self.booked)
