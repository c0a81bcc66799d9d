"""The public API. Each question is answered with the object that `--json` prints.

A client is imported when it is first asked, which keeps the command line quick to start.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property, wraps
from typing import TYPE_CHECKING, Any, NamedTuple, ParamSpec

from engine.analysis.fixpoint import Fixpoint
from engine.analysis.naming import Names
from engine.analysis.program import parse
from engine.analysis.snapshot import Snapshot
from engine.base.errors import OptionError, PdcfaError
from engine.base.options import MAX_STEPS, Limits, Options
from engine.base.pauses import collector_paused
from engine.clients import flows
from engine.pushdown.graph import EPSILON

if TYPE_CHECKING:
    import networkx

P = ParamSpec("P")
Files = Mapping[str, str] | None
"""The program's other files, by their names from the main file's folder. None reads them from disk."""
_ACTIONS = ("epsilon", "push", "pop")
_DEFAULT_OPTIONS, _DEFAULT_LIMITS = Options(), Limits()


class Edge(NamedTuple):
    source: int
    target: int
    action: str
    """`push`, `pop` or `epsilon`."""
    frame: str | None
    """The position of the frame's call."""


@dataclass(frozen=True)
class Delta:
    """What one iteration found."""

    iteration: int
    states: tuple[int, ...]
    edges: tuple[Edge, ...]
    summaries: tuple[tuple[int, int], ...]
    store: tuple[tuple[str, tuple[str, ...]], ...]
    """Each address that grew, with all that it holds now."""
    rules: tuple[str, ...]


def _answer(question: Callable[P, dict[str, Any]]) -> Callable[P, dict[str, Any]]:
    """A question frees little, and each pass of the cycle collector would walk the whole graph."""

    @wraps(question)
    def answered(*arguments: P.args, **keywords: P.kwargs) -> dict[str, Any]:
        with collector_paused():
            return question(*arguments, **keywords)

    return answered


class Result:
    """An analysis at one moment. Get one from `analyze` or from an `Analysis`."""

    def __init__(self, snapshot: Snapshot) -> None:
        self._snapshot = snapshot

    @property
    def complete(self) -> bool:
        return self._snapshot.complete

    @property
    def options(self) -> Options:
        return self._snapshot.options

    def values(self, name: str) -> list[str]:
        """The flow set of the variables with a name, or of the one given as `name@line:column`."""
        snapshot, bits = self._snapshot, 0
        named = [
            v
            for v in snapshot.program.variables
            if name in (v.name, f"{v.name}@{snapshot.source.at(v.span)}")
        ]
        if not named:
            raise PdcfaError(f"the program has no variable {name}")
        for variable in named:
            bits |= snapshot.flow(variable)
        return list(snapshot.names.values(bits))

    @_answer
    def report(self) -> dict[str, Any]:
        return flows.report(self._snapshot)

    @_answer
    def stacks(self, at: str, count: int = 10) -> dict[str, Any]:
        from engine.clients import places

        return places.report(self._snapshot, at, count)

    @_answer
    def escape(self) -> dict[str, Any]:
        from engine.clients import escape

        return escape.report(self._snapshot)

    @_answer
    def depends(self) -> dict[str, Any]:
        from engine.clients import dependence

        return dependence.report(self._snapshot)

    @_answer
    def query(self, pattern: str) -> dict[str, Any]:
        from engine.clients import query

        return query.report(self._snapshot, pattern)

    def check(self, max_steps: int = MAX_STEPS) -> dict[str, Any]:
        from engine.clients import coverage

        return coverage.report(self._snapshot, max_steps)

    @_answer
    def why(self, at: str, value: str | None = None, depth: int = 4) -> dict[str, Any]:
        from engine.clients import story

        return story.report(self._watched, at, value, depth)

    @cached_property
    def _watched(self) -> Snapshot:
        """A derivation needs the order of the facts, so an analysis that kept none is run once more."""
        snapshot = self._snapshot
        if snapshot.history is not None:
            return snapshot
        limits = Limits(max_states=None if snapshot.complete else snapshot.graph.size, max_memory=None)
        return Fixpoint(snapshot.program, snapshot.options, watched=True).run(limits)

    def _add_states(self, graph: networkx.DiGraph[int]) -> None:
        snapshot, names = self._snapshot, self._snapshot.names
        for state in range(snapshot.graph.size):
            place = {
                "label": names.expression(state),
                "at": names.position(state),
                "procedure": names.procedure(state),
            }
            graph.add_node(state, **place, root=state == 0, final=state in snapshot.finals)

    def dyck_state_graph(self) -> networkx.MultiDiGraph[int]:
        import networkx

        graph: networkx.MultiDiGraph[int] = networkx.MultiDiGraph()
        self._add_states(graph)
        for edge in self._snapshot.graph.edges:
            source, target, action, frame = _edge(edge, self._snapshot.names)
            graph.add_edge(source, target, action=action, frame=frame)
        return graph

    def epsilon_closure_graph(self, implied: bool = False) -> networkx.DiGraph[int]:
        """ε-edges and summaries. With `implied`, their reflexive and transitive closure."""
        import networkx

        graph: networkx.DiGraph[int] = networkx.DiGraph()
        self._add_states(graph)
        dyck = self._snapshot.graph
        for state in range(dyck.size):
            graph.add_edges_from(
                ((state, after) for after in dyck.closure([state], EPSILON)) if implied else (),
                kind="implied",
            )
            for hop, after in dyck.forward(state, EPSILON):
                graph.add_edge(state, after, kind="summary" if hop < 0 else "epsilon")
        return graph

    def export(self, format: str = "svg", graph: str = "dsg") -> str:
        """A graph as `svg`, `tikz`, `dot`, `graphml` or `json` text."""
        from engine.drawing import figures
        from engine.drawing.picture import View
        from engine.drawing.shapes import colours

        if format not in figures.TEXT_FORMATS or graph not in ("dsg", "ecg"):
            raise OptionError(f"export takes one of {', '.join(figures.TEXT_FORMATS)}, and dsg or ecg")
        whole = format in figures.DATA_FORMATS
        panel = figures.panel(self._snapshot, View(graph, "states" if whole else "auto"), placed=not whole)
        return figures.as_text([panel], format, colours("light"))

    def _repr_svg_(self) -> str:
        return self.export()

    def __repr__(self) -> str:
        graph, partial = self._snapshot.graph, "" if self.complete else ", partial"
        return f"<Result of {self.options}: {graph.size} states, {len(graph.edges)} edges{partial}>"


def _edge(edge: tuple[int, int, int, int], names: Names) -> Edge:
    source, action, frame, target = edge
    return Edge(source, target, _ACTIONS[action], None if action == EPSILON else names.frame_position(frame))


class Analysis:
    """An analysis that advances when told to. Iterating over it gives each iteration's `Delta`."""

    def __init__(
        self, text: str, options: Options = _DEFAULT_OPTIONS, *, name: str = "<text>", files: Files = None
    ) -> None:
        self._fixpoint = Fixpoint(parse(text, name, files=files, open=options.open), options, watched=True)

    @property
    def finished(self) -> bool:
        return self._fixpoint.finished

    def __iter__(self) -> Iterator[Delta]:
        return iter(self.step, None)

    def step(self) -> Delta | None:
        """Runs one iteration. None if there are no more."""
        fixpoint, history = self._fixpoint, self._fixpoint.history
        if fixpoint.finished or history is None:
            return None
        number = fixpoint.iterations + 1
        while fixpoint.iterations < number:
            fixpoint.advance(Limits(max_states=None, max_memory=None), number)
        old, new, graph = history.before(number), history.moments[-1], fixpoint.graph
        names = fixpoint.names
        grown = {growth.address: growth.values for growth in history.growths[old.growths : new.growths]}
        applications = history.applications[history.ends[number - 1] + 1 :]
        return Delta(
            number,
            tuple(range(old.states, new.states)),
            tuple(_edge(edge, names) for edge in graph.edges[old.edges : new.edges]),
            tuple(
                (summary.source, summary.target) for summary in graph.summaries[old.summaries : new.summaries]
            ),
            tuple((names.address(address), tuple(names.values(values))) for address, values in grown.items()),
            tuple(application[0].value for application in applications if application),
        )

    def run(self, limits: Limits = _DEFAULT_LIMITS) -> Result:
        """Goes on to the end, or to a limit. After a limit, it can be called again."""
        return Result(self._fixpoint.run(limits))

    def result(self) -> Result:
        """What is known so far."""
        return Result(self._fixpoint.snapshot())


def analyze(
    text: str,
    options: Options = _DEFAULT_OPTIONS,
    limits: Limits = _DEFAULT_LIMITS,
    *,
    name: str = "<text>",
    files: Files = None,
) -> Result:
    return Result(Fixpoint(parse(text, name, files=files, open=options.open), options).run(limits))


def compare(
    text: str,
    first: Options | None = None,
    second: Options = _DEFAULT_OPTIONS,
    limits: Limits = _DEFAULT_LIMITS,
    *,
    name: str = "<text>",
    files: Files = None,
) -> dict[str, Any]:
    """Two analyses of one text. By default the first is the second with the other kind of stack."""
    from engine.clients import comparison

    first = first or comparison.counterpart(second)
    if first.open != second.open:
        raise OptionError("both sides of a comparison are open, or neither: they analyse one program")
    program = parse(text, name, files=files, open=second.open)

    def analyse(options: Options) -> Snapshot:
        return Fixpoint(program, options).run(limits)

    return comparison.report(analyse(first), analyse(second), analyse)


def run(
    text: str, max_steps: int = MAX_STEPS, *, name: str = "<text>", files: Files = None
) -> dict[str, Any]:
    """Runs a program on the concrete machine. An error in it raises `SourceError`."""
    from engine.machine.concrete import ConcreteMachine

    machine = ConcreteMachine(parse(text, name, files=files, echo=True))
    machine.run(max_steps)
    return machine.report()
