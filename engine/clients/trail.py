"""The way that a value took through the store, from where it starts.

A step may need a value that it does not pass on, such as an index that equals the element. The
premise that carries the data is told by the form of the step or, for a primitive, by adding a
foreign value beside it and seeing whether that comes out too.
"""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

from engine.base.bits import members
from engine.clients.replay import Replay
from engine.clients.why import Explainer, ValueFact, as_store
from engine.machine.domain import END_OF_FILE, PORT, SYMBOL, Allocated, FieldAddress, PrimitiveName, origin_of
from engine.machine.primitives import PRIMITIVES, Primitive
from engine.machine.stores import NONE
from engine.syntax.source import Span
from engine.syntax.terms import (
    Assign,
    Atom,
    Bind,
    Call,
    Lambda,
    Literal,
    Operate,
    Reference,
    Return,
    Variable,
)


class Trail(NamedTuple):
    origin: Span
    """Where the value is written, made or computed."""
    steps: list[ValueFact]
    merge: ValueFact | None
    """The first step whose address holds other values too."""


class Trails:
    def __init__(self, explainer: Explainer) -> None:
        self._explainer, self._snapshot = explainer, explainer.snapshot

    def of(self, fact: ValueFact) -> Trail:
        facts = [fact]
        while carrier := self.carrier(facts[-1]):
            facts.append(carrier)
        facts.reverse()
        readers = [*(self._explainer.cause(each).state for each in facts[1:]), None]
        merge = next(
            (each for each, state in zip(facts, readers, strict=True) if self._merges(each, state)), None
        )
        # A test gives a local a narrower address, which is no step for the reader.
        steps = [
            each
            for each, before in zip(facts, [None, *facts], strict=False)
            if not before or each is merge or not self._is_version(each, before)
        ]
        return Trail(self._origin(facts[0]), steps, merge)

    def _variable(self, fact: ValueFact) -> Variable | None:
        place = self._snapshot.domain.addresses[fact.address]
        return None if isinstance(place, FieldAddress) else place.variable

    def _is_version(self, fact: ValueFact, before: ValueFact) -> bool:
        variable = self._variable(fact)
        return variable is not None and variable is self._variable(before) and not self._atom(fact)

    def _merges(self, fact: ValueFact, reader: int | None) -> bool:
        """With a store in each state, it takes one that has several values there at once."""
        snapshot = self._snapshot
        if len(snapshot.names.values(snapshot.store[fact.address])) < 2:
            return False
        if snapshot.options.shares_store:
            return True
        stores = (
            state.contents for state in (snapshot.states if reader is None else [snapshot.states[reader]])
        )
        held = {store[fact.address] for store in stores if fact.address < len(store)}
        return any(values >> fact.value & 1 and len(snapshot.names.values(values)) > 1 for values in held)

    @cached_property
    def _callees(self) -> dict[int, list[int]]:
        found: dict[int, list[int]] = {}
        for state, callee in self._snapshot.calls:
            found.setdefault(state, []).append(callee)
        return found

    def primitives(self, state: int) -> list[Primitive]:
        """Those that a state applies to its own operands."""
        term, values = self._snapshot.term(state), self._snapshot.domain.values
        if isinstance(term, Operate):
            return [PRIMITIVES[term.primitive]]
        callees = (values[callee] for callee in self._callees.get(state, ()) if callee >= 0)
        return [PRIMITIVES[callee.name] for callee in callees if isinstance(callee, PrimitiveName)]

    def _codes(self, state: int) -> list[Lambda]:
        callees = (
            self._snapshot.domain.values[callee] for callee in self._callees.get(state, ()) if callee >= 0
        )
        return [code for callee in callees if (code := getattr(callee, "code", None))]

    def _atom(self, fact: ValueFact) -> Atom | None:
        """The atom whose value a binding, an assignment, a return or a call gave to the variable."""
        cause, variable = self._explainer.cause(fact), self._variable(fact)
        if cause.state == NONE or variable is None:
            return None
        given: list[Atom] = []
        match term := self._snapshot.term(cause.state):
            case Return(atom) if cause.frame != NONE:
                given = [atom] if self._snapshot.built.frames[cause.frame].let.variable is variable else []
            case Assign(target, atom) if target is variable:
                given = [atom]
            case Bind():
                given = [atom for target, atom in term.bindings if target is variable]
            case Call():
                pairs = (
                    zip(code.parameters, term.operands, strict=False) for code in self._codes(cause.state)
                )
                given = [atom for each in pairs for parameter, atom in each if parameter is variable]
        return next(
            (atom for atom in given if self._snapshot.evaluate(cause.state, atom) >> fact.value & 1), None
        )

    def carrier(self, fact: ValueFact) -> ValueFact | None:
        """The premise from which the step took the value itself. None if the value starts here."""
        premises = [each for each in self._explainer.derive(fact).premises if isinstance(each, ValueFact)]
        equal = [each for each in reversed(premises) if each.value == fact.value]
        if not equal:
            return None
        atom, variable = self._atom(fact), self._variable(fact)
        if atom and not isinstance(atom, Reference):
            return None
        source = atom.variable if isinstance(atom, Reference) else variable
        if source and (same := next((each for each in equal if self._variable(each) is source), None)):
            return same
        cause = self._explainer.cause(fact)
        store = as_store(premises)
        plain = Replay(self._snapshot, cause.state, store, cause.frame).table[fact.address]
        foreign = next((bit for bit in (END_OF_FILE, PORT, SYMBOL) if not plain & bit), 0)
        for each in equal:
            marked = store | {each.address: store[each.address] | foreign}
            if Replay(self._snapshot, cause.state, marked, cause.frame).table[fact.address] & foreign:
                return each
        return equal[0] if self._sifts(fact, cause.state) else None

    def _sifts(self, fact: ValueFact, state: int) -> bool:
        """Whether the step passes the value on, although it would not pass on any value whatever."""
        term, value, variable = (
            self._snapshot.term(state),
            self._snapshot.domain.values[fact.value],
            self._variable(fact),
        )
        if origin_of(value) or isinstance(value, PrimitiveName):
            return not (isinstance(value, Allocated) and value.site is term)
        place = self._snapshot.domain.addresses[fact.address]
        if isinstance(place, FieldAddress):
            return isinstance(getattr(self._snapshot.domain.values[place.owner], "site", None), Lambda)
        result = (
            term.variable if isinstance(term, Operate) else term.value if isinstance(term, Call) else None
        )
        if variable is not result:
            return True
        return any(primitive.path for primitive in self.primitives(state))

    def _origin(self, first: ValueFact) -> Span:
        snapshot, state = self._snapshot, self._explainer.cause(first).state
        if made := origin_of(snapshot.domain.values[first.value]):
            return made
        if state == NONE:
            return self._explainer.span(first)
        term = snapshot.term(state)
        atom = self._atom(first) or (
            self._operand(first, state, term) if isinstance(term, Call | Operate) else None
        )
        return atom.span if atom and not isinstance(atom, Reference) else term.span

    def _operand(self, first: ValueFact, state: int, term: Call | Operate) -> Atom | None:
        """The constant among a call's operands that became the value, or a field of a new object."""
        primitives, snapshot = self.primitives(state), self._snapshot
        passing = [
            index
            for index, atom in enumerate(term.operands)
            if not isinstance(atom, Reference) and snapshot.evaluate(state, atom) >> first.value & 1
            if not primitives
            or any(each.control or (each.kinds and each.passes(index)) for each in primitives)
        ]
        place = snapshot.domain.addresses[first.address]
        if isinstance(place, FieldAddress) and isinstance(
            owner := snapshot.domain.values[place.owner], Allocated
        ):
            skipped = (
                len(owner.site.parameters)
                if isinstance(owner.site, Lambda)
                else owner.kind.startswith("record")
            )
            position = skipped + owner.slot + place.index
            if position in passing:
                return term.operands[position]
            if owner.kind == "pair" and owner.site is term and place.index:
                return None
        constants = (term.operands[index] for index in passing)
        return next((atom for atom in constants if isinstance(atom, Literal) or len(passing) == 1), None)


def facts_of(explainer: Explainer, variable: Variable, values: int = -1) -> list[ValueFact]:
    """Each of these values at each of a variable's addresses, the earliest first."""
    snapshot = explainer.snapshot
    addresses = snapshot.addresses_of.get(variable, ())
    facts = [
        ValueFact(address, value)
        for address in addresses
        for value in members(snapshot.store[address] & values)
    ]
    return sorted(facts, key=explainer.growth_of)
