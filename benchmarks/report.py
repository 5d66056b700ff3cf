"""How long a large report takes to write, and how large it is: python -m benchmarks.report [ORDERS]"""

import random
import sys
import tempfile
import time
from pathlib import Path

import towline
from benchmarks.make_network import network

RUNS, PLANNING_SECONDS = 200, 3
TARGET_SECONDS, TARGET_MEGABYTES = 30, 10


def with_due_dates(scenario: dict, plan: towline.Plan) -> dict:
    """Each order is due within a fifth of its planned finish, so that about half of them are late."""
    rng = random.Random(1)
    finishes = {task.order: task.end for task in plan.tasks if task.kind == "make"}
    orders = {
        name: order | {"due": round(finishes[name] * rng.uniform(0.9, 1.2))}
        for name, order in scenario["orders"].items()
    }
    return scenario | {"orders": orders, "start": "2026-03-02 06:00"}


def main(orders: int = 1000) -> None:
    """The time counts the diagnostics, the figures and the page. The first row also imports the plotting libraries."""
    scenario = network(orders, 12, 1)
    plan = towline.plan(towline.load(scenario), time_limit=PLANNING_SECONDS)
    print(f"{orders:,} orders, {len(plan.tasks):,} tasks, {RUNS} runs.", end=" ")
    print(f"The targets for 1,000 orders are {TARGET_SECONDS} s and {TARGET_MEGABYTES} MB.\n")
    print("| Scenario | Write the report (s) | Size (MB) |\n|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        plan_path, page = Path(folder, "plan.json"), Path(folder, "report.html")
        towline.save_plan(plan, plan_path)
        for name, variant in {"No due dates": scenario, "With due dates": with_due_dates(scenario, plan)}.items():
            result = towline.simulate(towline.load(variant), plan_path, runs=RUNS, workers=1)
            began = time.perf_counter()
            result.write_report(page)
            print(f"| {name} | {time.perf_counter() - began:.1f} | {page.stat().st_size / 1e6:.1f} |")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:2]))
