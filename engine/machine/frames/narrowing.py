"""Carries out a plan's steps: the values that locals keep after a test, a primitive or a predicate."""

from __future__ import annotations

from collections.abc import Hashable, Iterable

from engine.machine.abstract import Machine
from engine.machine.bindings import Path
from engine.machine.domain import Domain, PrimitiveName
from engine.machine.frames.heap import FrameHeap
from engine.machine.frames.layout import FlatLayout, FlatScope
from engine.machine.frames.steps import (
    OUTCOMES,
    Assigned,
    Either,
    Exit,
    Facts,
    Key,
    Kind,
    Outcome,
    Part,
    Same,
    Step,
    Taken,
    Test,
    Truth,
)
from engine.machine.primitives import PRIMITIVES, Primitive
from engine.machine.scope import Layout, Scope
from engine.machine.sieve import of_kind, passing, truthful
from engine.machine.stack_models import StackModel
from engine.machine.states import State
from engine.machine.stores import Store
from engine.syntax.terms import Call, Lambda, Let, Operate, Reference, Return, Term, Variable

Known = dict[Key, int]
"""What the steps so far have left of each key."""


def narrowing_machine(layout: Layout, domain: Domain, store: Store, stack: StackModel) -> Machine:
    assert isinstance(layout, FlatLayout)
    budget = layout.activations.budget
    assert budget
    heap = FrameHeap(domain, store, layout.splits.sites, layout.changed, budget.allowance.fine)
    machine = Machine(layout, store, heap, stack)
    machine.narrower = Narrower(machine, layout, store, heap)
    return machine


class Narrower:
    def __init__(self, machine: Machine, layout: FlatLayout, store: Store, heap: FrameHeap) -> None:
        assert layout.plan
        self._machine, self._layout, self._plan = machine, layout, layout.plan
        self._store, self._heap, self._domain = store, heap, heap.domain

    # What the transition relation asks

    def narrows(self, term: Term) -> bool:
        exits = self._plan.exits
        return any((way := exits.get((term, arm))) and way.steps for arm in (True, False))

    def follow(self, term: Term, arm: bool, scope: Scope) -> bool:
        """Gives the locals their next versions. False if no value can go this way."""
        way = self._plan.exits.get((term, arm))
        if way is None:
            return True
        assert isinstance(scope, FlatScope)
        if way.steps and not self._take(way, scope):
            return False
        self._merge(way, scope)
        return True

    def _take(self, way: Exit, scope: FlatScope) -> bool:
        known: Known = {}
        if not self._run(way.steps, scope, known):
            return False
        for key, version in way.writes:
            self._store.join(scope.activation.address(version), known[key])
        return True

    def resume(self, let: Let, scope: Scope) -> None:
        if way := self._plan.exits.get((let, True)):
            assert isinstance(scope, FlatScope)
            self._merge(way, scope)

    def _merge(self, way: Exit, scope: FlatScope) -> None:
        for version, joined in way.merges:
            self._store.copy(scope.activation.address(version), scope.activation.address(joined))

    def access(self, term: Operate, scope: Scope, arguments: list[int]) -> int:
        """The value of `car` or its kin, given what tests have shown of that part."""
        primitive, facts = PRIMITIVES[term.primitive], self._plan.facts.get(term)
        if not facts:
            return self._machine.primitive(primitive, arguments)
        assert isinstance(scope, FlatScope)
        *way, values = self._walk(arguments[0], primitive.path, facts, scope, {})
        if any(part & ~self._heap.kinds["pair"] for part in way):
            values &= self._machine.primitive(primitive, arguments)
        return values

    def returning(self, term: Return, scope: Scope) -> None:
        if term in self._plan.outcomes:
            values = self._machine.evaluate(term.atom, scope)
            self._conclude(
                term, scope, [holds for holds in (True, False) if truthful(self._heap, values, holds)]
            )

    def entered(self, code: Lambda, entry: State) -> None:
        """Links what the callee finds out about its parameters to the caller's arguments."""
        state = self._machine.state
        if not (arguments := self._plan.arguments.get(state.term)):
            return
        scope, watched = self._layout.scope(state), self._plan.parameters[code.procedure]
        for (index, holds), version in arguments.items():
            if index < len(code.parameters) and code.parameters[index] in watched:
                source = self._outcome(code.parameters[index], entry, holds)
            else:
                source = scope[version.variable]
            self._store.copy(source, scope.activation.address(version))

    def calling(self, term: Call, scope: Scope, callees: int) -> None:
        assert isinstance(scope, FlatScope)
        if way := self._plan.ahead.get(term):
            self._take(way, scope)
        if term in self._plan.arguments:
            kinds = self._heap.kinds
            others = callees & kinds["procedure"] & ~(kinds["fixed arity"] | kinds["any arity"])
            for callee in self._domain.each(others):
                self._built_in(
                    term, scope, PRIMITIVES[callee.name] if type(callee) is PrimitiveName else None
                )
        if term in self._plan.outcomes:
            self._conclude(term, scope, (True, False))

    def _built_in(self, term: Call, scope: FlatScope, primitive: Primitive | None) -> None:
        """A test narrows its arguments also when it is passed around as a value."""
        for (index, holds), version in self._plan.arguments[term].items():
            operand = ~scope[version.variable]
            if primitive and primitive.test:
                given = [self._machine.evaluate(atom, scope) for atom in term.operands]
                operand = passing(self._heap, primitive, given, [index], holds)
            self._store.put(scope.activation.address(version), operand)

    def _outcome(self, parameter: Variable, state: State, holds: bool) -> int:
        """It is kept where the stack model keeps the callers, who are the ones to learn from it."""
        owner: Hashable = state.continuation or state.activation
        address = self._domain.address(parameter, (owner, OUTCOMES[holds]))
        self._domain.findings.add(address)
        return address

    def _conclude(self, term: Term, scope: Scope, answers: Iterable[bool]) -> None:
        assert isinstance(scope, FlatScope)
        for holds in answers:
            known: Known = {}
            if self._run(self._plan.outcomes[term][holds], scope, known):
                for parameter in self._plan.parameters[term.procedure]:
                    operand = known.get(parameter) or ~scope[parameter]
                    self._store.put(self._outcome(parameter, self._machine.state, holds), operand)

    # Steps

    def _read(self, variable: Variable, scope: FlatScope, known: Known) -> int:
        return known.get(variable) or self._store.read(scope[variable])

    def _run(self, steps: Iterable[Step], scope: FlatScope, known: Known) -> bool:
        heap = self._heap
        for step in steps:
            if type(step) is Either:
                if not self._either(step, scope, known):
                    return False
                continue
            assert not isinstance(step, Either)
            if type(step) is Assigned:
                values = self._machine.evaluate(step.atom, scope)
            elif type(step) is Taken:
                whole = self._read(step.access.variable, scope, known)
                values = self._walk(whole, step.access.path, step.facts, scope, known)[-1]
            else:
                values = known.get(step.variable) or self._store.read(scope[step.variable])
            if type(step) is Kind:
                values = of_kind(heap, values, step.kind, step.holds)
            elif type(step) is Truth:
                values = truthful(heap, values, step.holds)
            elif type(step) is Part:
                values = self._part(step, values, scope, known)
            elif type(step) is Test:
                values = self._test(step, scope, known)
            elif type(step) is Outcome:
                values &= self._store.read(scope.activation.address(step.version))
            elif type(step) is Same:
                values &= self._read(step.other, scope, known)
            if not values:
                return False
            known[step.variable] = values
        return True

    def _test(self, step: Test, scope: FlatScope, known: Known) -> int:
        arguments, places = [], []
        for index, operand in enumerate(step.operands):
            if type(operand) is Reference:
                arguments.append(self._read(operand.variable, scope, known))
                if operand.variable is step.variable:
                    places.append(index)
            else:
                arguments.append(self._machine.evaluate(operand, scope))
        return passing(self._heap, step.primitive, arguments, places, step.holds)

    def _either(self, step: Either, scope: FlatScope, known: Known) -> bool:
        joined = [0] * len(step.variables)
        for then, steps in step.ways:
            there: Known = {}
            earlier = self._layout.scope_of(scope.activation, then)
            if self._run(steps, earlier, there):
                for index, variable in enumerate(step.variables):
                    joined[index] |= self._read(variable, earlier, there)
        for variable, values in zip(step.variables, joined, strict=True):
            known[variable] = self._read(variable, scope, known) & values
        return all(known[variable] for variable in step.variables)

    def _walk(self, values: int, path: Path, facts: Facts, scope: FlatScope, known: Known) -> list[int]:
        """The values at each prefix of a path, from the empty one on.

        An old test of a part still holds of the pairs that are never changed.
        """
        heap, versions, found = self._heap, scope.locals.versions, [values]
        for field, key in zip(path, facts.keys, strict=True):
            values = heap.follow(values, field)
            if key in known or key in versions:
                tested = (
                    known[key] if key in known else self._store.read(scope.activation.address(versions[key]))
                )
                if values & ~tested and key not in facts.fresh:
                    tested |= heap.through_changed(self._read(key.variable, scope, known), key.path)
                values &= tested
            found.append(values)
        return found

    def _part(self, step: Part, values: int, scope: FlatScope, known: Known) -> int:
        heap = self._heap
        *way, last = self._walk(values, step.path, Facts(step.facts), scope, known)
        fitting = self._read(step.part, scope, known) if step.part else of_kind(heap, last, "pair", True)
        for field, fact, holders in zip(
            reversed(step.path), reversed(step.facts), reversed(way), strict=True
        ):
            known[fact] = fitting
            holders = of_kind(heap, holders, "pair", True)
            fitting = heap.holding(holders, field, fitting) if step.part and step.selects else holders
        return fitting
