"""What the answer to a test says of the variables that it was computed from."""

from __future__ import annotations

import operator
from collections import defaultdict
from collections.abc import Callable

from engine.machine.bindings import Access, Bindings, Definition
from engine.machine.domain import CDR
from engine.machine.frames.steps import (
    Either,
    Key,
    Kind,
    Locals,
    Outcome,
    Part,
    Same,
    Step,
    Test,
    Truth,
    Version,
    narrowed_by,
)
from engine.machine.primitives import PRIMITIVES
from engine.syntax.source import Span
from engine.syntax.terms import (
    Atom,
    Call,
    Let,
    Literal,
    Operate,
    Procedure,
    Reference,
    Return,
    Term,
    Variable,
    targets_of,
)

_DEPTH = 10
"""How many definitions back an answer is followed."""
_WAYS = 6
"""The most definitions of one value that are followed, each by itself."""


_COMPARISONS: dict[str, tuple[int, Callable[..., bool]]] = {
    **dict.fromkeys(("=", "eq?", "eqv?", "equal?"), (2, operator.eq)),
    "<": (2, operator.lt),
    ">": (2, operator.gt),
    "<=": (2, operator.le),
    ">=": (2, operator.ge),
    "zero?": (1, operator.not_),
    "positive?": (1, operator.truth),
}


class Implications:
    """Follows definitions backwards within one procedure. Terms are taken in the order of a run."""

    def __init__(
        self,
        bindings: Bindings,
        procedure: Procedure,
        known: dict[Term, Locals],
        arguments: defaultdict[Term, dict[tuple[int, bool], Version]],
    ) -> None:
        self._bindings, self._procedure, self._known, self._arguments = bindings, procedure, known, arguments
        self._epochs: dict[Term, Term] = {}
        """For each term, the first since which no variable or pair can have been changed."""
        self._stand_ins: dict[Access, Variable] = {}
        self._spans: dict[Access, Span] = {}

    def epoch(self, term: Term) -> Term:
        return self._epochs[term]

    def epoch_after(self, source: Term, term: Term) -> Term | None:
        return None if self._disturbed(source, term) else self._epochs[source]

    def arrive(self, term: Term, sources: list[Term]) -> None:
        epochs = {term if self._disturbed(source, term) else self._epochs[source] for source in sources}
        self._epochs[term] = epochs.pop() if len(epochs) == 1 else term

    def _disturbed(self, source: Term, after: Term) -> bool:
        if isinstance(source, Let) and after is source.call:
            return False
        return self._bindings.disturbs(source) or any(map(self._bindings.changes, targets_of(source)))

    def _holds(self, variable: Variable, since: Term, at: Term | None) -> bool:
        """Whether a variable that `since` read still has that value. With None, whether it may."""
        if at is None or not self._bindings.changes(variable):
            return True
        return self._epochs.get(since) is self._epochs[at]

    def _definition(self, variable: Variable) -> Definition | None:
        found = self._bindings.definition(variable)
        return found if found and found.term.procedure is self._procedure else None

    def prefixes(
        self, access: Access, taken: Term, at: Term | None
    ) -> tuple[tuple[Access, ...], Term | None]:
        """The keys of the parts on a path, and the epoch in which all of it was followed, if there is one.

        `(car (cdr x))` and `(cadr x)` have the same keys.
        """
        (root, path), epoch = access, self._epochs.get(taken)
        for _ in range(_DEPTH):
            found = None if root.written else self._definition(root)
            outer = found and self._bindings.access(found.term)
            if not (found and outer and self._holds(outer.variable, found.term, at)):
                break
            root, path = outer.variable, outer.path + path
            epoch = epoch if self._epochs.get(found.term) is epoch else None
        first = len(path) - len(access.path) + 1
        return tuple(Access(root, path[:length]) for length in range(first, len(path) + 1)), epoch

    def stand_in(self, key: Access) -> Variable:
        """A temporary that names a part."""
        if key not in self._stand_ins:
            self._stand_ins[key] = Variable("", self._spans[key], self._procedure)
        return self._stand_ins[key]

    def _part(self, access: Access, part: Variable | None, taken: Term, at: Term) -> Part:
        facts, epoch = self.prefixes(access, taken, at)
        for fact in facts:
            self._spans.setdefault(fact, taken.span)
        return Part(access.variable, access.path, part, facts, epoch, part is not None)

    def success(self, term: Operate | Let, known: Locals) -> list[Step]:
        """What follows from a primitive, or an accessor of the program, not failing."""
        steps: list[Step] = []
        operation, access = self._bindings.operation(term), self._bindings.access(term)
        if operation and (kinds := operation[0].kinds):
            wanted = [
                (operand.variable, kinds[min(index, len(kinds) - 1)])
                for index, operand in enumerate(operation[1])
                if isinstance(operand, Reference)
            ]
        else:
            wanted = [(access.variable, "pair")] if access else []
        for variable, kind in wanted:
            version = known.versions.get(variable)
            sure = kind == "any" or (version and version.kind == kind) or self._computed(variable, kind)
            if not sure and not (isinstance(term, Let) and self._bindings.changed_by(term, variable)):
                steps += [] if variable is term.variable else [Kind(variable, kind, True)]
        if access and len(access.path) > 1 and access.variable is not term.variable:
            steps.append(self._part(Access(access.variable, access.path[:-1]), None, term, term))
        return steps

    def _computed(self, variable: Variable, kind: str) -> bool:
        found = self._bindings.definition(variable)
        if found and isinstance(found.term, Operate):
            return kind == "number" and PRIMITIVES[found.term.primitive].computes
        return bool(found and found.atom and not isinstance(found.atom, Reference))

    def ending(self, term: Return | Call, holds: bool) -> list[Step]:
        """What follows from a procedure's giving this answer here."""
        return (
            self.answer(term.atom, holds, term)
            if isinstance(term, Return)
            else self._of(term, holds, term, 0)
        )

    def answer(self, atom: Atom, holds: bool, at: Term, depth: int = 0) -> list[Step]:
        if not isinstance(atom, Reference):
            return []
        variable = atom.variable
        steps: list[Step] = [Truth(variable, holds)]
        if depth > _DEPTH:
            return steps
        if not (found := self._definition(variable)):
            return steps + self._either(variable, holds, at, depth)
        if isinstance(found.atom, Reference) and self._holds(found.atom.variable, found.term, at):
            return steps + self.answer(found.atom, holds, at, depth + 1)
        if self._bindings.access(found.term):
            return steps + self._sources(variable, at, depth)
        return steps if found.atom else steps + self._of(found.term, holds, at, depth)

    def _of(self, term: Term, holds: bool, at: Term, depth: int) -> list[Step]:
        """What follows from the answer of a primitive or of a call."""
        steps: list[Step] = []
        if operation := self._bindings.operation(term):
            primitive, operands = operation
            variables = [operand.variable for operand in operands if isinstance(operand, Reference)]
            if not primitive.test or not all(self._holds(variable, term, at) for variable in variables):
                return []
            if primitive.name == "not" and variables:
                return self.answer(operands[0], not holds, at, depth + 1)
            for variable in dict.fromkeys(variables):
                kind = primitive.recognises
                steps.append(
                    Kind(variable, kind, holds) if kind else Test(variable, primitive, operands, holds)
                )
                steps += self._sources(variable, at, depth)
            return steps + self._lengths(primitive.name, operands, holds, at, depth)
        call = term.call if isinstance(term, Let) else term
        assert isinstance(call, Call)
        for index, operand in enumerate(call.operands):
            if isinstance(operand, Reference) and not self._bindings.changes(operand.variable):
                note = f"if the call gives {'true' if holds else 'false'}"
                version = self._arguments[call].setdefault(
                    (index, holds), Version(operand.variable, call, note, finding=True)
                )
                steps += [Outcome(operand.variable, version), *self._sources(operand.variable, at, depth)]
        return steps

    def _lengths(
        self, test: str, operands: tuple[Atom, ...], holds: bool, at: Term, depth: int
    ) -> list[Step]:
        """A comparison of a list's length with a literal says how many pairs it has at least."""
        measured = [index for index, operand in enumerate(operands) if not isinstance(operand, Literal)]
        if test not in _COMPARISONS or len(operands) != _COMPARISONS[test][0] or len(measured) != 1:
            return []
        length, numbers = operands[measured[0]], [getattr(operand, "value", 0) for operand in operands]
        found = self._definition(length.variable) if isinstance(length, Reference) else None
        operation = found and self._bindings.operation(found.term)
        if not (found and operation and operation[0].name == "length" and len(operation[1]) == 1):
            return []
        if not isinstance(listed := operation[1][0], Reference) or any(type(n) is not int for n in numbers):
            return []
        least = 0
        while least < _DEPTH and _COMPARISONS[test][1](*numbers) != holds:
            numbers[measured[0]] = least = least + 1
        if not least or not self._holds(listed.variable, found.term, at):
            return []
        steps: list[Step] = [Kind(listed.variable, "pair", True)]
        if least > 1:
            steps.append(self._part(Access(listed.variable, (CDR,) * (least - 1)), None, found.term, at))
        return steps + self._sources(listed.variable, at, depth)

    def _sources(self, variable: Variable, at: Term, depth: int) -> list[Step]:
        """Carries the narrowing of a variable back to those that it is a copy or a part of."""
        found = self._definition(variable) if depth < _DEPTH else None
        if found and isinstance(found.atom, Reference):
            source = found.atom.variable
            if self._holds(source, found.term, at):
                return [Same(source, variable), *self._sources(source, at, depth + 1)]
        access = found and self._bindings.access(found.term)
        if found and access and self._holds(access.variable, found.term, at):
            part = self._part(access, variable, found.term, at)
            return [part, *self._sources(access.variable, at, depth + 1)]
        return []

    def _either(self, variable: Variable, holds: bool, at: Term, depth: int) -> list[Step]:
        """For the value of an `and`, an `or` or an `if`, which each of its arms defines."""
        found = self._bindings.definitions.get(variable, [])
        own = all(term in self._known and term.procedure is self._procedure for term, _ in found)
        if not (own and 1 < len(found) <= _WAYS) or self._bindings.changes(variable) or depth > _DEPTH // 2:
            return []
        ways, keys = [], dict[Key, None]()
        for term, atom in found:
            if isinstance(atom, Literal) and (atom.value is not False) != holds:
                continue
            deeper = depth + _DEPTH // 2
            steps = self.answer(atom, holds, term, deeper) if atom else self._of(term, holds, term, deeper)
            ways.append((self._known[term], tuple(steps)))
            keys |= narrowed_by(steps) | dict.fromkeys(self._known[term].versions)
        variables = (k for k in keys if isinstance(k, Variable) and not self._bindings.changes(k))
        return [Either(tuple(variables), tuple(ways))]
