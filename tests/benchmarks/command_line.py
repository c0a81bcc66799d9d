"""Whole processes, from text to report."""

import json
import tempfile
from pathlib import Path

from engine.base.shipped import RESOURCES
from tests.benchmarks.measuring import process, table

COMPILER = "maf/gambit/compiler.scm"


def rows(corpus):
    def row(name, figures, target):
        return name, f"{figures[0]:.2f}", f"{figures[1]:.0f}", target

    yield row("the opening example", process("analyze", RESOURCES / "examples/identity.scm", runs=7), "0.3 s")
    others = [name for name in json.loads((corpus / "manifest.json").read_text()) if name != COMPILER]
    for flags, targets in (((), ("3.5 s, 1 GB", "2 s")), (("--precise",), ("30 s, 1 GB", "10 s"))):
        figures = process("analyze", corpus / COMPILER, "--json", *flags, runs=3)
        yield row(" ".join(("compiler.scm", *flags)), figures, targets[0])
        figures, name = max((process("analyze", corpus / name, "--json", *flags), name) for name in others)
        yield row(f"the slowest of the other {len(others)}: {name.rpartition('/')[2]}", figures, targets[1])


def refusals():
    texts = {
        "a file of 11 MB": "() " * 3_700_000,
        "9 MB, too deep at its end": '(a "s") ; c\n' * 750_000 + "(" * 10_001,
    }
    with tempfile.TemporaryDirectory() as folder:
        for name, text in texts.items():
            (path := Path(folder) / "big.scm").write_text(text)
            yield f"refusing {name}", *process("analyze", path, status=1)


def measure(corpus):
    refused = (
        (name, f"{seconds:.2f}", f"{megabytes:.0f}", "2 s, 500 MB") for name, seconds, megabytes in refusals()
    )
    table(("pdcfa analyze on", "Seconds", "Peak MB", "Target"), (*rows(corpus), *refused))
