"""Prints the tables of docs/performance.md: python -m tests.benchmarks PATH/baselines.json"""

import argparse
import json
import timeit
from pathlib import Path

from tests.benchmarks import command_line, peers, scaling

PARTS = ("peers", "commands", "scaling", "window")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "baselines", type=Path, help="the peers' recorded times; the corpus is the folder beside it"
    )
    parser.add_argument("--only", choices=PARTS, action="append")
    arguments = parser.parse_args()
    corpus, parts = arguments.baselines.parent / "corpus", arguments.only or PARTS
    loop = min(timeit.repeat("d = {}\nfor i in range(10**6): d[i & 1023] = (i, i)", number=1, repeat=9))
    print(f"Calibration loop: {1000 * loop:.0f} ms\n")
    if "peers" in parts:
        peers.measure(json.loads(arguments.baselines.read_text()), corpus)
    if "commands" in parts:
        command_line.measure(corpus)
    if "scaling" in parts:
        scaling.measure()
    if "window" in parts:
        from tests.benchmarks import window

        window.measure(corpus)


main()
