"""Prints the table of precision.md: python -m docs.precision_table FOLDER"""

import sys
from pathlib import Path

from engine import Options, compare

COLUMNS = [
    Options(stack="finite"),
    Options(),
    Options(stack="finite", store="per-state"),
    Options(store="per-state"),
    Options(gc=True),
    Options(context="1cfa"),
    Options(context="1cfa", gc=True),
]

print("| Program | " + " | ".join(map(str, COLUMNS)) + " |")
print("|---" * (len(COLUMNS) + 1) + "|")
for path in sorted(Path(sys.argv[1]).glob("*.scm")):
    rows = [compare(path.read_text(), options)["analyses"][0]["totals"] for options in COLUMNS]
    cells = (f"{row['states']:,} / {row['spurious_returns']} / {row['singleton_variables']}" for row in rows)
    print(f"| {path.stem} | " + " | ".join(cells) + " |")
