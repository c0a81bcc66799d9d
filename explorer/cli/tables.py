"""Each command's answer as readable text.

Tables are aligned here and not by rich, whose import alone would double the time of a small
analysis, and which needs minutes for the tens of thousands of rows of a large one.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

import click

Report = dict[str, Any]
_WIDEST, _MOST_VALUES = 44, 16


def _plain(text: str) -> str:
    """A program's text must not reach the terminal as control codes."""
    return text if text.isprintable() else "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def say(text: str = "", bold: bool = False) -> None:
    click.secho(_plain(text), bold=bold or None)


def table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    cells = [[_plain(str(cell)) for cell in row] for row in rows]
    if not cells:
        return
    widths = [min(max(map(len, column)), _WIDEST) for column in zip(headings, *cells, strict=True)]
    lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in (headings, *cells)]
    say(lines[0], bold=True)
    click.echo("\n".join(lines[1:]) + "\n")


def listed(values: Sequence[str], nothing: str = "-") -> str:
    more = f" … {len(values) - _MOST_VALUES} more (see --json)" if len(values) > _MOST_VALUES else ""
    return " ".join(values[:_MOST_VALUES]) + more or nothing


def analysis(report: Report) -> None:
    table(
        ("Variable", "At", "Values"), ((v["name"], v["at"], listed(v["values"])) for v in report["variables"])
    )
    table(
        ("Call", "Returns to", "Callees"),
        (
            (
                call["at"],
                "(tail call)" if call["returns_to"] is None else listed(call["returns_to"]),
                listed(call["callees"])
                + (f", which calls {listed(call['through'])}" if call["through"] else ""),
            )
            for call in report["calls"]
        ),
    )
    for key, heading in (("errors", "May go wrong"), ("warnings", "Warning"), ("unreached", "Not reached")):
        table(("At", heading), ((remark["at"], remark["message"]) for remark in report[key]))
    nothing = "none; the program never returns" if report["complete"] else "none so far"
    say(f"Result: {listed(report['result'], nothing)}", bold=True)
    stats = report["stats"]
    say(
        f"{stats['states']:,} states, {stats['edges']:,} edges, "
        f"{stats['iterations']:,} iterations, {stats['seconds']:.3f} s"
    )


def stacks(report: Report) -> None:
    if not report["states"]:
        say(
            "No state is at this expression"
            + (": it is never reached." if report["complete"] else " so far.")
        )
        return
    paths = (
        " ".join(f"s{state}" for state in (p if len(p) < 16 else p[:14])) + " …" * (len(p) > 15)
        for p in report["paths"]
    )
    table(
        ("Stack, top first", "Path from the root"),
        ((f"⟨{' '.join(s)}⟩", p) for s, p in zip(report["stacks"], paths, strict=True)),
    )
    amount = (
        "Infinitely many stacks"
        if not report["finite"]
        else "Finitely many stacks"
        if report["more"]
        else "These are all the stacks"
    )
    say(
        f"{amount}{'' if report['complete'] else ' so far'}: "
        f"{report['regex'] or '(the regular expression is too large to print)'}"
    )


def path(steps: list[Report], indent: str = "") -> None:
    shown = steps if len(steps) <= 60 else [*steps[:20], None, *steps[-39:]]
    rows = (
        (indent + "…", "", "", "")
        if s is None
        else (indent + s["action"], f"s{s['state']}", s["at"], s["text"])
        for s in shown
    )
    table((indent + "Step", "State", "At", "Expression"), rows)


def check(report: Report) -> None:
    if missed := report["missed"]:
        say(f"{missed['at']}: {missed['message']}", bold=True)
        return
    say(
        f"Covered: {report['bindings']:,} bindings, {report['calls']:,} calls "
        f"and the stacks of {report['steps']:,} steps.",
        bold=True,
    )
    say(f"The run visited {report['real_states']:,} of the {report['states']:,} states.")
    if error := report["error"]:
        say(f"It ended in an error at {error['at']}: {error['message']}")
    elif not report["finished"]:
        say("It was stopped at the step limit.")


def totals(analyses: list[Report]) -> None:
    from engine.clients.comparison import HEADINGS

    def row(side: Report) -> list[str]:
        if side["totals"] is None:
            return [side["name"], "refused", *["-"] * (len(HEADINGS) - 1)]
        *counts, seconds = side["totals"].values()
        if side["complete"]:
            return [side["name"], *(f"{count:,}" for count in counts), f"{seconds:.3f}"]
        return [side["name"], *(f">{count:,}" for count in counts[:2]), "-", "-", "-", f"{seconds:.3f}"]

    table(("Analysis", *HEADINGS), map(row, analyses))


def comparison(report: Report) -> None:
    names = [side["name"] for side in report["analyses"]]
    totals(report["analyses"])
    table(
        ("Variable", "At", *names),
        ((d["name"], d["at"], *map(listed, d["values"])) for d in report["differences"]),
    )
    if not report["differences"]:
        say("The flow sets are the same." if report["complete"] else "The flow sets are the same so far.")
        say()
    for side in report["analyses"]:
        if spurious := side["spurious_returns"]:
            table(
                ("Call", f"Spurious return to ({side['name']})"),
                ((s["call"], s["returns_to"]) for s in spurious[:200]),
            )
            say(f"A witness, in by {spurious[0]['call']} and out by {spurious[0]['returns_to']}:")
            path(spurious[0]["witness"])
    say(report["explanation"])


def escape(report: Report) -> None:
    verdicts = {True: "escapes", False: "stack", None: "unknown"}
    table(
        ("λ", "At", "Closures", "Why"),
        ((e["name"], e["at"], verdicts[e["escapes"]], e["reason"]) for e in report["lambdas"]),
    )
    for entry in [entry for entry in report["lambdas"] if entry["witness"]][:5]:
        say(f"How {entry['name']} escapes:")
        path(entry["witness"])
    if not report["lambdas"]:
        say("The program has no λ.")


def dependence(report: Report) -> None:
    names = {procedure["at"]: procedure["name"] for procedure in report["procedures"]}
    for procedure in report["procedures"]:
        say(f"{procedure['name']} at {procedure['at']}", bold=True)
        say(f"  reads           {listed(procedure['reads'])}")
        say(f"  writes          {listed(procedure['writes'])}")
        say(f"  independent of  {listed([names[at] for at in procedure['independent_of']])}")
    if not names:
        say("The program has no procedure.")


def query(report: Report) -> None:
    say(
        {"possible": "Possible, along this path:", "never": "Never.", "unknown": "Not so far."}[
            report["answer"]
        ],
        bold=True,
    )
    if report["witness"]:
        path(report["witness"])


def why(report: Report) -> None:
    say(f"The value starts at {report['origin']} and goes through:", bold=True)
    table(
        ("Address", "At", ""),
        ((s["address"], s["at"], "merges with other values here" * s["merges"]) for s in report["trail"]),
    )
    work = [(report["derivation"], 0)]
    while work:
        node, depth = work.pop()
        say(
            f"{'  ' * depth}{node['fact']}  [{node['rule']}; iteration {node['iteration']}]"
            f"{' …' * (node['premises'] is None)}"
        )
        work += [(premise, depth + 1) for premise in reversed(node["premises"] or ())]
