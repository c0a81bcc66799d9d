"""A stack as a debugger shows it, and all the stacks of a state as one small diagram."""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Iterable, Iterator, Sequence
from functools import reduce
from math import inf
from operator import or_
from typing import NamedTuple

from engine.analysis.snapshot import Snapshot
from engine.base.bits import members
from engine.pushdown.components import components, gathered
from engine.pushdown.graph import EPSILON, NO_FRAME, PUSH
from engine.pushdown.stacks import Word
from engine.syntax.source import Span
from engine.syntax.terms import Call, Variable

_TEXT, _LARGEST_LOOP, _MOST_BOXES = 80, 3, 14
_BOTTOM = 1
"""In a set of letters, the bit that stands for the empty stack."""


class Site(NamedTuple):
    """A call that waits on the stack, or the expression that is running."""

    procedure: str
    text: str
    position: str
    """For a call, this is its letter in a stack."""
    span: Span


class Local(NamedTuple):
    name: str
    values: int
    addresses: tuple[int, ...]


class Level(NamedTuple):
    site: Site
    locals: list[Local]
    """The variables that it still uses, with their values on any path that has this stack."""
    states: tuple[int, ...]
    """The states that are running, or that pushed the frame."""
    waits: bool
    """It is a frame, and not just the running expression."""


class Box(NamedTuple):
    """One frame, which is any one of `sites`."""

    sites: tuple[Site, ...]
    below: tuple[int, ...]
    """The boxes that can lie directly under it. Itself or an earlier one means recursion."""
    top: bool
    bottom: bool


class Diagram(NamedTuple):
    """Each stack is a way from a top box down to a bottom one, and each call is in one box."""

    boxes: list[Box]
    empty: bool
    """The empty stack is one of them."""
    exact: bool
    """Every such way is known to be a stack."""

    def ways(self) -> float:
        """How many there are, which with recursion is infinity."""
        counts: dict[int, float] = {}
        for number, box in reversed(list(enumerate(self.boxes))):
            counts[number] = len(box.sites) * (
                box.bottom + sum(counts.get(under, inf) for under in box.below)
            )
        return self.empty + sum(counts[number] for number, box in enumerate(self.boxes) if box.top)


def frame_site(snapshot: Snapshot, frame: int) -> Site:
    let, names = snapshot.built.frames[frame].let, snapshot.names
    return Site(
        names.labels.procedure(let.procedure),
        names.labels.call(let.call, _TEXT),
        names.frame_position(frame),
        let.call.span,
    )


# One stack


def locals_at(
    snapshot: Snapshot, states: Iterable[int], unnamed: bool = False, later: Sequence[int] = ()
) -> list[Local]:
    """Joined over the states. Definitions of procedures are left out, as a debugger leaves them.

    `unnamed` adds the values of subexpressions, under their text. An assigned variable also gets
    what it holds at the `later` states, since a callee may have changed it.
    """
    values: defaultdict[Variable, int] = defaultdict(int)
    addresses: defaultdict[Variable, dict[int, None]] = defaultdict(dict)
    for state in states:
        store = snapshot.store_of(state)
        for variable, address in snapshot.environment(state).items():
            part = unnamed and not variable.name and variable.span != snapshot.term(state).span
            own = not variable.top_level or variable.owner is snapshot.term(state).procedure
            if (variable.written or part) and own and not variable.owner.library:
                values[variable] |= store.get(address, 0)
                addresses[variable][address] = None
                for each in later if variable.assigned and not snapshot.options.shares_store else ():
                    values[variable] |= snapshot.store_of(each).get(address, 0)
    shown = sorted(
        values, key=lambda variable: (not variable.written, -variable.owner.span.start, variable.span)
    )
    return [
        Local(v.name or snapshot.names.labels.variable(v), values[v], tuple(addresses[v]))
        for v in shown
        if not snapshot.names.labels.is_definition(v.name, values[v])
    ]


def _into(snapshot: Snapshot, state: int) -> Iterator[tuple[int, str, int]]:
    """The ε-hops and pushes into a state: the source, and for a frame that shows its letter and number."""
    for source in snapshot.graph.neighbours(EPSILON, backward=True)[state]:
        yield source, "", NO_FRAME
    yield from snapshot.stacks.pushes.get(state, ())


class _Storey:
    """The states behind some others at one height of the stack, and the pushes that lead up to them."""

    def __init__(self, snapshot: Snapshot, starts: Iterable[int], letter: str) -> None:
        self.pushes: list[tuple[int, int, int]] = []
        """The source, the frame and the target of each push of the letter."""
        self._onward: dict[int, list[int]] = {state: [] for state in starts}
        queue = list(self._onward)
        for state in queue:
            for source, read, frame in _into(snapshot, state):
                if not read:
                    if source not in self._onward:
                        queue.append(source)
                    self._onward.setdefault(source, []).append(state)
                elif read == letter:
                    self.pushes.append((source, frame, state))

    def reached_from(self, starts: Iterable[int]) -> set[int]:
        reached = self._onward.keys() & starts
        queue = list(reached)
        for state in queue:
            queue += (fresh := set(self._onward[state]) - reached)
            reached |= fresh
        return reached


def backtrace(snapshot: Snapshot, states: Sequence[int], word: Word) -> list[Level]:
    """The running expression, then each frame from the top down. Empty if the states lack this stack.

    A call that has just pushed its frame is both, and has one level.
    """
    names, storeys, sources = snapshot.names, [], set(states)
    for letter in (*word, ""):
        storeys.append(_Storey(snapshot, sources, letter))
        sources = {source for source, _, _ in storeys[-1].pushes}
    frames, reached = [], storeys.pop().reached_from([0])
    for storey in reversed(storeys):
        taken = sorted(push for push in storey.pushes if push[0] in reached)
        if not taken:
            return []
        pushers, pushed, targets = zip(*taken, strict=True)
        frames.append((frame_site(snapshot, pushed[0]), tuple(dict.fromkeys(pushers))))
        reached = storey.reached_from(targets)
    running = tuple(state for state in states if state in reached)
    if not running:
        return []
    levels = [Level(site, locals_at(snapshot, at, later=running), at, True) for site, at in frames]
    term = snapshot.term(running[0])
    if not (levels and isinstance(term, Call) and not term.tail and term.span == levels[-1].site.span):
        procedure, text = names.labels.procedure(term.procedure), names.expression(running[0], _TEXT)
        site = Site(procedure, text, names.position(running[0]), term.span)
        levels.append(Level(site, locals_at(snapshot, running, unnamed=True), running, False))
    return levels[::-1]


def stack_through(snapshot: Snapshot, states: Sequence[int], letter: str) -> Word | None:
    """A lowest stack of the states that has a certain frame."""
    seen: set[tuple[int, bool]] = set()
    queue: deque[tuple[int, bool, Word]] = deque((state, False, ()) for state in states)
    while queue:
        state, met, word = queue.popleft()
        if met and state == 0:
            return word
        if (state, met) not in seen:
            seen.add((state, met))
            for before, read, _ in _into(snapshot, state):
                if read:
                    queue.append((before, met or read == letter, (*word, read)))
                else:
                    queue.appendleft((before, met, word))
    return None


# All stacks


def _adjacent_frames(snapshot: Snapshot, states: Sequence[int]) -> tuple[list[int], int, list[int], bool]:
    """Numbers the letters from 1, and gives a frame of each, those on top, and those under each.

    The last result says whether what lies under a letter is the same wherever it is pushed.
    """
    graph, pushed = snapshot.graph, snapshot.stacks.pushes
    behind = graph.closure(dict.fromkeys(states), EPSILON, PUSH, backward=True)
    index, earlier = {state: n for n, state in enumerate(behind)}, graph.neighbours(EPSILON, backward=True)
    before = [[index[source] for source in earlier[state]] for state in behind]
    numbers: dict[str, int] = {}
    frames, pushes, own = [NO_FRAME], [], defaultdict(int, {index[0]: _BOTTOM} if 0 in index else {})
    for state in filter(pushed.__contains__, behind):
        for source, letter, frame in pushed[state]:
            if not letter:
                before[index[state]].append(index[source])
                continue
            if numbers.setdefault(letter, len(frames)) == len(frames):
                frames.append(frame)
            own[index[state]] |= 1 << numbers[letter]
            pushes.append((numbers[letter], index[source]))
    tops = gathered(before, own)
    under, top = [0] * len(frames), 0
    for number, source in pushes:
        under[number] |= tops[source]
    for state in states:
        top |= tops[index[state]]
    return frames, top, under, all(under[number] == tops[source] for number, source in pushes)


def _ordered(groups: list[list[int]], under: list[int]) -> list[list[list[int]]]:
    """The loops among groups of letters, each before all that can lie under it."""
    group_of = {letter: number for number, group in enumerate(groups) for letter in group}
    below = [
        sorted({group_of[other] for letter in group for other in members(under[letter] & ~_BOTTOM)})[::-1]
        for group in groups
    ]
    return [[groups[number] for number in sorted(loop)] for loop in components(below)][::-1]


def _layers(loops: list[list[list[int]]], under: list[int]) -> list[list[int]]:
    """The letters by the longest way to them from the top, where a whole loop counts as one step."""
    depths: defaultdict[int, int] = defaultdict(int)
    layers: defaultdict[int, list[int]] = defaultdict(list)
    for loop in loops:
        letters = [letter for group in loop for letter in group]
        depth = max(depths[letter] for letter in letters)
        layers[depth] += letters
        for other in members(reduce(or_, (under[letter] for letter in letters))):
            depths[other] = max(depths[other], depth + 1)
    return [layers[depth] for depth in sorted(layers)]


def diagram(snapshot: Snapshot, states: Sequence[int]) -> Diagram:
    """Calls with the same frames above and below share a box, as do those of a tangled recursion.

    Where that still leaves too many, all the calls at one depth share a box.
    """
    frames, top, under, exact = _adjacent_frames(snapshot, states)
    over = [_BOTTOM * (top >> letter & 1) for letter in range(len(frames))]
    for letter, others in enumerate(under):
        for other in members(others):
            over[other] |= 1 << letter
    alike = defaultdict(list)
    for letter in range(1, len(frames)):
        alike[over[letter], under[letter]].append(letter)
    groups, loops = [], _ordered(list(alike.values()), under)
    for loop in loops:
        tangled = len(loop) > _LARGEST_LOOP
        groups += [[letter for group in loop for letter in group]] if tangled else loop
        exact = exact and not tangled
    if len(groups) > _MOST_BOXES and len(layers := _layers(loops, under)) < len(groups):
        groups, exact = layers, False
    box_of = {letter: number for number, group in enumerate(groups) for letter in group}
    boxes = []
    for group in groups:
        below = reduce(or_, (under[letter] for letter in group))
        boxes.append(
            Box(
                tuple(sorted((frame_site(snapshot, frames[each]) for each in group), key=lambda s: s.span)),
                tuple(sorted({box_of[letter] for letter in members(below & ~_BOTTOM)})),
                any(top >> letter & 1 for letter in group),
                bool(below & _BOTTOM),
            )
        )
    return Diagram(boxes, bool(top & _BOTTOM), exact)
