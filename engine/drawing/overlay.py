"""Two analyses as one graph, in which what only one of them has is marked.

States correspond by their expression and, in small graphs with one allocator, by their contexts too.
A picture of two analyses numbers the states and hops of both: see `paired`.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import replace

from engine.analysis.snapshot import Snapshot
from engine.clients.ranking import KINDS, Difference, Ranking
from engine.drawing.chains import chained
from engine.drawing.folding import SMALL, Plan, follow
from engine.drawing.outline import FIRST_SIGHT, Outline
from engine.drawing.picture import Link, Marks, Node, Picture, View
from engine.syntax.printer import shortened

TONES = ("left", "right")
"""The names of the two sides' colours."""
_FINDINGS, _WIDTH = 3, 40


def paired(side: int, numbers: Iterable[int]) -> tuple[int, ...]:
    """The left analysis has the even numbers, and the right one the odd."""
    return tuple(2 * number + side for number in numbers)


def unpaired(side: int, numbers: Iterable[int]) -> list[int]:
    return [number >> 1 for number in numbers if number & 1 == side]


def paired_marks(marks: Sequence[Marks]) -> Marks:
    def both(field: str) -> frozenset[int]:
        return frozenset(n for side, each in enumerate(marks) for n in paired(side, getattr(each, field)))

    return Marks(both("states"), both("hops"), both("path"), both("path_states"))


def overlay(ranking: Ranking, outlines: Sequence[Outline], view: View) -> Picture:
    """The view's revealed states are paired. A path in a large graph is shown alone."""
    views = [replace(view, revealed=frozenset(unpaired(side, view.revealed))) for side in (0, 1)]
    size = max(len(side.states_of) for side in ranking.sides)
    folded = view.grouping == "procedures" or (view.grouping == "auto" and size > SMALL)
    first = _first_sight(ranking, outlines)
    procedures = {
        key
        for outline, own in zip(outlines, views, strict=True)
        for key in (outline.shown(own, first) if folded else outline.members)
    }
    keys = _keys(ranking.sides)
    pictures = {
        side: follow(outlines[side], views[side], Plan(folded, procedures, keys[side]))
        for side in (1, 0)
        if views[side].revealed or not (folded and view.isolated)
    }
    nodes: defaultdict[str, dict[int, Node]] = defaultdict(dict)
    links: defaultdict[tuple[str, str, str], dict[int, Link]] = defaultdict(dict)
    for side, picture in pictures.items():
        for node in picture.nodes:
            nodes[node.key][side] = node
        for link in picture.links:
            links[link.source, link.target, link.kind][side] = link
    # What a partial analysis lacks, or one that is left out, says nothing.
    telling = [len(pictures) == 2 and ranking.sides[1 - side].complete for side in (0, 1)]
    findings: defaultdict[int, list[Difference]] = defaultdict(list)
    for each in ranking.differences:
        findings[2 * each.state + each.side].append(each)
    total = len(outlines[0].members.keys() | outlines[1].members.keys())
    note = f"{len(procedures):,} of {total:,} procedures shown" * (len(procedures) < total)
    notes = [note, *(note for picture in pictures.values() for note in picture.note.split("; "))]
    joined = Picture(
        tuple(_node(ranking, each, telling, findings) for each in nodes.values()),
        tuple(_link(each, telling) for each in links.values()),
        tuple({key: title for picture in pictures.values() for key, title in picture.boxes}.items()),
        "; ".join(filter(None, dict.fromkeys(notes))),
        len(pictures) == 1,
    )
    return chained(joined) if folded or view.chains else joined


def _first_sight(ranking: Ranking, outlines: Sequence[Outline]) -> set[int]:
    """The procedures with the costliest differences, and their callers."""
    shown: set[int] = set()
    for each in ranking.differences:
        if each.kind == "return" or len(shown) >= FIRST_SIGHT:
            break
        shown |= outlines[each.side].with_callers([outlines[each.side].owner[each.state]])
    return shown


def _keys(sides: Sequence[Snapshot]) -> list[Callable[[int], str]]:
    places = {term: number for number, term in enumerate(sides[0].program.terms)}
    allocators = {replace(side.options, stack="pushdown", solver="summary") for side in sides}
    states = (state for side in sides for state in side.states)
    small = len(allocators) == 1 and all(side.graph.size <= SMALL for side in sides)
    by_context = small and all(state.activation is None for state in states)
    contexts: dict[Hashable, int] = {}

    def key(side: Snapshot, number: int) -> str:
        state = side.states[number]
        if not by_context:
            return f"e{places[state.term]}"
        addresses = (side.domain.addresses[address] for address in state.environment)
        context = (state.term, state.history, *(getattr(address, "context", ()) for address in addresses))
        return f"e{contexts.setdefault(context, len(contexts))}"

    for side in sides[::-1] if by_context else ():
        for number in range(side.graph.size):
            key(side, number)
    return [lambda number: key(sides[0], number), lambda number: key(sides[1], number)]


def _link(sides: dict[int, Link], telling: list[bool]) -> Link:
    side, link = next(iter(sides.items()))
    hops = tuple(hop for side, each in sides.items() for hop in paired(side, each.hops))
    alone = len(sides) == 1 and telling[side] and not link.loose
    return link._replace(hops=hops, subject=2 * link.subject + side, tone=TONES[side] * alone)


def _node(
    ranking: Ranking, sides: dict[int, Node], telling: list[bool], findings: dict[int, list[Difference]]
) -> Node:
    side, node = next(iter(sides.items()))
    states = tuple(state for side, each in sides.items() for state in paired(side, each.states))
    alone = len(sides) == 1 and telling[side] and _unreached(ranking, side, node)
    found = [each for state in states for each in findings.get(state, ())]
    if node.role == "group":
        lines, notes = node.lines[:1], _tallies(ranking, found)
    else:
        lines, notes = tuple(("", text) for _, text in node.lines), _findings(ranking, found)
    return replace(
        node,
        lines=lines,
        states=states,
        role="state" if node.role == "merged" else node.role,
        final=any(each.final for each in sides.values()),
        notes=(*node.notes, *[(TONES[side], f"only {ranking.names[side]}")] * alone, *notes),
        tone=TONES[side] * alone,
    )


def _unreached(ranking: Ranking, side: int, node: Node) -> bool:
    """The rest of an unfolded procedure may be a node on one side only, although both have its terms."""
    own, other = ranking.sides[side], ranking.sides[1 - side]
    return node.role != "group" or all(own.term(state) not in other.states_of for state in node.states)


def _findings(ranking: Ranking, found: list[Difference]) -> list[tuple[str, str]]:
    notes = []
    for each in sorted(found, key=lambda each: KINDS.index(each.kind)):
        if each.kind == "alarm":
            notes.append((TONES[each.side], f"{ranking.noun('alarm', each.side)}: {each.message}"))
        elif each.kind != "return":
            name = f"{each.variable.name} " if each.variable else ""
            notes.append((TONES[each.side], name + ranking.detail(each, 20)))
    if len(notes) > _FINDINGS:
        notes[_FINDINGS - 1 :] = [(notes[-1][0], f"and {len(notes) - _FINDINGS + 1} more")]
    return [(tone, shortened(text, _WIDTH)) for tone, text in notes]


def _tallies(ranking: Ranking, found: list[Difference]) -> list[tuple[str, str]]:
    """False returns show only if nothing costlier differs, and uncounted: their list may be cut short."""
    if found and ranking.differences[0].kind == "return":
        return [(TONES[side], "spurious returns") for side in sorted({each.side for each in found})]
    counts = Counter[tuple[str, int]]()
    for each in found:
        counts[each.kind, each.side] += ranking.amount(each)
    return [
        (TONES[side], f"{counts[kind, side]:,} {ranking.noun(kind, side, counts[kind, side])}")
        for side in (0, 1)
        for kind in KINDS[:3]
        if counts[kind, side]
    ]
