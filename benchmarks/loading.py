"""How long a large scenario takes to load from each form: python -m benchmarks.loading [ORDERS]"""

import sys
import tempfile
import time
from pathlib import Path

from benchmarks.make_network import network
from scenarios.conversion import convert
from scenarios.loading import load

FORMS = {"YAML": "network.yaml", "JSON": "network.json", "Workbook": "network.xlsx", "CSV folder": "network"}
TARGET_SECONDS = 10


def megabytes(path: Path) -> float:
    return sum(file.stat().st_size for file in (path.iterdir() if path.is_dir() else [path])) / 2**20


def main(orders: int = 10_000) -> None:
    """Loading counts reading, checking and compiling. Converting includes reading the copy back."""
    scenario = load(network(orders, 12, 1))
    print(
        f"{orders:,} orders, {len(scenario.world.network.tasks):,} tasks. The target is {TARGET_SECONDS} s to load.\n"
    )
    print("| Form | Size (MB) | Load (s) | Convert to it (s) |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        for form, name in FORMS.items():
            path = Path(folder, name)
            began = time.perf_counter()
            convert(scenario, path)
            written = time.perf_counter()
            load(path)
            loaded = time.perf_counter()
            print(f"| {form} | {megabytes(path):.1f} | {loaded - written:.1f} | {written - began:.1f} |")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:2]))
