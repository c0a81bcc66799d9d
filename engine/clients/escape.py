"""Escape analysis: can a λ's closures live in the stack frame that creates them?

The paper's safe set is unsound, because a state in it can also be reached after that frame has
gone. Here a closure escapes if a path leads from its creation, through the end of the creating
activation, to a call of it. An activation ends with a return or a tail call; the top level never
ends. An end counts only if the closure can get past it: through the values that it passes on, or
through something that was mutated.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

from engine.analysis.snapshot import Snapshot
from engine.clients.effects import Reach, primitive_steps
from engine.clients.flows import doubt, envelope
from engine.clients.places import describe_path
from engine.machine.domain import AbstractClosure, Allocated, PrimitiveName
from engine.machine.primitives.control import CALL_CC
from engine.pushdown.graph import EPSILON, POP, PUSH
from engine.pushdown.paths import Path
from engine.pushdown.pda import START, TraceAutomaton
from engine.syntax.printer import procedure_label
from engine.syntax.terms import Assign, Call, Lambda, Let, Return, atoms_of

_BEFORE, _CREATED, _ENDED, _USED = range(4)
_SEARCH_BUDGET = 400_000
"""Candidates times edges, up to which every candidate is confirmed by a search for its path."""


class Verdict(NamedTuple):
    code: Lambda
    escapes: bool | None
    """None where a partial result has found no escape so far."""
    reason: str
    path: Path | None


class Escapes:
    def __init__(self, snapshot: Snapshot) -> None:
        self.snapshot, graph = snapshot, snapshot.graph
        self._automaton = TraceAutomaton(graph, snapshot.entries)
        self.creations: defaultdict[Lambda, set[int]] = defaultdict(set)
        self._closures: defaultdict[Lambda, int] = defaultdict(int)
        for number, value in enumerate(list(snapshot.domain.values)):
            if isinstance(value, AbstractClosure):
                self._closures[value.code] |= 1 << number
        mutated = 0
        for state, (term, *_) in enumerate(snapshot.states):
            # The operands of a non-tail call belong to the activation that pushes for it.
            if not isinstance(term, Call) or term.tail:
                for atom in atoms_of(term.call if isinstance(term, Let) else term):
                    if isinstance(atom, Lambda):
                        self.creations[atom].add(state)
            if isinstance(term, Assign):
                mutated |= snapshot.evaluate(state, term.atom)
        for _, _, replay in primitive_steps(snapshot):
            mutated |= replay.values_stored
        self._reach = Reach(snapshot, "closures")
        self._mutated = self._reach(mutated)
        self.jumps = self._jumps()
        self._jump_ahead = graph.gather(dict.fromkeys(self.jumps, 1), EPSILON, PUSH)
        entered = {state: self._closures[code] for state, code in snapshot.entries.items()}
        self._called_later = graph.gather(entered, EPSILON, PUSH, POP)

    def _jumps(self) -> set[int]:
        """The states that capture or invoke a continuation, if any is ever invoked."""
        captures, throws = set(), set()
        for state, callee in self.snapshot.calls:
            value = self.snapshot.domain.values[max(callee, ~callee)]
            if isinstance(value, Allocated):
                throws.add(state)
            elif isinstance(value, PrimitiveName) and value.name in CALL_CC:
                captures.add(state)
        return throws and throws | captures

    def survives(self, code: Lambda, end: int) -> bool:
        passed = 0
        for atom in atoms_of(self.snapshot.term(end)):
            passed |= self.snapshot.evaluate(end, atom)
        return bool(self._closures[code] & (self._mutated | self._reach(passed & ~self._mutated)))

    def _ends(self, code: Lambda) -> Iterator[int]:
        snapshot = self.snapshot
        queue = sorted(self.creations[code])
        seen = set(queue)
        for state in queue:
            if isinstance(snapshot.term(state), Return | Call):
                yield state
            for _, after in snapshot.graph.forward(state, EPSILON):
                if after not in seen and after not in snapshot.entries:
                    seen.add(after)
                    queue.append(after)

    def _suspicion(self, code: Lambda) -> tuple[bool, str]:
        """A quick test that errs towards an escape."""
        if code.procedure.parent is None or code.procedure.parent.parent is None:
            return False, "made at the top level, which never ends"
        if code.body not in self.snapshot.states_of:
            return False, "never called"
        if any(self._jump_ahead[state] for state in self.creations[code]):
            return True, "a continuation may leave or re-enter the frame that makes it"
        for end in self._ends(code):
            if (self.jumps or self._called_later[end] & self._closures[code]) and self.survives(code, end):
                how = "returns" if isinstance(self.snapshot.term(end), Return) else "makes a tail call"
                return (True, f"may be called after its maker {how} at {self.snapshot.names.position(end)}")
        return False, "called only while its maker is on the stack"

    def witness(self, code: Lambda) -> Path | None:
        return self._automaton.witness(_Escape(self, code))

    def verdicts(self) -> list[Verdict]:
        snapshot = self.snapshot
        suspicions = {
            code: self._suspicion(code) for code in snapshot.program.lambdas if code.procedure.written
        }
        affordable = (
            sum(escapes for escapes, _ in suspicions.values()) * len(snapshot.graph.edges) <= _SEARCH_BUDGET
        )
        verdicts = []
        for code, (escapes, reason) in suspicions.items():
            path = self.witness(code) if escapes and affordable else None
            if escapes and affordable and path is None:
                escapes, reason = False, "no legal path calls it after its maker has ended"
            if escapes or snapshot.conclusive:
                verdicts.append(Verdict(code, escapes, reason, path))
            else:
                verdicts.append(Verdict(code, None, f"unknown: {doubt(snapshot)}", None))
        return verdicts


class _Escape:
    """Watches for creation, end and use. `local` is 1 within the creating activation itself.

    A throw is no path of the graph, so where there are any, the end or the jump is witness enough.
    """

    def __init__(self, escapes: Escapes, code: Lambda) -> None:
        self._escapes, self._code, self._snapshot = escapes, code, escapes.snapshot

    def step(self, mode: int, local: int, edge: int) -> Iterator[tuple[int, int]]:
        source, action, _, target = (0, EPSILON, 0, 0) if edge == START else self._snapshot.graph.edges[edge]
        entered = self._snapshot.entries.get(target)
        if local and entered:
            if not self._escapes.survives(self._code, source):
                mode = _CREATED if self._escapes.jumps else -1
            else:
                mode = _ENDED
        if mode == _ENDED and entered is self._code:
            yield _USED, 0
        elif mode >= 0:
            here = int(mode == _CREATED and local and action != PUSH and not entered)
            yield from self._arrive(mode, here, target)
            if mode == _BEFORE and target in self._escapes.creations[self._code]:
                yield from self._arrive(_CREATED, 1, target)

    def _arrive(self, mode: int, local: int, state: int) -> Iterator[tuple[int, int]]:
        if mode == _CREATED and state in self._escapes.jumps:
            yield _USED, 0
        elif not (local and isinstance(self._snapshot.term(state), Return)):
            yield mode, local
        elif self._escapes.survives(self._code, state):
            yield _ENDED, 0

    def accepts(self, mode: int) -> bool:
        return mode == _USED or (mode == _ENDED and bool(self._escapes.jumps))


def report(snapshot: Snapshot) -> dict[str, Any]:
    return envelope(snapshot) | {
        "lambdas": [
            {
                "at": snapshot.source.at(code.span),
                "name": procedure_label(code.procedure, snapshot.source),
                "escapes": escapes,
                "reason": reason,
                "witness": None if path is None else describe_path(snapshot, path),
            }
            for code, escapes, reason, path in Escapes(snapshot).verdicts()
        ]
    }
