"""What a figure shows, before anything has a place."""

from __future__ import annotations

import unicodedata
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import NamedTuple

FONT_SIZE, SMALL_SIZE = 13.0, 12.0
LINE, PADDING = 17.0, 9.0
ADVANCE = 0.605
"""The width of a character of a monospaced font, as a share of its size."""
_Rows = tuple[tuple[str, str], ...]


@lru_cache(maxsize=1 << 14)
def text_width(text: str, size: float) -> float:
    wide = 0 if text.isascii() else sum(unicodedata.east_asian_width(c) in "WF" for c in text)
    return (len(text) + wide) * size * ADVANCE


@dataclass(frozen=True)
class View:
    """The user's choices of what to show. A procedure is named by the offset where it starts."""

    graph: str = "dsg"
    grouping: str = "auto"
    """`auto` folds only a large graph; `states` and `procedures` insist."""
    opened: frozenset[int] = frozenset()
    closed: frozenset[int] = frozenset()
    expanded: frozenset[int] = frozenset()
    """Folded procedures whose callers and callees are all shown."""
    apart: frozenset[int] = frozenset()
    """Unfolded procedures in which each state has a node, however many share an expression."""
    revealed: frozenset[int] = frozenset()
    """States that are shown even if their procedure is folded."""
    isolated: bool = False
    """Of a folded graph, only the revealed states are shown: they are a path."""
    chains: bool = False
    implied: bool = False
    spurious: bool = True
    focus: int | None = None
    """The state whose implied ε-pairs are shown."""
    side_by_side: bool = False
    """A comparison is two graphs, and not one with the differences marked."""
    difference: str = ""
    """The key of the difference whose story a comparison tells."""


class Camera(NamedTuple):
    """The centre of a view: from the centre of a state's node or, without a state, from the root's."""

    zoom: float
    x: float
    y: float
    state: int | None = None


@dataclass(frozen=True)
class Node:
    key: str
    lines: _Rows
    """A small tag and a text for each line."""
    procedure: int
    states: tuple[int, ...]
    role: str = "state"
    """`state` (one, or a chain), `merged` (a line stands for several), `library` or `group`."""
    root: bool = False
    final: bool = False
    age: str = ""
    """`added` by the last iteration, `pending`, or neither."""
    notes: _Rows = ()
    """Small lines under the others, each with the name of its colour."""
    rows: tuple[tuple[int, ...], ...] = ()
    """For a chain, the states of each line."""
    tone: str = ""
    """The name of a colour that sets it off."""
    heading: str = ""
    """The title of a box that starts with it, where several λs of one macro's use share a place."""

    def __hash__(self) -> int:
        return hash((self.key, self.lines, self.age))

    @property
    def indent(self) -> float:
        return _measured(self.lines, self.notes)[0]

    @property
    def size(self) -> tuple[float, float]:
        return _measured(self.lines, self.notes)[1]

    def states_on(self, line: int) -> tuple[int, ...]:
        return self.rows[min(max(line, 0), len(self.rows) - 1)] if self.rows else self.states


@lru_cache(maxsize=1 << 14)
def _measured(lines: _Rows, notes: _Rows) -> tuple[float, tuple[float, float]]:
    """A node's indent and size."""
    indent = max((text_width(tag + " ", SMALL_SIZE) for tag, _ in lines if tag), default=0)
    widths = [indent + text_width(text, FONT_SIZE) for _, text in lines]
    widths += [text_width(text, SMALL_SIZE) for _, text in notes]
    return indent, (round(max(widths) + 2 * PADDING), LINE * (len(lines) + len(notes)) + PADDING)


class Link(NamedTuple):
    source: str
    target: str
    kind: str
    """`push`, `pop`, `epsilon`, `raise`, `summary`, `implied`, `spurious`, or `order`, which is not drawn."""
    label: str = ""
    hops: tuple[int, ...] = ()
    age: str = ""
    enters: bool = False
    """It leads to the start of a procedure."""
    subject: int = 0
    """For a spurious return, its place in the outline's list."""
    hangs: bool = False
    """Its callee may stand below its caller, and not to the right."""
    tone: str = ""
    """The name of a colour to use in place of its kind's."""

    @property
    def loose(self) -> bool:
        """Drawn over the finished layout, so that showing it moves nothing."""
        return self.kind in ("implied", "spurious")

    @property
    def calls(self) -> bool:
        """It joins two folded procedures."""
        return self.source.startswith("group") and self.target.startswith("group")


@dataclass(frozen=True)
class Picture:
    nodes: tuple[Node, ...] = ()
    """In the order in which they were found."""
    links: tuple[Link, ...] = ()
    boxes: tuple[tuple[int, str], ...] = ()
    """The procedures that have a frame around their nodes, with titles."""
    note: str = ""
    """Says what is left out, if anything is."""
    isolated: bool = False
    diagram: bool = False
    """It is a few nodes to be read from top to bottom, whatever their procedures."""

    @cached_property
    def _titles(self) -> dict[int, str]:
        return dict(self.boxes)

    def title(self, first: Node) -> str | None:
        """Of the box that starts with a node, if it has one."""
        return self._titles.get(first.procedure) and (first.heading or self._titles[first.procedure])

    def noting(self, note: str) -> Picture:
        return replace(self, note="; ".join(filter(None, (self.note, note))))


@dataclass(frozen=True)
class Marks:
    """What is lit up in a picture."""

    states: frozenset[int] = frozenset()
    hops: frozenset[int] = frozenset()
    path: frozenset[int] = frozenset()
    path_states: frozenset[int] = frozenset()
    real_states: frozenset[int] | None = None
    real_edges: frozenset[int] = frozenset()

    def dims(self, subject: Node | Link) -> bool:
        """Whether it is off a chosen path. A real run has its own colour, and dims nothing."""
        if not self.path or self.real_states is not None:
            return False
        if isinstance(subject, Node):
            return self.path_states.isdisjoint(subject.states)
        return self.path.isdisjoint(subject.hops)
