"""What the text alone says of variables: what defines them, and which can change."""

from __future__ import annotations

from collections import defaultdict
from functools import cached_property
from typing import NamedTuple

from engine.machine.primitives import PRIMITIVES, Primitive
from engine.syntax.terms import (
    Assign,
    Atom,
    Bind,
    Builtin,
    Call,
    Lambda,
    Let,
    Literal,
    Operate,
    Procedure,
    Program,
    Reference,
    Return,
    Term,
    Variable,
    targets_of,
)

Path = tuple[int, ...]
"""Fields of pairs, in the order that they are followed."""
_BUILDERS = frozenset(
    {"cons", "list", "append", "reverse", "vector", "vector-ref", "error", "%record", "%record-ref"}
)
_ALIASES = 8
"""How far a chain of definitions is followed. Definitions can form a cycle."""


class Definition(NamedTuple):
    term: Bind | Operate | Let
    atom: Atom | None = None
    """What a `Bind` binds the variable to."""


class Access(NamedTuple):
    variable: Variable
    path: Path


def _mutates(primitive: Primitive | Lambda | None) -> bool:
    """Whether a callee is other than a primitive that is known to leave pairs and variables alone."""
    if not isinstance(primitive, Primitive) or primitive.control or primitive.name.endswith("!"):
        return True
    return not (primitive.computes or primitive.test or primitive.path or primitive.name in _BUILDERS)


class Bindings:
    def __init__(self, program: Program) -> None:
        self.terms: defaultdict[Procedure, list[Term]] = defaultdict(list)
        """Each procedure's own terms, each after those that it leads to."""
        self.definitions: defaultdict[Variable, list[Definition]] = defaultdict(list)
        self.assigners: defaultdict[Variable, set[Procedure]] = defaultdict(set)
        for term in program.terms:
            self.terms[term.procedure].append(term)
            if type(term) is Bind:
                for variable, atom in term.bindings:
                    self.definitions[variable].append(Definition(term, atom))
            elif (type(term) is Operate or type(term) is Let) and term.variable:
                self.definitions[term.variable].append(Definition(term))
            elif type(term) is Assign:
                self.assigners[term.variable].add(term.procedure)
        controls = {PRIMITIVES[name].control for name in program.builtins} - {"", "apply"}
        self.reentrant = bool(controls) or program.open
        """Whether a call can return twice, and so run the definitions after it again."""
        self._builders: dict[Lambda, bool] = {}
        self._accessors: dict[Lambda, Path] = {}

    def changes(self, variable: Variable) -> bool:
        """Whether one binding of a variable can hold different values in turn."""
        if variable.assigned:
            return True
        return self.reentrant and variable.declared and not self._constant(variable)

    def disturbs(self, term: Term) -> bool:
        """Whether a pair, or a variable that outlives the step's callee, may be changed during a step."""
        if type(term) is Operate:
            return _mutates(PRIMITIVES[term.primitive])
        if type(term) is Let:
            callee = self.callee(term.call.operator)
            return callee.procedure in self._disturbing if isinstance(callee, Lambda) else _mutates(callee)
        return type(term) is Assign

    @cached_property
    def _disturbing(self) -> set[Procedure]:
        found: set[Procedure] = set()
        callers: defaultdict[Procedure, list[Procedure]] = defaultdict(list)
        for procedure, terms in list(self.terms.items()):
            for term in terms:
                if type(term) is Call and isinstance(callee := self.callee(term.operator), Lambda):
                    callers[callee.procedure].append(procedure)
                elif (
                    _mutates(callee) if type(term) is Call else type(term) is not Let and self.disturbs(term)
                ):
                    found.add(procedure)
        work = list(found)
        while work:
            fresh = [caller for caller in callers.pop(work.pop(), ()) if caller not in found]
            found.update(fresh)
            work += fresh
        return found

    def builds(self, code: Lambda) -> bool:
        """Whether a procedure itself makes data, or variables that can be assigned."""
        if code not in self._builders:
            terms = self.terms[code.procedure]
            applied = (PRIMITIVES[term.primitive] for term in terms if type(term) is Operate)
            bound = (*code.parameters, *(variable for term in terms for variable in targets_of(term)))
            self._builders[code] = any(
                not (each.computes or each.test or each.path or each.name.endswith(("!", "-ref")))
                for each in applied
            ) or any(variable.assigned and variable.owner is code.procedure for variable in bound)
        return self._builders[code]

    def changed_by(self, let: Let, variable: Variable) -> bool:
        """Whether a variable may hold another value after a call than before it."""
        if not self.changes(variable) or variable is let.variable:
            return variable is let.variable
        return self.disturbs(let) and bool(self.reentrant or self.assigners[variable] - {variable.owner})

    def _constant(self, variable: Variable) -> bool:
        found = self.definitions.get(variable, ())
        return len(found) == 1 and isinstance(found[0].atom, Lambda | Literal | Builtin)

    def definition(self, variable: Variable) -> Definition | None:
        """The one step that gives a variable its value for good."""
        found = self.definitions.get(variable, ())
        return found[0] if len(found) == 1 and not self.changes(variable) else None

    def callee(self, atom: Atom) -> Lambda | Primitive | None:
        """The procedure that an operator is sure to be."""
        for _ in range(_ALIASES):
            if isinstance(atom, Lambda):
                return atom
            if isinstance(atom, Builtin):
                return PRIMITIVES[atom.name]
            found = self.definition(atom.variable) if isinstance(atom, Reference) else None
            if not found or not found.atom:
                break
            atom = found.atom
        return None

    def operation(self, term: Term) -> tuple[Primitive, tuple[Atom, ...]] | None:
        """The primitive that a term applies, under its own name or another, and its operands."""
        if isinstance(term, Operate):
            return PRIMITIVES[term.primitive], term.operands
        call = term.call if isinstance(term, Let) else term
        if isinstance(call, Call) and isinstance(callee := self.callee(call.operator), Primitive):
            return None if callee.control else (callee, call.operands)
        return None

    def access(self, term: Term) -> Access | None:
        """The part of a variable that a term takes, by a built-in or by the program's own accessor."""
        call = term.call if isinstance(term, Let) else term
        if not isinstance(call, Operate | Call) or len(call.operands) != 1:
            return None
        if not isinstance(operand := call.operands[0], Reference):
            return None
        callee = PRIMITIVES[call.primitive] if isinstance(call, Operate) else self.callee(call.operator)
        path = self._accessor(callee) if isinstance(callee, Lambda) else callee and callee.path
        return Access(operand.variable, tuple(path)) if path else None

    def _accessor(self, code: Lambda) -> Path:
        """The path that a procedure follows from its one parameter, if that is all it does."""
        if code not in self._accessors:
            self._accessors[code] = ()
            if len(code.parameters) == 1 and not code.rest and len(self.terms[code.procedure]) < 20:
                self._accessors[code] = self._chain(code.body, code.parameters[0])
        return self._accessors[code]

    def _chain(self, term: Term, variable: Variable | None) -> Path:
        path: Path = ()
        while (access := self.access(term)) and access.variable is variable:
            path += access.path
            if not isinstance(term, Let | Operate):
                return path
            variable, term = term.variable, term.body
        returned = isinstance(term, Return) and isinstance(term.atom, Reference) and term.atom.variable
        return path if returned is variable else ()
