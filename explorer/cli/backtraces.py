"""The answer of `stacks`, as a debugger would give it."""

from __future__ import annotations

from engine.clients.backtrace import Diagram, Level, Site, backtrace, diagram
from engine.syntax.printer import shortened
from explorer.cli.page import Page, Report

_LINE, _VALUE, _STATES, _SITES = 110, 24, 12, 4


def stacks(page: Page, report: Report) -> None:
    states, words = report["states"], report["stacks"]
    conclusive = report["complete"] and not report["gaps"]
    if not states:
        page.say(f"No state is at this expression{': it is never reached' if conclusive else ' so far'}.")
        return
    for number, (word, path) in enumerate(zip(words, report["paths"], strict=True), 1):
        shown = [f"s{state}" for state in path]
        if len(shown) > _STATES:
            shown[4:-6] = ["…"]
        page.say(f"Stack {number}{', empty' * (not word)}, reached by {' '.join(shown)}", bold=True)
        _backtrace(page, backtrace(page.snapshot, states, tuple(word)))
    amount = "Finitely many" if report["finite"] else "Infinitely many"
    amount = f"{amount} stacks" if report["more"] else "These are all the stacks"
    spelled = report["regex"] if report["more"] else " ".join(f"⟨{' '.join(word)}⟩" for word in words)
    brief = f": {spelled}" if spelled and len(amount + spelled) < _LINE else "."
    page.say(f"{amount}{'' if conclusive else ' so far'}{brief}")
    if report["more"]:
        _diagram(page, diagram(page.snapshot, states))


def _site(site: Site) -> tuple[str, str, str]:
    return site.procedure, shortened(site.text, 44), f"at {site.position}"


def _backtrace(page: Page, levels: list[Level]) -> None:
    """A frame's values follow it on its line or, if some frame has too many for that, under it."""
    rows = [(f"#{depth}", *_site(level.site)) for depth, level in enumerate(levels)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ["  " + "  ".join(map(str.ljust, row, widths)) for row in rows]
    values = [_locals(page, level) for level in levels]
    beside = all(len(line + shown) < _LINE for line, shown in zip(lines, values, strict=True))
    for line, shown in zip(lines, values, strict=True):
        page.say(f"{line}  {shown * beside}".rstrip())
        if shown and not beside:
            page.say(" " * (widths[0] + 6) + shown)
    page.say()


def _locals(page: Page, level: Level) -> str:
    shown: list[str] = []
    for each in level.locals:
        binding = f"{each.name} = {shortened(page.labels.value_set(each.values, _VALUE), _VALUE + 8) or '-'}"
        if shown and len("; ".join([*shown, binding])) > _LINE - 20:
            return "; ".join([*shown, f"{len(level.locals) - len(shown)} more"])
        shown.append(binding)
    return "; ".join(shown)


def _diagram(page: Page, found: Diagram) -> None:
    rows = []
    for number, box in enumerate(found.boxes):
        under = [f"{other + 1}{' (recursion)' * (other <= number)}" for other in box.below]
        marks = f"{number + 1}{' top' * box.top}", ", ".join(under + ["the bottom"] * box.bottom)
        for place, site in enumerate(box.sites[:_SITES]):
            rows.append((marks[0] if place == 0 else "  or", *_site(site), marks[1] * (place == 0)))
        if more := len(box.sites[_SITES:]):
            rows.append(("  or", "", f"{more:,} more", "", ""))
    page.say()
    page.table(("Frame", "In", "Call", "", "Lies on"), rows)
    if found.empty:
        page.say("The stack can also be empty.")
    if not found.exact:
        page.say(
            "Every stack is a way from a top frame to the bottom, but not every such way need be a stack."
        )
