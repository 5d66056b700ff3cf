"""The short summaries with which commands end."""

from itertools import groupby
from typing import TYPE_CHECKING, Any

from optimizer.plan import Plan
from reports.phrases import UNKNOWN, as_share, mean_with_interval, number, proof, share_with_interval, verdict, when
from towline.commands.options import print_notes
from towline.console import print_table, say

if TYPE_CHECKING:
    import pandas as pd

    from reports.compared import Comparison
    from reports.simulated import Simulation

_MOST_ROWS = 15
_AT_RISK_BELOW = 0.9


def print_plan(name: str, plan: Plan, orders: bool = False) -> None:
    network, clock = plan.network, plan.network.clock
    say(name)
    tardiness = f", with a tardiness of {number(plan.tardiness)}" * (
        plan.tardiness > 0 or network.objective == "tardiness"
    )
    say(f"The plan ends at {when(clock, plan.makespan, exact=True)}{tardiness}. {proof(plan)}")
    print_notes(plan.notes)
    if not orders or not plan.finishes:
        return
    late = {
        n: max(0, end - due) if (due := network.orders[n].due) is not None else 0 for n, end in plan.finishes.items()
    }
    shown = sorted(
        sorted(late, key=lambda n: (-late[n], -plan.finishes[n]))[:_MOST_ROWS], key=plan.finishes.__getitem__
    )
    columns: dict[str, list[str]] = {"order": [], "finish": [], "due": [], "late by": [], "route": []}
    for index in shown:
        order = network.orders[index]
        due, lateness = (
            "" if order.due is None else clock.show(order.due),
            clock.show_length(late[index]) * bool(late[index]),
        )
        cells = (
            order.name,
            clock.show(plan.finishes[index]),
            due,
            lateness,
            str(plan.choices[index] + 1) * (len(order.routes) > 1),
        )
        for column, cell in zip(columns.values(), cells, strict=True):
            column.append(cell)
    _print_columns(columns)
    if len(late) > len(shown):
        say(f"  These are the latest {len(shown)} of {len(late):,} orders.")


def print_changes(plan: Plan) -> None:
    clock = plan.network.clock

    def start(time: float | None) -> str:
        return UNKNOWN if time is None else clock.show(time * clock.ticks_per_unit)

    def row(change: dict[str, Any]) -> list[str]:
        old, new = (
            "; ".join(f"{pool} {' '.join(map(str, units))}" for pool, units in change[side].items())
            for side in ("old_units", "new_units")
        )
        return [
            change["task"],
            change["change"],
            start(change["old_start"]),
            start(change["new_start"]),
            new * (new != old),
        ]

    if not plan.details["changes"]:
        say("\nNothing changes for the tasks that are yet to start.")
    for who, group in groupby(plan.details["changes"], key=lambda change: change["who"]):
        rows = [row(change) for change in group]
        say(f"\nChanges for {who}")
        print_table(["task", "change", "was to start", "now starts", "now on"], rows[:_MOST_ROWS])
        if rows[_MOST_ROWS:]:
            say(f"  And {len(rows) - _MOST_ROWS:,} more; the plan's JSON lists them all.")


def print_simulation(result: "Simulation") -> None:
    clock, outcomes = result.world.whole.clock, result.policies
    print_plan(result.world.name, result.plan)
    say(f"\n{result.count:,} run{'s' * (result.count > 1)} with seed {result.seed}; 95% intervals in brackets.")
    _print_columns(
        {
            "policy": list(outcomes),
            f"mean makespan, {clock.unit}": [mean_with_interval(o.makespan) for o in outcomes.values()],
            "P90": [number(o.makespan.p90) for o in outcomes.values()],
            "within plan": [share_with_interval(o.within_plan) for o in outcomes.values()],
            "orders on time": [share_with_interval(as_share(o.service)) * bool(o.service.n) for o in outcomes.values()],
            "unfinished": [share_with_interval(o.unfinished) * o.finished_only for o in outcomes.values()],
            "engine": [o.engine for o in outcomes.values()],
        }
    )
    first, *others = outcomes
    say()
    for name in others:
        say(verdict(name, first, outcomes[name].paired_with_first, clock, outcomes[name].unfinished))
    _print_policy_prices(result)
    for name, outcome in outcomes.items():
        if outcome.finished_only:
            say(f"The times of {name} are of finished runs only. {outcome.stuck}")
    risks = sorted(
        (o.on_time.p, name, o)
        for name, o in outcomes[first].orders.items()
        if o.due is not None and o.on_time.p is not None and o.on_time.p < _AT_RISK_BELOW
    )
    if risks:
        listed = ", ".join(f"{name} {share_with_interval(order.on_time)}" for _, name, order in risks[:5])
        say(
            f"Least likely to be on time under {first}: {listed}"
            + f", and {len(risks) - 5:,} more" * (len(risks) > 5)
            + "."
        )


def _print_policy_prices(result: "Simulation") -> None:
    outcomes, unit = list(result.policies.items())[1:], result.world.whole.clock.unit
    if not outcomes:
        return
    columns = {
        "policy": [name for name, _ in outcomes],
        "wins": [share_with_interval(o.paired_with_first.wins) for _, o in outcomes],
    }
    columns["of hindsight's gain"] = [share_with_interval(o.recovered) if o.recovered else "" for _, o in outcomes]
    columns["re-solves"] = [number(o.replans.mean) * bool(o.replans.mean) for _, o in outcomes]
    for header, key in (
        ("tasks moved", "tasks_moved"),
        (f"largest shift, {unit}", "largest_shift"),
        ("modes changed", "modes_changed"),
        ("routes changed", "routes_changed"),
    ):
        columns[header] = [number(o.stability[key].mean) * bool(o.stability[key].mean) for _, o in outcomes]
    _print_columns(columns)
    if "hindsight" in result.policies:
        say("  hindsight is the best that a search found with each run's luck known: a yardstick, not a proof.")
    say()


def print_comparison(result: "Comparison") -> None:
    base, unit = result.base, result.base.world.whole.clock.unit
    say(
        f"{base.world.name}\n{base.count:,} run{'s' * (base.count > 1)} of each variant on the same luck; 95% intervals in brackets."
    )
    for policy in base.samples:
        outcomes = {name: variant.policies[policy] for name, variant in result.variants.items()}
        say(f"\nUnder {policy} ({base.policies[policy].engine})")
        _print_columns(
            {
                "variant": list(outcomes),
                f"plan, {unit}": [number(variant.plan.makespan) for variant in result.variants.values()],
                f"mean makespan, {unit}": [mean_with_interval(o.makespan) for o in outcomes.values()],
                "against base": [
                    mean_with_interval(result.versus_base[name][policy].makespan, signed=True) for name in outcomes
                ],
                "cost": [mean_with_interval(o.cost) * bool(o.cost.max) for o in outcomes.values()],
                "orders on time": [
                    share_with_interval(as_share(o.service)) * bool(o.service.n) for o in outcomes.values()
                ],
                "unfinished": [share_with_interval(o.unfinished) * o.finished_only for o in outcomes.values()],
            },
            gap=False,
        )
    say(f"\nUnder {next(iter(base.samples))}:")
    for sentence in result.verdicts().values():
        say(f"  {sentence}")


def print_log(log: "pd.DataFrame") -> None:
    for policy, events in log.groupby("policy", sort=False):
        say(f"\nRun {events['run'].iloc[0]} under {policy}")
        dates = [f"{date:%a %d %H:%M}" for date in events["date"]] if "date" in events else [""] * len(events)
        what = [" ".join(filter(None, pair)) for pair in zip(events["units"], events["detail"], strict=True)]
        times = [f"{time:,.2f}" for time in events["time"]]
        _print_columns(
            {
                "time": times,
                "date": dates,
                "event": list(events["event"]),
                "subject": list(events["subject"]),
                "detail": what,
            },
            gap=False,
        )


def _print_columns(columns: dict[str, list[str]], gap: bool = True) -> None:
    """Leaves out the columns that have nothing to say."""
    kept = {header: cells for header, cells in columns.items() if any(cells)}
    if gap:
        say()
    print_table(list(kept), list(zip(*kept.values(), strict=True)))
