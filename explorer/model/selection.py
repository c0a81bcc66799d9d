"""The one selection that all panes share, with a way back to earlier ones."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

from PySide6.QtCore import QObject, Signal

from engine.analysis.snapshot import Snapshot
from engine.drawing.picture import Marks
from engine.pushdown.stacks import Word
from engine.syntax.source import Span
from engine.syntax.terms import Term

_REMEMBERED, _STRETCH = 100, 50


@dataclass(frozen=True, eq=False)
class Walk:
    """A path from the root that the user can step along."""

    title: str
    snapshot: Snapshot
    hops: tuple[int, ...]
    real_stack: Callable[[int], list[int]] | None = None
    """For a concrete run, its own stack after each step; a throw makes that differ from the path's."""

    def state_at(self, step: int) -> int:
        return self.snapshot.graph.ends(self.hops[step - 1])[1] if step else 0

    def nearby(self, step: int) -> set[int]:
        """The states to unfold: all of a short path, and of a long one the stretch around a step."""
        if self.real_stack:
            return {self.state_at(step)}
        first, last = 0, len(self.hops)
        if last > 2 * _STRETCH:
            first = min(step // _STRETCH * _STRETCH - 5, last - _STRETCH)
            last = min(first + _STRETCH + 10, last)
        return {self.state_at(each) for each in range(max(first, 0), last + 1)}

    def frames_at(self, step: int) -> list[int]:
        if self.real_stack:
            return self.real_stack(step)
        graph = self.snapshot.graph
        return [graph.edges[push].frame for push in graph.stack_after(list(self.hops[:step]))]


@dataclass(frozen=True)
class Selection:
    states: tuple[int, ...] = ()
    hops: tuple[int, ...] = ()
    address: int | None = None
    value: int | None = None
    stack: Word | None = None
    walk: Walk | None = None
    step: int = 0
    terms: tuple[Term, ...] = ()
    """Expressions chosen in another analysis of the same program."""
    spans: tuple[tuple[Span, str], ...] = ()
    """Pieces of source, each with the name of its colour."""
    arrows: tuple[tuple[Span, Span, str], ...] = ()
    focus: Span | None = None
    """Where the editor goes, if not to the selected expression."""

    def at(self, snapshot: Snapshot | None) -> Selection:
        """The part of it that exists at a moment."""
        if snapshot is None:
            return Selection()
        graph = snapshot.graph
        states = tuple(state for state in self.states if state < graph.size)
        known = replace(self, states=states, hops=tuple(filter(graph.has, self.hops)))
        walk = self.walk
        if (
            walk
            and walk.snapshot.system is snapshot.system
            and not walk.real_stack
            and not all(map(graph.has, walk.hops))
        ):
            return replace(known, walk=None, stack=None)
        return known

    def marks(self, snapshot: Snapshot, own: Snapshot | None) -> Marks:
        """What to light up in a graph, which may be of another analysis than `own`, the window's."""
        walk = self.walk if self.walk and self.walk.snapshot.system is snapshot.system else None
        if own and own.system is snapshot.system:
            marks = Marks(frozenset(self.states), frozenset(self.hops))
        else:
            terms = self.terms or [own.term(state) for state in self.states if own]
            marks = Marks(frozenset(state for term in terms for state in snapshot.states_of.get(term, ())))
        if walk is None:
            return marks
        marks = replace(marks, states=frozenset([walk.state_at(self.step)]))
        hops = walk.hops[max(0, self.step - 1) : self.step] if walk.real_stack else walk.hops
        ends = frozenset(end for hop in set(hops) for end in walk.snapshot.graph.ends(hop))
        return replace(marks, path=frozenset(hops), path_states=ends)


class SelectionHistory(QObject):
    changed = Signal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._entries = [Selection()]
        self._index = 0

    @property
    def current(self) -> Selection:
        return self._entries[self._index]

    def can_move(self, by: int) -> bool:
        return 0 <= self._index + by < len(self._entries)

    def move(self, by: int) -> None:
        if self.can_move(by):
            self._index += by
            self.changed.emit()

    def push(self, selection: Selection) -> None:
        if selection != self.current:
            self._entries = [*self._entries[: self._index + 1][-_REMEMBERED:], selection]
            self._index = len(self._entries) - 1
            self.changed.emit()

    def amend(self, selection: Selection) -> None:
        self._entries[self._index] = selection
        self.changed.emit()

    def clear(self) -> None:
        self._entries, self._index = [Selection()], 0
        self.changed.emit()
