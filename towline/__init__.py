"""Plan production and transport together, replay the plan under chance, and see how far it holds.

Names load on first use, because the solvers and the plotting libraries take seconds to import.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from towline._packages import refuse_shadows

refuse_shadows()

from scenarios.version import VERSION as __version__  # noqa: E402

if TYPE_CHECKING:
    from optimizer.plan import Plan, PlannedTask
    from reports.compared import Comparison
    from reports.fitting import fit
    from reports.simulated import Simulation
    from scenarios.conversion import convert
    from scenarios.errors import TowlineError
    from scenarios.loading import Scenario, load
    from simulation.situation import Situation
    from towline._comparing import compare
    from towline._planning import Check, check, load_plan, plan, save_plan
    from towline._replanning import replan
    from towline._simulating import replay, simulate

_HOMES = {
    "optimizer.plan": ("Plan", "PlannedTask"),
    "reports.compared": ("Comparison",),
    "reports.fitting": ("fit",),
    "reports.simulated": ("Simulation",),
    "scenarios.conversion": ("convert",),
    "scenarios.errors": ("TowlineError",),
    "scenarios.loading": ("Scenario", "load"),
    "simulation.situation": ("Situation",),
    "towline._comparing": ("compare",),
    "towline._planning": ("Check", "check", "load_plan", "plan", "save_plan"),
    "towline._replanning": ("replan",),
    "towline._simulating": ("replay", "simulate"),
}
__all__ = [
    "Check",
    "Comparison",
    "Plan",
    "PlannedTask",
    "Scenario",
    "Simulation",
    "Situation",
    "TowlineError",
    "__version__",
    "check",
    "compare",
    "convert",
    "fit",
    "load",
    "load_plan",
    "plan",
    "replan",
    "replay",
    "save_plan",
    "simulate",
]


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(home), name)
    raise AttributeError(f"module 'towline' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
