"""Timing whole processes, and printing tables."""

import os
import subprocess
import sys
import time
from pathlib import Path

PDCFA = [sys.executable, str(Path(__file__).parents[2] / "main.py")]


def process(*arguments, runs=1, status=0):
    """The best seconds and the peak megabytes of a pdcfa command, with its output thrown away."""
    results = []
    for _ in range(runs):
        started = time.perf_counter()
        child = subprocess.Popen(
            [*PDCFA, *map(str, arguments)], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
        )
        _, waited, usage = os.wait4(child.pid, 0)
        child.returncode = os.waitstatus_to_exitcode(waited)
        assert child.returncode == status, arguments
        results.append(
            (time.perf_counter() - started, usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3))
        )
    return min(results)


def table(headings, rows):
    for row in (headings, ["---"] * len(headings)):
        print("| " + " | ".join(row) + " |")
    for row in rows:
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
    print()
