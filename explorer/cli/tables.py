"""Each command's answer as readable text."""

from __future__ import annotations

from collections import defaultdict

from engine.clients.flows import callees_of, result_values
from explorer.cli.page import Page, Report, listed


def _conclusive(report: Report) -> bool:
    return bool(report["complete"] and not report["gaps"])


def _flows(page: Page) -> dict[tuple[str, str], int]:
    """The values of each variable, by its name and position."""
    snapshot, flows = page.snapshot, defaultdict[tuple[str, str], int](int)
    for variable in snapshot.program.variables:
        flows[variable.name, snapshot.source.at(variable.span)] |= snapshot.flow(variable)
    return flows


def _callees(page: Page) -> dict[str, int]:
    """All that is called at each position, directly or through a built-in."""
    (direct, indirect), callees = callees_of(page.snapshot), defaultdict[str, int](int)
    for span, values in (*((term.span, values) for term, values in direct.items()), *indirect.items()):
        callees[page.snapshot.source.at(span)] |= values
    return callees


def analysis(page: Page, report: Report) -> None:
    flows, callees = _flows(page), _callees(page)
    page.table(
        ("Variable", "At", "Values"),
        (
            (page.variables[v["name"], v["at"]], v["at"], page.values(v["values"], flows[v["name"], v["at"]]))
            for v in report["variables"]
        ),
    )
    calls = (call for call in report["calls"] if not _is_plain(page, call))
    page.table(
        ("Call", "At", "Returns", "Callees"), (_call(page, call, callees[call["at"]]) for call in calls)
    )
    page.table(
        ("Procedure", "At", "Split into", "Why some were merged"),
        (_split(page, each) for each in report["splitting"]),
    )
    page.table(("At", "Raise", "Handled by"), (_raise(page, each) for each in report["raises"]))
    for key, heading in (("errors", "May go wrong"), ("warnings", "Warning"), ("unreached", "Not reached")):
        remarks = ((each["at"], page.labels.message(each["message"])) for each in report[key])
        rows = ((at, page.calls.get(at, ""), message) for at, message in remarks)
        page.table(("At", "Expression", heading), rows)
    nothing = "none; the program never returns" if _conclusive(report) else "none so far"
    result = page.values(report["result"], result_values(page.snapshot), nothing=nothing)
    page.say(f"Result: {result}", bold=True)
    stats = report["stats"]
    page.say(
        f"{stats['states']:,} states, {stats['edges']:,} edges, "
        f"{stats['iterations']:,} iterations, {stats['seconds']:.3f} s"
    )


def _split(page: Page, found: Report) -> tuple[str, ...]:
    count = found["activations"]
    name = page.procedures.get(found["at"]) or found["name"]
    return name, found["at"], f"{count:,} activations" if count > 1 else "-", found["merged"] or ""


def _raise(page: Page, found: Report) -> tuple[str, str, str]:
    handlers = [f"{page.keyword(at)} at {at}" for at in found["handlers"]]
    caught = listed(handlers, "nothing" if found["uncaught"] else "none so far")
    caught += ", or nothing" * bool(handlers and found["uncaught"])
    return found["at"], page.calls.get(found["at"]) or found["message"], caught


def _is_plain(page: Page, call: Report) -> bool:
    """A built-in that is called by its own name, and calls nothing, would only be named twice."""
    operator = page.calls.get(call["at"], "")[1:].split(" ")[0].rstrip(")]")
    return call["callees"] == [f"primitive:{operator}"] and not call["through"] and not _strays(call)


def _strays(call: Report) -> list[str]:
    return [at for at in call["returns_to"] or () if at != call["at"]]


def _call(page: Page, call: Report, callees: int) -> tuple[str, ...]:
    through = f", which calls {page.values(call['through'], callees, 60)}" if call["through"] else ""
    if strays := _strays(call):
        others = page.call(strays[0]) if len(strays) == 1 else f"{len(strays):,} other calls"
        returns = f"{'here, and ' * (call['at'] in call['returns_to'])}to {others}"
    else:
        returns = "(tail call)" if call["returns_to"] is None else "here" if call["returns_to"] else "-"
    return (
        page.calls.get(call["at"], ""),
        call["at"],
        returns,
        page.values(call["callees"], callees, 100) + through,
    )


def path(page: Page, steps: list[Report]) -> None:
    shown = steps if len(steps) <= 60 else [*steps[:20], None, *steps[-39:]]
    rows = (
        ("…", "", "", "") if s is None else (s["action"], f"s{s['state']}", s["at"], s["text"]) for s in shown
    )
    page.table(("Step", "State", "At", "Expression"), rows)


def check(page: Page, report: Report) -> None:
    if missed := report["missed"]:
        if not report["complete"]:
            page.say("Unknown: the run goes further than the analysis had got.", bold=True)
        page.say(f"{missed['at']}: {missed['message']}", bold=report["complete"])
        return
    page.say(
        f"Covered: {report['bindings']:,} bindings, {report['calls']:,} calls "
        f"and the stacks of {report['steps']:,} steps.",
        bold=True,
    )
    page.say(f"The run visited {report['real_states']:,} of the {report['states']:,} states.")
    if gap := report["gap"]:
        page.say(f"It could not go past {gap['at']}, so the rest is not checked: {gap['message']}")
    elif error := report["error"]:
        page.say(f"It ended in an error at {error['at']}: {error['message']}")
    elif not report["finished"]:
        page.say(f"It was stopped at the limit of {report['stopped'] or 'steps'}.")


def totals(page: Page, report: Report) -> None:
    from engine.clients.comparison import HEADINGS

    def row(side: Report) -> list[str]:
        if side["totals"] is None:
            return [side["name"], "refused", *["-"] * (len(HEADINGS) - 1)]
        *counts, seconds = side["totals"].values()
        if side["complete"]:
            figures = ["unknown" if count is None else f"{count:,}" for count in counts]
        else:
            figures = [*(f">{count:,}" for count in counts[:2]), *["-"] * len(counts[2:])]
        return [side["name"] + " *" * bool(side["note"]), *figures, f"{seconds:.3f}"]

    page.table(("Analysis", *HEADINGS), map(row, report["analyses"]))
    for note in dict.fromkeys(filter(None, (side["note"] for side in report["analyses"]))):
        page.say(f"* {note[0].upper()}{note[1:]}.")
        page.say()
    if any(side["totals"] and side["options"]["stack"] == "pushdown" for side in report["analyses"]):
        page.say("A pushdown analysis has no spurious returns or false flows by definition.")
        page.say()


def comparison(page: Page, report: Report) -> None:
    totals(page, report)
    page.table(
        ("Variable", "At", "Both", *(f"Only {side['name']}" for side in report["analyses"])),
        (_difference(page, each) for each in report["differences"]),
    )
    if not report["differences"]:
        page.say(f"The flow sets are the same{'' if _conclusive(report) else ' so far'}.")
        page.say()
    for side in report["analyses"]:
        if spurious := side["spurious_returns"]:
            rows = [(page.call(each["call"]), page.call(each["returns_to"])) for each in spurious[:40]]
            more = side["totals"]["spurious_returns"] - len(rows)
            rows += [(f"and {more:,} more", "")] * (more > 0)
            page.table(("Call", f"Spurious return to ({side['name']})"), rows)
            page.say(f"A witness, in by {rows[0][0]} and out by {rows[0][1]}:")
            path(page, spurious[0]["witness"])
    page.say(report["explanation"])


def _difference(page: Page, difference: Report) -> tuple[str, ...]:
    """Two sets that are summed up could read the same, so what they share is set apart."""
    left, right = difference["values"]
    both = set(left) & set(right)
    parts = (
        [v for v in left if v in both],
        [v for v in left if v not in both],
        [v for v in right if v not in both],
    )
    name = page.variables[difference["name"], difference["at"]]
    return name, difference["at"], *(page.values(part, width=40) for part in parts)


def escape(page: Page, report: Report) -> None:
    def name(entry: Report) -> str:
        return page.procedures.get(entry["at"]) or entry["name"]

    def verdict(entry: Report) -> str:
        if entry["escapes"] and entry["how"] == "tail call":
            return "only by a tail call"
        return {True: "escapes", False: "stack", None: "unknown"}[entry["escapes"]]

    lambdas = report["lambdas"]
    page.table(("λ", "At", "Closures", "Why"), ((name(e), e["at"], verdict(e), e["reason"]) for e in lambdas))
    for entry in [e for e in lambdas if e["witness"] and e["how"] != "tail call"][:5]:
        page.say(f"How {name(entry)} escapes:")
        path(page, entry["witness"])
    if not lambdas:
        page.say("The program has no λ.")


def dependence(page: Page, report: Report) -> None:
    names = {each["at"]: page.procedures.get(each["at"]) or each["name"] for each in report["procedures"]}
    for procedure in report["procedures"]:
        page.say(f"{names[procedure['at']]} at {procedure['at']}", bold=True)
        if not procedure["called"]:
            page.say(f"  {procedure['note']}")
            continue
        page.say(f"  reads           {listed([page.thing(each) for each in procedure['reads']])}")
        page.say(f"  writes          {listed([page.thing(each) for each in procedure['writes']])}")
        if effects := procedure["effects"]:
            page.say(f"  effects         {listed(effects)}")
        others = [names[at] for at in procedure["independent_of"]]
        page.say(f"  independent of  {listed(others, '-' if _conclusive(report) else 'unknown')}")
    if not names:
        page.say("The program has no procedure.")


def query(page: Page, report: Report) -> None:
    unknown = "Unknown: no path matches, but " + (
        "there is a gap." if report["gaps"] else "the result is partial."
    )
    answers = {"possible": "Possible, along this path:", "never": "Never.", "unknown": unknown}
    page.say(answers[report["answer"]], bold=True)
    if report["witness"]:
        path(page, report["witness"])
    for note in report["notes"]:
        page.say(note)


def why(page: Page, report: Report) -> None:
    if error := report["error"]:
        page.say(f"{error['at']}: {error['message']}", bold=True)
    value = f" {page.thing(report['value'])}" if report["value"] else ""
    page.say(
        f"The value{value} starts at {report['origin']}{' and goes through:' if report['trail'] else '.'}",
        True,
    )
    stops = (
        (step["label"], step["at"], "merges with other values here" * step["merges"])
        for step in report["trail"]
    )
    page.table(("Address", "At", ""), stops)
    if split := report["split"]:
        page.say(f"To keep it apart from those, try --split {split}.")
        page.say()
    work = [(report["derivation"], 0)] if report["derivation"] else []
    while work:
        node, depth = work.pop()
        page.say(
            f"{'  ' * depth}{node['label']}  [{node['rule']}; iteration {node['iteration']}]"
            f"{' …' * (node['premises'] is None)}"
        )
        work += [(premise, depth + 1) for premise in reversed(node["premises"] or ())]
