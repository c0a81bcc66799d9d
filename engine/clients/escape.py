"""Escape analysis: can a λ's closures live in the stack frame that creates them?

The paper's safe set is unsound, because a state in it can also be reached after that frame has
gone. Here a closure escapes if it can still be reached once its maker, the creating activation, has
ended with a return or a tail call. The top level never ends.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import cached_property, partial
from itertools import takewhile
from typing import Any, NamedTuple

from engine.analysis.snapshot import Snapshot
from engine.base.bits import members
from engine.clients.effects import Exposure, primitive_steps
from engine.clients.flows import doubt, envelope
from engine.clients.jumps import Jumps
from engine.clients.places import describe_path
from engine.machine.domain import AbstractClosure, Allocated
from engine.pushdown.graph import EPSILON, POP, PUSH
from engine.pushdown.paths import Hop, Path
from engine.syntax.printer import procedure_label
from engine.syntax.source import Span
from engine.syntax.terms import (
    Assign,
    Builtin,
    Call,
    Lambda,
    Let,
    Procedure,
    Return,
    Term,
    Variable,
    atoms_of,
)

_SEARCH_BUDGET = 400_000
"""Escaping λs times edges, up to which the report has a witness for each."""
TAIL_CALL = "tail call"
_REASONS = {
    "return": "outlives its maker: returned {}",
    "mutation": "outlives its maker: stored {}",
    "continuation": "outlives its maker: a continuation carries it {}",
    TAIL_CALL: "only by a tail call {}, and dead once that returns",
}


class Verdict(NamedTuple):
    code: Lambda
    escapes: bool | None
    """None where an inconclusive result has found no escape."""
    how: str | None
    """A key of `_REASONS`."""
    wording: str
    """The reason, with a place to be filled in if there is an exit."""
    exit: int | None = None
    """A state at which a closure gets out."""

    def reason(self, place: Callable[[int], str]) -> str:
        return self.wording if self.exit is None else self.wording.replace("{}", place(self.exit), 1)


class _Sink(NamedTuple):
    """A term that puts values where they can outlast the call that runs it."""

    states: list[int]
    values: int
    variable: Variable | None = None
    objects: int = 0
    """With neither a variable nor objects, it throws the values."""


class Escapes:
    def __init__(self, snapshot: Snapshot) -> None:
        self.snapshot, graph = snapshot, snapshot.graph
        self._creations: defaultdict[Lambda, list[int]] = defaultdict(list)
        self._closures: defaultdict[Lambda, int] = defaultdict(int)
        for number, value in enumerate(list(snapshot.domain.values)):
            if isinstance(value, AbstractClosure):
                self._closures[value.code] |= 1 << number
        for term, states in snapshot.states_of.items():
            # The operands of a non-tail call belong to the activation that pushes for it.
            if not isinstance(term, Call) or term.tail:
                for atom in atoms_of(term.call if isinstance(term, Let) else term):
                    if isinstance(atom, Lambda):
                        self._creations[atom] += states
        self._exposure, self._jumps = Exposure(snapshot), Jumps(snapshot)
        self._reach, self._passed = self._exposure.reach, self._exposure.passed
        self._sinks = list(self._find_sinks())
        marks: defaultdict[int, int] = defaultdict(int)
        for number, sink in enumerate(self._sinks):
            for state in sink.states:
                marks[state] |= 1 << number
        self._sinks_ahead = graph.gather(marks, EPSILON, PUSH)
        self._captured_ahead = graph.gather(self._jumps.captures, EPSILON, PUSH)
        self._outside: dict[Procedure, int] = {}

    def _find_sinks(self) -> Iterator[_Sink]:
        snapshot = self.snapshot
        found: defaultdict[tuple[Term, int, Variable | None, int], list[int]] = defaultdict(list)
        for term, states in snapshot.states_of.items():
            if isinstance(term, Assign):
                for state in states:
                    found[term, self._passed(state), term.variable, 0].append(state)
        for state, step in primitive_steps(snapshot):
            if step.written:
                found[snapshot.term(state), step.stored, None, step.written].append(state)
        for state in self._jumps.throws:
            term, thrown = snapshot.term(state), 0
            applies = (
                isinstance(term, Call)
                and isinstance(term.operator, Builtin)
                and term.operator.name == "apply"
            )
            for atom in atoms_of(term)[isinstance(term, Call) + applies :]:
                thrown |= snapshot.evaluate(state, atom)
            thrown |= snapshot.domain.unknown if state in self._jumps.foreign else 0
            found[term, thrown, None, 0].append(state)
        procedures = snapshot.domain.kinds["procedure"]
        for (_, values, variable, objects), states in found.items():
            if (reached := self._reach(values)) & procedures:
                yield _Sink(states, reached, variable, objects)

    @cached_property
    def _codes(self) -> dict[Procedure, Lambda]:
        return {code.procedure: code for code in self.snapshot.program.lambdas}

    def _private(self, sink: _Sink, maker: Procedure) -> bool:
        """Whether only the maker's own activation can see what the sink writes to.

        What a continuation keeps alive is not in the store, so where one is invoked nothing is private.
        """
        if self._jumps.throws:
            return False
        values = self.snapshot.domain.values
        objects = [values[number] for number in members(sink.objects)]
        sites = [value.site for value in objects if isinstance(value, Allocated)]
        owners = (
            [sink.variable.owner] if sink.variable else [getattr(site, "procedure", None) for site in sites]
        )
        if len(sites) < len(objects) or not all(_within(owner, maker) for owner in owners):
            return False
        if maker not in self._outside:
            self._outside[maker] = self._exposure.given(self._codes[maker])
        if sink.variable:
            holders = (
                bits for code, bits in self._closures.items() if sink.variable in code.procedure.captured
            )
            return not any(bits & self._outside[maker] for bits in holders)
        return not sink.objects & self._outside[maker]

    def _ends(self, code: Lambda) -> Iterator[int]:
        """The returns and the tail calls with which the activations that make a λ's closures end."""
        snapshot = self.snapshot
        following, entries = snapshot.graph.neighbours(EPSILON), snapshot.entries
        queue = sorted(self._creations[code])
        seen = set(queue)
        for state in queue:
            if isinstance(snapshot.term(state), Return | Call):
                yield state
            for after in following[state]:
                if after not in seen and after not in entries:
                    seen.add(after)
                    queue.append(after)

    def _first(self, code: Lambda, wanted: Callable[[int], object], *actions: int) -> int:
        return next(filter(wanted, self.snapshot.graph.reached(self._creations[code], *actions)))

    def _exit(self, code: Lambda, maker: Procedure) -> tuple[str, int] | None:
        """A continuation that is captured while the maker runs holds its frame, and so the closure."""
        snapshot, closures = self.snapshot, self._closures[code]
        sinks = returned = captured = 0
        for state in self._creations[code]:
            sinks |= self._sinks_ahead[state]
            returned |= self._exposure.returned[state]
            captured |= self._captured_ahead[state]

        def returns(wanted: int, state: int) -> bool:
            return isinstance(snapshot.term(state), Return) and bool(
                self._reach(self._passed(state)) & wanted
            )

        for wanted in filter(None, (closures, captured)):
            direct = wanted is closures
            if self._reach(returned) & wanted:
                return "return" if direct else "continuation", self._first(
                    code, partial(returns, wanted), EPSILON
                )
            for sink in map(self._sinks.__getitem__, members(sinks)):
                if sink.values & wanted and not self._private(sink, maker):
                    how = "mutation" if direct and (sink.variable or sink.objects) else "continuation"
                    return how, self._first(code, set(sink.states).__contains__, EPSILON, PUSH)
        ends = (end for end in self._ends(code) if self._reach(self._passed(end)) & (closures | captured))
        return next(((TAIL_CALL, end) for end in ends), None)

    def _hands_over(self, state: int) -> bool:
        outside = self.snapshot.domain.kinds.get("surroundings", 0)
        return any(sink.objects & outside and state in sink.states for sink in self._sinks)

    def _verdict(self, code: Lambda) -> Verdict:
        maker, conclusive = code.procedure.parent, self.snapshot.conclusive
        if maker is None or maker.parent is None:
            safety = "made at the top level, which never ends"
        elif not self._creations[code]:
            safety = "never made"
        elif found := self._exit(code, maker):
            how, state = found
            if how == TAIL_CALL and not conclusive:
                wording = f"by a tail call {{}}, and perhaps otherwise: {doubt(self.snapshot)}"
                return Verdict(code, True, None, wording, state)
            if how == "mutation" and self._hands_over(state):
                return Verdict(code, True, how, "outlives its maker: unknown code gets it {}", state)
            return Verdict(code, True, how, _REASONS[how], state)
        else:
            safety = "out of reach once its maker has ended"
        if conclusive:
            return Verdict(code, False, None, safety)
        return Verdict(code, None, None, f"unknown: {doubt(self.snapshot)}")

    def verdicts(self) -> list[Verdict]:
        """One for each written λ: the worst, where a macro has copied it."""
        copies: defaultdict[Span, list[Verdict]] = defaultdict(list)
        for code in self.snapshot.program.lambdas:
            if code.procedure.written:
                copies[code.span].append(self._verdict(code))
        return [max(each, key=_gravity) for each in copies.values()]

    def witness(self, verdict: Verdict) -> Path | None:
        """A path through the creation and the exit, and on to a later call if its stack leads to one."""
        if verdict.exit is None:
            return None
        graph, made = self.snapshot.graph, set(self._creations[verdict.code]).__contains__
        found = graph.search_back(verdict.exit, made, EPSILON) or graph.search_back(
            verdict.exit, made, EPSILON, PUSH
        )
        assert found
        before, between = graph.path_to(found[0]), found[1]
        level = takewhile(lambda hop: graph.action(hop) == EPSILON, between)
        ended = any(graph.ends(hop)[1] in self.snapshot.entries for hop in level)
        stack = [graph.edges[push].frame for push in reversed(graph.stack_after(before + between))]
        after = self._later_call(verdict.code, verdict.exit, stack, len(graph.stack_after(before)), ended)
        return graph.unfolded(before + between + after)

    @cached_property
    def _called_later(self) -> list[int]:
        entered = {state: self._closures[code] for state, code in self.snapshot.entries.items()}
        return self.snapshot.graph.gather(entered, EPSILON, PUSH, POP)

    def _later_call(self, code: Lambda, start: int, stack: list[int], floor: int, ended: bool) -> Path:
        """`floor` is the maker's height. A search that has pushed needs no pops, so it forgets the stack."""
        graph, entries = self.snapshot.graph, self.snapshot.entries
        behind: dict[tuple[int, int, bool], tuple[Hop, tuple[int, int, bool]] | None] = {
            (start, len(stack), ended): None
        }
        queue = list(behind)
        for place in queue:
            state, height, ended = place
            if ended and entries.get(state) is code and behind[place]:
                path = []
                while step := behind[place]:
                    hop, place = step
                    path.append(hop)
                return path[::-1]
            for hop in graph.outgoing[state]:
                action, target = graph.action(hop), graph.ends(hop)[1]
                if action == POP and height and graph.edges[hop].frame == stack[height - 1]:
                    after = (target, height - 1, ended or height <= floor)
                elif action == EPSILON:
                    after = (target, height, ended or (height == floor and target in entries))
                elif action == PUSH and ended:
                    after = (target, 0, True)
                else:
                    continue
                if after not in behind and self._called_later[target] & self._closures[code]:
                    behind[after] = hop, place
                    queue.append(after)
        return []


def _within(procedure: Procedure | None, outer: Procedure) -> bool:
    while procedure and procedure is not outer:
        procedure = procedure.parent
    return procedure is outer


def _gravity(verdict: Verdict) -> tuple[bool, bool, bool]:
    return bool(verdict.escapes), verdict.how != TAIL_CALL, verdict.wording != "never made"


def report(snapshot: Snapshot) -> dict[str, Any]:
    escapes = Escapes(snapshot)
    verdicts = escapes.verdicts()
    affordable = sum(bool(each.escapes) for each in verdicts) * len(snapshot.graph.edges) <= _SEARCH_BUDGET
    paths = [escapes.witness(verdict) if affordable else None for verdict in verdicts]
    return envelope(snapshot) | {
        "lambdas": [
            {
                "at": snapshot.source.at(verdict.code.span),
                "name": procedure_label(verdict.code.procedure, snapshot.source),
                "escapes": verdict.escapes,
                "how": verdict.how,
                "reason": verdict.reason(lambda state: f"at {snapshot.names.position(state)}"),
                "witness": None if path is None else describe_path(snapshot, path),
            }
            for verdict, path in zip(verdicts, paths, strict=True)
        ]
    }
