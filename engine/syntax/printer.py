"""Terms as text: a short label in the user's own words, and the whole A-normal form."""

from __future__ import annotations

from collections import Counter

from engine.syntax.data import Form, VectorForm, datum_text, literal_text
from engine.syntax.source import Source
from engine.syntax.terms import (
    Assign,
    Atom,
    Bind,
    Branch,
    Builtin,
    Call,
    Fail,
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
    successors_of,
)
from engine.syntax.trampoline import Task, drive

_MAX_INDENT = 40
"""Deeper terms are not indented further, which keeps the text linear in the program."""
_STEPS = {
    "%matched-car": "car of {0}",
    "%matched-cdr": "cdr of {0}",
    "%matched-field": "field of {1}",
    "%mismatch": "no match for {text}",
    "%sequence->list": "items of {text}",
    "%car": "next of {text}",
    "%cdr": "rest of {text}",
    "%check-arguments": "check the number given",
    "%counts?": "is {text} given?",
    "%has-keyword?": "is {text} given?",
    "%fitting": "take {text}",
    "%argument": "what is given",
    "%keyword-argument": "what is given",
}
"""The steps of built-in forms whose text is a pattern or a name, which alone would not say what they do."""


def shortened(text: str, width: int) -> str:
    return text if len(text) <= width else text[: width - 1] + "…"


def variable_label(variable: Variable, source: Source, width: int = 28) -> str:
    """A variable's name; for a temporary, the expression whose value it holds."""
    if variable.owner.library:
        return f"{variable.name or 'a value'} in {variable.owner.library}"
    if variable.introduced:
        return shortened(f"{variable.name} in {source.snippet(variable.span, width)}", width)
    if variable.written or variable.declared:
        return shortened(variable.name, width)
    return source.snippet(variable.span, width)


def procedure_label(procedure: Procedure, source: Source) -> str:
    return shortened(procedure.library or procedure.name, 32) or f"λ@{source.at(procedure.span)}"


def term_label(term: Term, source: Source, width: int = 34) -> str:
    def atom(value: Atom) -> str:
        if isinstance(value, Literal) and not isinstance(value.value, Form | VectorForm):
            return literal_text(value.value)
        return source.snippet(value.span, width)

    def name(variable: Variable | None) -> str:
        return f"{variable.name} = " if variable and (variable.written or variable.introduced) else ""

    text = source.snippet(term.span, width)
    if term.procedure.library:
        return shortened(f"inside {text}", width)
    match term:
        case Return(value):
            computed = isinstance(value, Reference) and not value.variable.name
            text = "return " * computed + atom(value)
        case Let(variable, call):
            text = f"let {name(variable) or '_ = '}{source.snippet(call.span, width)}"
        case Operate(variable, primitive, operands) if primitive in _STEPS:
            text = name(variable) + _STEPS[primitive].format(*map(atom, operands), text=text)
        case Operate(variable):
            text = name(variable) + text
        case Branch(test):
            text = f"if {atom(test)}"
        case Bind((), ((variable, value),)) if not variable.declared:
            text = f"let {name(variable) or '_ = '}{atom(value)}"
        case Bind(declared, bindings):
            defined = [variable for variable, _ in bindings[:12]] or declared[:12]
            names = ", ".join(variable_label(variable, source) for variable in defined)
            text = f"{'define' if bindings else 'declare'} {names}"
    return shortened(text, width)


def normal_form(program: Program) -> tuple[str, dict[Term, int]]:
    """The program's A-normal form, and the line (from 0) on which each term stands."""
    printer = _Printer(program)
    drive(printer.term(program.body, 0))
    return "\n".join(printer.lines) + "\n", printer.places


class _Printer:
    """Writes Scheme. A term that several arms lead to becomes a local procedure of no frame."""

    def __init__(self, program: Program) -> None:
        self.lines: list[str] = []
        self.places: dict[Term, int] = {}
        self._names: dict[Variable, str] = {}
        self._taken: Counter[str] = Counter(program.builtins.keys())
        self._uses = Counter(after for term in program.terms for after in successors_of(term))
        self._labels: dict[Term, str] = {}
        self._joins: list[Term] = []

    def _name(self, variable: Variable | None) -> str:
        if variable is None:
            return "_"
        if variable not in self._names:
            base = variable.name or "t"
            self._taken[base] += 1
            plain = variable.name and self._taken[base] == 1
            self._names[variable] = base if plain else f"{base}.{self._taken[base]}"
        return self._names[variable]

    def _line(self, depth: int, text: str) -> None:
        self.lines.append("  " * min(depth, _MAX_INDENT) + text)

    def _write(self, depth: int, *pieces: str | Atom) -> Task[None]:
        for piece in pieces:
            if isinstance(piece, Lambda) and not piece.procedure.library:
                formals = " ".join(map(self._name, piece.parameters))
                if piece.rest:
                    formals = f"({formals} . {self._name(piece.rest)})" if formals else self._name(piece.rest)
                self.lines[-1] += f"(λ {formals}" if piece.rest else f"(λ ({formals})"
                yield self.term(piece.body, depth + 2)
                self.lines[-1] += ")"
            else:
                self.lines[-1] += piece if isinstance(piece, str) else self._atom(piece)

    def _atom(self, atom: Atom) -> str:
        match atom:
            case Reference(variable):
                return self._name(variable)
            case Builtin(name):
                return name
            case Lambda(procedure):
                return procedure.library
        if isinstance(atom.value, Form | VectorForm):
            return "'" + datum_text(atom.value, 200)
        return literal_text(atom.value)

    def term(self, term: Term, depth: int) -> Task[None]:
        """A whole procedure body, followed by the terms that its branches share."""
        outer, self._joins = self._joins, []
        yield self._chain(term, depth)
        for join in self._joins:
            self._line(depth, f"(label {self._labels[join]}")
            yield self._chain(join, depth + 1, labelled=True)
            self.lines[-1] += ")"
        self._joins = outer

    def _chain(self, term: Term, depth: int, labelled: bool = False) -> Task[None]:
        closers = 0
        while True:
            if self._uses[term] > 1 and not labelled:
                if term not in self._labels:
                    self._labels[term] = f"L{len(self._labels) + 1}"
                    self._joins.append(term)
                self._line(depth, f"(goto {self._labels[term]})")
                break
            labelled = False
            self.places[term] = len(self.lines)
            self._line(depth, "")
            yield self._write(depth, *self._pieces(term))
            if isinstance(term, Branch):
                yield self._chain(term.then, depth + 2)
                yield self._chain(term.otherwise, depth + 2)
                closers += 1
            if not isinstance(term, Let | Bind | Operate | Assign):
                break
            if isinstance(term, Let):
                self.places[term.call] = self.places[term]
            term, closers = term.body, closers + 1
        self.lines[-1] += ")" * closers

    def _pieces(self, term: Term) -> list[str | Atom]:
        def call(operator: str | Atom, operands: tuple[Atom, ...]) -> list[str | Atom]:
            pieces = ["(", operator]
            for operand in operands:
                pieces += (" ", operand)
            return [*pieces, ")"]

        match term:
            case Return(atom):
                return [atom]
            case Call(operator, operands):
                return call(operator, operands)
            case Let(variable, inner):
                return [f"(let (({self._name(variable)} ", *call(inner.operator, inner.operands), "))"]
            case Operate(variable, primitive, operands):
                return [f"(let (({self._name(variable)} ", *call(primitive, operands), "))"]
            case Branch(test):
                return ["(if ", test]
            case Assign(variable, atom):
                return [f"(begin (set! {self._name(variable)} ", atom, ")"]
            case Fail(message):
                return [f"(error {literal_text(message)})"]
        recursive = term.declared or term.bindings[0][0].declared
        pieces: list[str | Atom] = ["(letrec (" if recursive else "(let ("]
        for index, (variable, atom) in enumerate(term.bindings):
            pieces += (f"{' ' * bool(index)}({self._name(variable)} ", atom, ")")
        return [*pieces, ")"]
