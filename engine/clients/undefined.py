"""Variables that a run may read before their definitions.

A global store cannot tell, since it holds a variable's value at all times. So the text is asked
first: which definitions may be pending at each term, and when each λ can first be got hold of. The
few reads that this leaves in doubt are then looked for in the graph, from the calls that are made
while the definition is pending. What is still in doubt at the top level gets an analysis of its own.
"""

from __future__ import annotations

from collections import defaultdict, deque
from collections.abc import Iterable, Sequence
from itertools import pairwise

from engine.analysis.snapshot import Snapshot
from engine.base.options import Options
from engine.clients.memo import remembered
from engine.machine.reentry import form_starts
from engine.machine.states import Move, State
from engine.machine.system import MachineSystem
from engine.pushdown.graph import POP
from engine.pushdown.summary import SummarySolver
from engine.syntax.terms import (
    Bind,
    Lambda,
    Let,
    Procedure,
    Program,
    Reference,
    Remark,
    Term,
    Variable,
    atoms_of,
    successors_of,
    targets_of,
)


class _Definitions:
    """What the text of the reached terms says. A set of variables is a bit set."""

    def __init__(self, snapshot: Snapshot) -> None:
        self.bits: dict[Variable, int] = {}
        self.top_level = 0
        self.pending: dict[Term, int] = {}
        """For each term, the variables of its own procedure that may have no value yet."""
        self.early: defaultdict[Procedure, int] = defaultdict(int)
        """For each λ, the variables around it that may have none when its closure is first used."""
        self.reads: list[tuple[Term, Reference]] = []
        self._owned: defaultdict[Procedure, int] = defaultdict(int)
        self._named: defaultdict[Variable, list[Procedure]] = defaultdict(list)
        self._mentions: list[tuple[Term, Variable | Procedure]] = []
        terms = [term for term in reversed(snapshot.program.terms) if term in snapshot.states_of]
        for term in terms:
            self._note(term)
        self._find_pending(snapshot, terms)
        self._find_early()

    def _note(self, term: Term) -> None:
        atoms = atoms_of(term)
        if isinstance(term, Bind):
            atoms = tuple(atom for atom in atoms if not isinstance(atom, Lambda))
            for variable, atom in term.bindings:
                if isinstance(atom, Lambda):
                    self._named[variable].append(atom.procedure)
        for atom in atoms:
            if isinstance(atom, Lambda):
                self._mentions.append((term, atom.procedure))
            elif isinstance(atom, Reference):
                self._mentions.append((term, variable := atom.variable))
                if variable.declared:
                    self.reads.append((term, atom))
                    if variable not in self.bits:
                        bit = self.bits[variable] = 1 << len(self.bits)
                        self._owned[variable.owner] |= bit
                        self.top_level |= bit if variable.top_level else 0

    def _find_pending(self, snapshot: Snapshot, terms: list[Term]) -> None:
        pending, bits, abandoned = self.pending, self.bits, snapshot.system.reentry.abandoned
        left = {
            after: start for start, after in pairwise(form_starts(snapshot.program)) if start in abandoned
        }
        pending[snapshot.program.body] = self.top_level
        for term in terms:
            before = pending.get(term, 0)
            if isinstance(term, Bind):
                for variable in term.declared:
                    before |= bits.get(variable, 0)
            if term in left:
                before |= pending.get(left[term], 0) & self.top_level
            if before:
                after = pending[term] = before
                for variable in targets_of(term):
                    after &= ~bits.get(variable, 0)
                for successor in successors_of(term):
                    waiting = isinstance(term, Let) and successor is term.call
                    pending[successor] = pending.get(successor, 0) | (before if waiting else after)

    def _find_early(self) -> None:
        uses: defaultdict[Procedure, set[Procedure]] = defaultdict(set)
        work: list[tuple[Procedure, int]] = []
        for term, mentioned in self._mentions:
            for used in (mentioned,) if isinstance(mentioned, Procedure) else self._named.get(mentioned, ()):
                uses[term.procedure].add(used)
                if pending := self.pending.get(term):
                    work.append((used, pending))
        # Taking the earliest terms first, which have the most pending, settles most λs in one visit.
        work.reverse()
        while work:
            procedure, pending = work.pop()
            if fresh := pending & self._around(procedure) & ~self.early[procedure]:
                self.early[procedure] |= fresh
                work += [(used, fresh) for used in uses[procedure]]

    def _around(self, procedure: Procedure) -> int:
        found, outer = self.top_level, procedure.parent
        while outer:
            found, outer = found | self._owned[outer], outer.parent
        return found


def _pending_in_callees(snapshot: Snapshot, text: _Definitions, doubted: int) -> tuple[dict[int, int], int]:
    """For each state, what its callers may have pending; and the locals that a throw may leave so."""
    graph, entries = snapshot.graph, snapshot.entries
    following: defaultdict[int, list[int]] = defaultdict(list)
    for edge in graph.edges:
        if edge.action != POP:
            following[edge.source].append(edge.target)
    for summary in graph.summaries:
        following[summary.source].append(summary.target)
    work = [
        (target, pending & doubted)
        for term, pending in text.pending.items()
        if pending & doubted
        for state in snapshot.states_of.get(term, ())
        for target in following[state]
        if target in entries
    ]
    work.sort(key=lambda item: item[1].bit_count())
    found: dict[int, int] = {}
    while work:
        state, pending = work.pop()
        if state in entries:
            # A local has many instances: a closure over another one may lead on to this one.
            pending &= text.early[entries[state].procedure] | ~text.top_level
        if fresh := pending & ~found.get(state, 0):
            found[state] = found.get(state, 0) | fresh
            work += [(target, fresh) for target in following[state]]
    left, leaving = 0, snapshot.domain.kinds.get("continuation", 0) | snapshot.domain.unknown
    for state, callee in snapshot.calls if leaving else ():
        if leaving >> max(callee, ~callee) & 1:
            left |= found.get(state, 0) | text.pending.get(snapshot.term(state), 0)
    return found, left & ~text.top_level


class _Staged(MachineSystem):
    """0CFA that holds the top level back at each definition in turn, until nothing else is left to do.

    Its store then has no value that is made later, and so no call that only such a value leads to.
    """

    def __init__(self, program: Program, text: _Definitions, variables: set[Variable]) -> None:
        super().__init__(program, Options(open=program.open), None)
        self.before: dict[Variable, set[Term]] = {}
        """The terms that are reached before each definition."""
        self._text, self._held = text, dict[int, None]()
        lasts = {v: sum(1 for bits in text.pending.values() if bits & text.bits[v]) for v in variables}
        self.waiting = sorted(variables, key=lambda variable: (-lasts[variable], variable.span))

    def moves(self, number: int, state: State) -> Iterable[Move]:
        # The top-level terms that the real analysis never reached have nothing pending either.
        pending = self._text.pending.get(state.term, 0)
        if state.term.procedure.parent or (self.waiting and pending & self._text.bits[self.waiting[-1]]):
            return super().moves(number, state)
        self._held[number] = None
        return ()

    def review(self, states: Sequence[State]) -> Iterable[int]:
        if again := super().review(states):
            return again
        self.before[self.waiting.pop()] = {state.term for state in states}
        held, self._held = self._held, {}
        return held


def _reached_before(
    program: Program, text: _Definitions, variables: set[Variable]
) -> dict[Variable, set[Term]]:
    system = _Staged(program, text, variables)
    solver = SummarySolver(system)
    while system.waiting:
        deque(solver.iterate(), 0)
    return system.before


@remembered
def early_uses(snapshot: Snapshot) -> list[Remark]:
    text = _Definitions(snapshot)

    def lacks(state: int, atom: Reference) -> bool:
        """A state's own store tells whether a variable that has only one instance has its value."""
        return snapshot.options.shares_store or not (
            atom.variable.top_level and snapshot.evaluate(state, atom)
        )

    found: list[Reference] = []
    doubts: list[tuple[Term, Reference]] = []
    for term, atom in text.reads:
        if text.pending.get(term, 0) & text.bits[atom.variable]:
            found += [atom] * any(lacks(state, atom) for state in snapshot.states_of[term])
        elif snapshot.complete and text.early[term.procedure] & text.bits[atom.variable]:
            doubts.append((term, atom))
    if doubts:
        pending, left = _pending_in_callees(snapshot, text, sum({text.bits[a.variable] for _, a in doubts}))
        doubts = [
            (term, atom)
            for term, atom in doubts
            if any(
                (pending.get(state, 0) | left) & text.bits[atom.variable] and lacks(state, atom)
                for state in snapshot.states_of[term]
            )
        ]
    if variables := {atom.variable for _, atom in doubts if atom.variable.top_level}:
        before = _reached_before(snapshot.program, text, variables)
        doubts = [(term, atom) for term, atom in doubts if term in before.get(atom.variable, (term,))]
    found += [atom for _, atom in doubts]
    return sorted(
        {Remark(atom.span, f"{atom.variable.name} is used before its definition") for atom in found}
    )
