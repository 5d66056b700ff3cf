"""Times a whole `towline` command in a process of its own."""

import subprocess
import sys
import time
from typing import NamedTuple

# The child reads its own peak from Linux: getrusage would count the memory of the process that started it.
_SCRIPT = """
import atexit, re, sys, towline.cli
atexit.register(lambda: print(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1], file=sys.stderr))
towline.cli.main()
"""


class Measured(NamedTuple):
    seconds: float
    megabytes: int  # the peak of the main process
    output: str


def towline_command(*arguments: object) -> Measured:
    began = time.perf_counter()
    done = subprocess.run(
        [sys.executable, "-c", _SCRIPT, *map(str, arguments)], capture_output=True, text=True, check=True
    )
    return Measured(time.perf_counter() - began, int(done.stderr.split()[-1]) // 1024, done.stdout)
