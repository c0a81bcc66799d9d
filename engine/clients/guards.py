"""Possible errors that a test of the same variable rules out.

Without frames a variable has one set of values wherever it is used, so the step from `(car x)` in
`(if (pair? x) (car x) …)` may fault. The graph stays as it is. Each faulting step is only taken
again, over the values that the tests on the way to it let through.
"""

from __future__ import annotations

from collections import ChainMap, defaultdict
from collections.abc import Mapping
from typing import cast
from weakref import WeakKeyDictionary, proxy

from engine.analysis.snapshot import Snapshot
from engine.clients.replay import Replay
from engine.machine.abstract import Gap
from engine.machine.bindings import Bindings
from engine.machine.heap import Heap
from engine.machine.primitives import PRIMITIVES
from engine.machine.sieve import of_kind, passing, truthful
from engine.machine.stores import Store
from engine.pushdown.graph import EPSILON
from engine.syntax.terms import (
    Atom,
    Branch,
    Call,
    Lambda,
    Let,
    Literal,
    Operate,
    Reference,
    Return,
    Term,
    Variable,
    atoms_of,
    successors_of,
    targets_of,
)

_DEPTH = 8
"""How many definitions and calls of predicates an answer is followed through."""


_NEAREST = 2
_GUARDS: WeakKeyDictionary[Snapshot, Guards] = WeakKeyDictionary()


class _Reader(Store):
    """The join of a snapshot's stores, for tests that look into lists."""

    def __init__(self, snapshot: Snapshot) -> None:
        super().__init__(snapshot.domain)
        self._contents = snapshot.store
        self._gathered: dict[tuple[int, int], int] = {}

    def read(self, address: int) -> int:
        return self._contents.get(address, 0)

    def gather(self, objects: int, field: int) -> int:
        if (objects, field) not in self._gathered:
            self._gathered[objects, field] = super().gather(objects, field)
        return self._gathered[objects, field]

    def join(self, address: int, values: int) -> None:
        raise AssertionError("a test changes nothing")


class Guards:
    """Follows one variable at a time through the tests that lead to a term. `of` gives a snapshot's."""

    def __init__(self, snapshot: Snapshot) -> None:
        self._snapshot: Snapshot = proxy(snapshot)
        self._bindings = Bindings(snapshot.program)
        self._heap = Heap(snapshot.domain, _Reader(snapshot))
        self._skipped_to = set(snapshot.system.reentry.skips.values())
        self._before: defaultdict[Term, list[Term]] = defaultdict(list)
        """The terms that lead to each. A λ's body follows the term that makes its closure."""
        self._subjects: dict[Term, set[Variable]] = {}
        """The variables that each branch's answer is computed from."""
        for term in snapshot.program.terms:
            for after in successors_of(term):
                self._before[after].append(term)
            for atom in atoms_of(term):
                if type(atom) is Lambda:
                    self._before[atom.body].append(term)
            if type(term) is Branch:
                self._subjects[term] = self._sources(term.test)
        self._order = {term: index for index, term in enumerate(snapshot.program.terms)}
        """A term comes after all that it leads to."""
        self._tested = {v: self._order[branch] for branch, each in self._subjects.items() for v in each}
        """For each variable, the last in that order of the branches that test it."""
        self._found: dict[tuple[Variable, int], dict[Term, int]] = {}
        self._nesting = 0

    @staticmethod
    def of(snapshot: Snapshot) -> Guards:
        if snapshot not in _GUARDS:
            _GUARDS[snapshot] = Guards(snapshot)
        return _GUARDS[snapshot]

    def _sources(self, test: Atom) -> set[Variable]:
        found: set[Variable] = set()
        work = [test]
        for atom in work:
            if type(atom) is Reference and atom.variable not in found and len(found) < 2 * _DEPTH:
                found.add(atom.variable)
                for term, bound in self._bindings.definitions.get(atom.variable, ()):
                    if bound or type(term) is Let:
                        work += [bound] if bound else cast(Let, term).call.operands
                    elif type(term) is Operate and PRIMITIVES[term.primitive].test:
                        work += term.operands
        return found

    def values(self, state: int, atom: Atom) -> int:
        """The values of one of a state's atoms that the tests before it let through."""
        return self._left(self._snapshot.term(state), atom, self._snapshot.evaluate(state, atom), 0)

    def _left(self, term: Term, atom: Atom, values: int, depth: int) -> int:
        if type(atom) is not Reference or depth > _DEPTH:
            return values
        variable, changes = atom.variable, self._bindings.changes
        if variable in self._tested:
            values = self._reaching(term, variable, values)
        ways = self._bindings.definitions.get(variable, ())
        if changes(variable) or not 0 < len(ways) <= _DEPTH or not all(bound for _, bound in ways):
            return values
        # A copy has been through the tests of its source, up to then at least.
        kept = 0
        for definition, bound in ways:
            if type(bound) is Reference:
                lasts = len(ways) == 1 and not changes(bound.variable)
                kept |= self._left(term if lasts else definition, bound, values, depth + len(ways))
            else:
                kept |= values & self._anywhere(bound) if type(bound) is Literal else values
        return kept

    def excluded(self, term: Term) -> bool:
        """Whether the nearest tests before a term leave one of their variables no value."""
        subjects: set[Variable] = set()
        branch, branches = term, 0
        while branches < _NEAREST and (sources := self._before.get(branch)):
            if (branch := sources[0]) in self._subjects:
                subjects |= self._subjects[branch]
                branches += 1
        flows = ((v, self._snapshot.flow(v)) for v in subjects if v.written or not self._derived(v))
        return any(values and not self._reaching(term, variable, values) for variable, values in flows)

    def _derived(self, variable: Variable) -> bool:
        """Whether a temporary only holds the answer to a test, which the branch itself has looked at."""
        found = self._bindings.definition(variable)
        return bool(found and type(found.term) is Operate and PRIMITIVES[found.term.primitive].test)

    def _reaching(self, goal: Term, variable: Variable, values: int) -> int:
        found, work = self._found.setdefault((variable, values), {}), [goal]
        first = self._tested.get(variable, 0)
        while work:
            term = work[-1]
            sources = self._before.get(term, []) if self._order[term] < first else []
            if term in found or not sources or any(self._renews(s, term, variable) for s in sources):
                found.setdefault(work.pop(), values)
            elif waiting := [source for source in sources if source not in found]:
                work += waiting
            else:
                found[work.pop()] = self._joined(term, sources, variable, found)
        return found[goal]

    def _nested(self, term: Term, variable: Variable, values: int) -> int:
        """`_reaching`, on behalf of another search. Giving up is sound, and ends any recursion."""
        if self._nesting > 2:
            return values
        self._nesting += 1
        try:
            return self._reaching(term, variable, values)
        finally:
            self._nesting -= 1

    def _joined(self, term: Term, sources: list[Term], variable: Variable, found: Mapping[Term, int]) -> int:
        values = 0
        for source in sources:
            passed = found[source]
            if source.procedure is term.procedure and type(source) is Branch:
                if source.then is not source.otherwise and variable in self._subjects[source]:
                    passed = self._answering(source.test, term is source.then, variable, passed, source, 0)
            elif len(sources) > 1 and not self._goes_on(source, term):
                passed = 0
            values |= passed
        return values

    def _goes_on(self, source: Term, term: Term) -> bool:
        """False after a call of `error`, say, which never comes back to where branches meet."""
        snapshot = self._snapshot
        states = snapshot.states_of.get(source, ())
        return any(
            snapshot.term(after) is term for s in states for _, after in snapshot.graph.forward(s, EPSILON)
        )

    def _renews(self, source: Term, term: Term, variable: Variable) -> bool:
        """Whether the variable may get a value between two terms, which voids the earlier tests."""
        if term in self._skipped_to:
            return True
        if source.procedure is not term.procedure:
            return term.procedure is variable.owner or self._bindings.changes(variable)
        if type(source) is Let:
            return term is source.body and self._bindings.changed_by(source, variable)
        return variable in targets_of(source)

    def _answering(
        self, atom: Atom, holds: bool, variable: Variable, values: int, at: Term, depth: int
    ) -> int:
        """The values of the variable with which an atom may give an answer at a term."""
        if isinstance(atom, Literal):
            return values if (atom.value is not False) == holds else 0
        if not isinstance(atom, Reference) or depth > _DEPTH or not values:
            return values
        if self._is(atom, variable):
            return truthful(self._heap, values, holds)
        ways, kept = self._bindings.definitions.get(atom.variable, []), 0
        if not ways or self._bindings.changes(atom.variable) or atom.variable.declared:
            return values
        for term, bound in ways:
            if self._bindings.changes(variable) and not self._just_before(term, at, variable):
                return values
            there = values if len(ways) == 1 else self._nested(term, variable, values)
            if bound:
                kept |= self._answering(bound, holds, variable, there, term, depth + 1)
            else:
                kept |= self._result(term, holds, variable, there, depth + 1)
        return kept

    def _just_before(self, first: Term, term: Term, variable: Variable) -> bool:
        while term is not first:
            sources = self._before.get(term, [])
            if len(sources) != 1 or self._renews(sources[0], term, variable):
                return False
            term = sources[0]
        return True

    def _is(self, atom: Atom, variable: Variable) -> bool:
        for _ in range(_DEPTH):
            if not isinstance(atom, Reference) or atom.variable is variable:
                return isinstance(atom, Reference)
            found = self._bindings.definition(atom.variable)
            if not found or not found.atom or self._bindings.changes(variable):
                break
            atom = found.atom
        return False

    def _result(self, term: Term, holds: bool, variable: Variable, values: int, depth: int) -> int:
        """The values with which a primitive, or a procedure of the program, may give an answer."""
        operation = self._bindings.operation(term)
        call = term.call if isinstance(term, Let) else term
        assert isinstance(call, Call | Operate)
        places = [index for index, operand in enumerate(call.operands) if self._is(operand, variable)]
        if operation and operation[0].name == "not" and call.operands:
            return self._answering(call.operands[0], not holds, variable, values, term, depth)
        if not places or not values:
            return values
        if operation and operation[0].recognises:
            return of_kind(self._heap, values, operation[0].recognises, holds)
        if operation and operation[0].test:
            arguments = [self._anywhere(operand) for operand in call.operands]
            arguments[places[0]] = values
            return passing(self._heap, operation[0], arguments, places, holds) if all(arguments) else values
        code = self._bindings.callee(call.operator) if isinstance(call, Call) else None
        if not isinstance(code, Lambda) or places[0] >= len(code.parameters) or depth > _DEPTH:
            return values
        return self._returning(code, holds, code.parameters[places[0]], values, depth)

    def _returning(self, code: Lambda, holds: bool, parameter: Variable, values: int, depth: int) -> int:
        terms, kept = self._bindings.terms[code.procedure], 0
        if parameter.assigned or self._nesting > 2 or len(terms) > 60:
            return values
        for term in terms:
            ends = type(term) is Return or (type(term) is Call and term.tail)
            if ends and term in self._before and (there := self._nested(term, parameter, values)):
                if isinstance(term, Return):
                    kept |= self._answering(term.atom, holds, parameter, there, term, depth + 2)
                else:
                    kept |= self._result(term, holds, parameter, there, depth + 2)
        return kept

    def _anywhere(self, atom: Atom) -> int:
        """All that an atom can be in any context; nothing if that is not worth knowing."""
        if isinstance(atom, Reference):
            return self._snapshot.flow(atom.variable)
        return self._snapshot.system.layout.literals.get(atom, 0) if isinstance(atom, Literal) else 0


def faults(snapshot: Snapshot) -> list[tuple[int, str]]:
    """The snapshot's faults, as (state, message), without those that tests rule out."""
    if not snapshot.faults or snapshot.system.machine.narrower:
        return snapshot.faults
    guards, gathered = Guards.of(snapshot), dict[tuple[int, int], int]()
    left: dict[int, list[str] | None] = {}
    for state in dict.fromkeys(state for state, _ in snapshot.faults):
        term, store, narrowed = snapshot.term(state), snapshot.store_of(state), {}
        for atom in atoms_of(term):
            address = snapshot.address(state, atom.variable) if type(atom) is Reference else None
            if address in store and (values := guards.values(state, atom)) != store[address]:
                narrowed[address] = values
        if guards.excluded(term) or not all(narrowed.values()):
            left[state] = []
        elif narrowed:
            shared = gathered if snapshot.options.shares_store else None
            left[state] = Replay(snapshot, state, ChainMap(narrowed, store), gathered=shared).faults
    return [
        (state, message)
        for state, message in snapshot.faults
        if isinstance(message, Gap) or (kept := left.get(state)) is None or message in kept
    ]


def values_at(snapshot: Snapshot, state: int, atom: Atom) -> int:
    """The values that an atom can really have at a state. Frames have narrowed them already."""
    if snapshot.system.machine.narrower:
        return snapshot.evaluate(state, atom)
    return Guards.of(snapshot).values(state, atom)
