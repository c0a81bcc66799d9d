"""Prints the tables of precision.md: python -m docs.precision_table CORPUS

CORPUS has a manifest.json, in which a program with `parameters` is one that runs without error.
"""

import json
import sys
from pathlib import Path

from engine import Limits, OptionError, Options, analyze, compare
from engine.syntax.files import read_file
from tests.benchmarks.measuring import table

CORPUS = Path(sys.argv[1])
LIMITS = Limits(max_states=100_000)
REAL = {
    "`--stack finite`": Options(stack="finite"),
    "the default": Options(),
    "`--context 1cfa`": Options(context="1cfa"),
    "`--context mcfa`": Options(context="mcfa"),
    "`--context adaptive`": Options(context="adaptive"),
    "`--store frames --stack finite`": Options(store="frames", stack="finite"),
    "`--store frames`": Options(store="frames"),
    "`--precise --stack finite`": Options(precise=True, stack="finite"),
    "`--precise`": Options(precise=True),
}
SHOWN = ("mazefun", "matrix", "earley", "icp_2_aeval", "peval")
SMALL = [
    Options(stack="finite"),
    Options(),
    Options(stack="finite", store="per-state"),
    Options(store="per-state"),
    Options(gc=True),
    Options(context="1cfa"),
    Options(precise=True),
]


def alarms(path, options):
    """How many positions have a possible error; None if the analysis does not finish."""
    try:
        result = analyze(read_file(path)[0], options, LIMITS)
    except OptionError:
        return None
    return len({error["at"] for error in result.report()["errors"]}) if result.complete else None


def real_rows():
    manifest = json.loads((CORPUS / "manifest.json").read_text())
    paths = [CORPUS / name for name, known in manifest.items() if known.get("parameters")]
    paths = [path for path in paths if path.stem != "compiler"]
    for name, options in REAL.items():
        found = {path: alarms(path, options) for path in paths}
        counts = [count for count in found.values() if count is not None]
        each = (next(count for path, count in found.items() if path.stem == stem) for stem in SHOWN)
        shown = ("–" if count is None else str(count) for count in each)
        yield name, str(len(counts)), f"{sum(counts):,}", str(counts.count(0)), *shown


def small_rows():
    for path in sorted((CORPUS / "reachability/gcfa2").glob("*.scm")):
        totals = (compare(path.read_text(), options)["analyses"][0]["totals"] for options in SMALL)
        yield (
            path.stem,
            *(
                f"{t['states']:,} / {t['spurious_returns']} / {t['false_flows']} / {t['singleton_variables']}"
                for t in totals
            ),
        )


table(("Configuration", "Finish", "False alarms", "Programs with none", *SHOWN), real_rows())
table(("Program", *map(str, SMALL)), small_rows())
