"""Procedures, values and addresses for people to read. A position only tells two of one name apart."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from functools import cached_property
from typing import TypeVar

from engine.base.bits import members
from engine.machine.domain import (
    UNKNOWN,
    AbstractClosure,
    Allocated,
    Domain,
    Exact,
    FieldAddress,
    PrimitiveName,
    value_name,
)
from engine.machine.values import kind_of
from engine.syntax.printer import procedure_label, shortened, variable_label
from engine.syntax.source import Span
from engine.syntax.terms import Branch, Call, Lambda, Let, Operate, Procedure, Program, Term, Variable

T = TypeVar("T")
_FIELDS = {"pair": ("car", "cdr"), "promise": ("thunk", "value")}
_PLURALS = {"values": "multiple values", "char": "characters", "box": "boxes", "hash": "hashes"}
_INTERNAL = {UNKNOWN: "unknown", "%surroundings": "unknown code", "%export": "unknown caller"}
_WORD = re.compile(r"[^\s()\[\]{}]+")
_LAMBDA = re.compile(r"λ@.*?\d+:\d+")
_TEXT = 26


def _told_apart(things: Iterable[T], *namings: Callable[[T], str]) -> dict[T, str]:
    """Each thing gets the first of its names that no other has."""
    names: dict[T, str] = {}
    waiting = list(things)
    for naming in namings:
        names.update((thing, naming(thing)) for thing in waiting)
        uses = Counter(names.values())
        waiting = [thing for thing in waiting if uses[names[thing]] > 1]
    return names


class Labels:
    def __init__(self, program: Program, domain: Domain, in_order: Callable[[int], list[int]]) -> None:
        self._program, self._source, self._domain, self._in_order = program, program.source, domain, in_order
        self._values: dict[int, tuple[str, str]] = {}
        self._addresses: dict[tuple[int, bool, bool], str] = {}
        self._sets: dict[tuple[int, int], str] = {}

    def prepare(self) -> None:
        """Works out the tables that cover the whole program, so that later labels come at once."""
        for table in ("_procedures", "_variables", "_locals", "_texts", "generated"):
            getattr(self, table)

    def line(self, span: Span) -> str:
        """`line 12`, or `lib.scm:12` outside the main file."""
        where = self._source.at(span).rpartition(":")[0]
        return f"line {where}" if where.isdigit() else where

    # Procedures and variables

    def _bare(self, code: Lambda) -> str:
        """A λ that a macro made goes by the macro, unless the user gave it its name."""
        procedure = code.procedure
        if procedure.written:
            formals = [v.name for v in code.parameters] + ([".", code.rest.name] if code.rest else [])
            return shortened(procedure.name, 40) or f"λ ({shortened(' '.join(formals), 16)})"
        text = self._source.slice(code.span)
        described = " " in procedure.name  # As a built-in macro describes its parts.
        if described or procedure.name in _WORD.findall(text, 0, 300)[1:] or text[:1] not in "([{":
            return shortened(procedure.name, 40) or "λ"
        return f"({''.join(_WORD.findall(text, 0, 40)[:1])} …)"

    @cached_property
    def _procedures(self) -> dict[Procedure, str]:
        """Procedures with one name at one place, such as the parts of a macro's use, share it."""
        keys = {
            c.procedure: (self._bare(c), c.span) for c in self._program.lambdas if not c.procedure.library
        }
        firsts = {key: procedure for procedure, key in keys.items()}

        def anonymous(name: str) -> bool:
            return " " in name

        def placed(key: tuple[str, Span]) -> str:
            outer = firsts[key].parent
            while outer in keys and (anonymous(keys[outer][0]) or keys[outer][0] == key[0]):
                outer = outer.parent
            return f"{key[0]} in {keys[outer][0]}" if outer in keys else key[0]

        names = _told_apart(
            firsts,
            lambda key: placed(key) if anonymous(key[0]) else key[0],
            placed,
            lambda key: f"{placed(key)} ({self.line(key[1])})",
            lambda key: f"{placed(key)} ({self._source.at(key[1])})",
        )
        return {procedure: names[key] for procedure, key in keys.items()}

    def procedure(self, procedure: Procedure) -> str:
        """`parse`; `loop in parse` if there are other loops; `λ (x) in parse` if it has no name."""
        if procedure.library:
            return _built_in(procedure.library)
        return self._procedures.get(procedure) or procedure.name or "λ"

    @cached_property
    def _nameless(self) -> dict[str, str]:
        return {procedure_label(each, self._source): name for each, name in self._procedures.items()}

    def message(self, text: str) -> str:
        """A message of the machine's, with labels in place of the positions that it knows λs by."""
        return _LAMBDA.sub(lambda found: self._nameless.get(found[0], found[0]), text)

    @staticmethod
    def _is_unknown(procedure: Procedure) -> bool:
        """Whether it stands for the surroundings of an open program, which have no text."""
        return procedure.library in _INTERNAL

    def _variables_named(self, within: bool) -> dict[Variable, str]:
        def plain(variable: Variable) -> str:
            return variable_label(variable, self._source, 40)

        def placed(variable: Variable) -> str:
            outermost = within or variable.owner.parent is None
            return plain(variable) + ("" if outermost else f" in {self.procedure(variable.owner)}")

        groups = defaultdict(list)
        for variable in self._program.variables:
            groups[variable.owner if within else None].append(variable)
        namings = (
            plain,
            placed,
            lambda variable: f"{placed(variable)} ({self.line(variable.span)})",
            lambda variable: f"{placed(variable)} ({self._source.at(variable.span)})",
        )
        return {v: name for group in groups.values() for v, name in _told_apart(group, *namings).items()}

    @cached_property
    def _variables(self) -> dict[Variable, str]:
        return self._variables_named(within=False)

    @cached_property
    def _locals(self) -> dict[Variable, str]:
        return self._variables_named(within=True)

    def variable(self, variable: Variable, within: bool = False) -> str:
        """`n`, or `n in f` if there are others. `within` is for where its procedure is named already."""
        names = self._locals if within else self._variables
        if variable.owner.library:
            return f"{variable.name or 'a value'} in {self.procedure(variable.owner)}"
        if variable.span in self._textless and not variable.written:
            return "a value of unknown code"
        return names.get(variable) or _built_in(variable_label(variable, self._source))

    # Values

    @cached_property
    def _texts(self) -> Counter[str]:
        spans = {each.span for each in (*self._program.calls, *self._program.quotations)}
        return Counter(self._source.snippet(span, _TEXT) for span in spans)

    def _hands_over(self, term: Call) -> bool:
        """Whether it is the unwritten call at the end of an open program."""
        return isinstance(term.operator, Lambda) and self._is_unknown(term.operator.procedure)

    @cached_property
    def _textless(self) -> set[Span]:
        terms = self._program.terms if self._program.open else ()
        return {term.span for term in terms if isinstance(term, Call) and self._hands_over(term)}

    def unwritten(self, term: Term) -> str:
        """What a term does that opening the program has added, and that so has no text."""
        call = term.call if isinstance(term, Let) else term
        if self._is_unknown(term.procedure):
            return "inside unknown code"
        if isinstance(call, Call) and self._hands_over(call):
            return "(hands over its exports)"
        return "(sets up unknown code)" * (isinstance(term, Operate) and term.primitive == "%surround")

    def call(self, term: Call, width: int) -> str:
        """A call's text. One that unknown code makes has none."""
        if self._is_unknown(term.procedure):
            return "(any call)"
        return self.unwritten(term) or self._source.snippet(term.span, width)

    @cached_property
    def generated(self) -> dict[Span, str]:
        """The procedures that a single word defines, as a structure's field defines its accessor."""
        names: defaultdict[Span, dict[str, None]] = defaultdict(dict)
        for code in self._program.lambdas:
            procedure = code.procedure
            if procedure.name and not (procedure.written or procedure.library):
                names[code.span][procedure.name] = None
        words = (span for span in names if _WORD.fullmatch(self._source.snippet(span)))
        return {span: " or ".join(names[span]) for span in words}

    def snippet(self, span: Span, width: int) -> str:
        """The source there, or the name of the procedure that it generates."""
        return self.generated.get(span) or self._source.snippet(span, width)

    def text(self, span: Span) -> str:
        """The start of a call or a quotation, with its line if another starts the same."""
        if span in self._textless:
            return "unknown code"
        if span in self.generated:
            return self.generated[span]
        text = self._source.snippet(span, _TEXT)
        return f"{text} on {self.line(span)}" if self._texts[text] > 1 else text

    def _described(self, number: int) -> tuple[str, str]:
        """A value's label and its kind."""
        if number not in self._values:
            match value := self._domain.values[number]:
                case AbstractClosure(code):
                    found = self.procedure(code.procedure), "procedure"
                case PrimitiveName(name):
                    found = _built_in(name), "" if name == UNKNOWN else "procedure"
                case Allocated(kind, site):
                    words = kind.split(" ")
                    kind = words[1] if words[0] == "record" and words[1:] else words[0]
                    if isinstance(site, Lambda):
                        found = f"{kind} of {self.procedure(site.procedure)}'s arguments", kind
                    elif words[0] == "record" and not self._source.slice(site.span).startswith("("):
                        found = f"{kind} record", "record"  # Its site is its constructor's name.
                    else:
                        found = f"{kind} {self.text(site.span)}", kind
                case Exact(constant):
                    found = shortened(value_name(value, self._source), 40), kind_of(constant)
                case _:
                    name = value_name(value, self._source)
                    found = f"any {name}", ""
            self._values[number] = found
        return self._values[number]

    def value(self, number: int) -> str:
        """`3`, `any number`, `parse`, `pair (cons x y)`. Values that differ in context alone share it."""
        return self._described(number)[0]

    def values(self, bits: int) -> list[str]:
        return list(dict.fromkeys(map(self.value, self._in_order(bits))))

    def is_definition(self, name: str, bits: int) -> bool:
        """Whether a variable holds just the procedure that has its name, which tells the reader nothing."""
        held = self._domain.each(bits) if bits.bit_count() < 100 else []
        return bool(held) and all(
            isinstance(v, AbstractClosure) and v.code.procedure.name == name for v in held
        )

    def value_set(self, bits: int, width: int = 60) -> str:
        """A set in about `width` characters: while it is longer, its longest kind is only counted."""
        if (bits, width) not in self._sets:
            kinds: dict[str, dict[str, None]] = {}
            for number in self._in_order(bits) if bits.bit_count() < 200 else members(bits):
                label, kind = self._described(number)
                kinds.setdefault(kind or label, {})[label] = None
            parts = {kind: ", ".join(labels) for kind, labels in kinds.items()}
            for kind in sorted(parts, key=lambda kind: -len(parts[kind])):
                if sum(len(part) + 2 for part in parts.values()) - 2 > width:
                    count = "" if f"any {kind}" in parts else _counted(list(kinds[kind]), kind, len(parts))
                    parts[kind] = min(parts[kind], count, key=len)
            text = ", ".join(filter(None, parts.values()))
            if len(text) > 1.5 * width:
                text = _largest([(len(kinds[kind]), part) for kind, part in parts.items()], width)
            self._sets[bits, width] = text
        return self._sets[bits, width]

    # Addresses

    def context(self, context: Hashable) -> str:
        """The calls or other marks that a context is made of, the latest first."""
        if context == () or context is None:
            return ""
        # Imported here, since only an analysis with frames needs them.
        from engine.machine.frames.activations import Activation
        from engine.machine.frames.steps import Version

        match context:
            case (
                Activation() as activation,
                Version(term=Branch(test), note="if true" | "if false" as note),
            ):
                outcome = f"if {self._source.snippet(test.span, 20)} is {note[3:]}"
                return f"{activation} {outcome}".removeprefix("top level ")
            case (Activation() as activation, Version() as version) if version.note:
                where = f" {self._source.snippet(version.term.span, 20)}" if version.term else ""
                return f"{activation} {version.note}{where}".removeprefix("top level ")
            case Activation(call=call):
                return f"{context} {self.context(call)}" if call else ""
            case Version():
                return ""
            case tuple():
                return shortened(" ← ".join(filter(None, map(self.context, context))), 70)
            case Lambda(procedure):
                return self.procedure(procedure)
            case Call(procedure=procedure) if self._is_unknown(procedure):
                return f"by {self.procedure(procedure)}"
        return self.text(context.span) if isinstance(context, Term) else str(context)

    def is_bookkeeping(self, address: int) -> bool:
        """Whether an address holds what an analysis with frames knows about tests, and not a binding."""
        place = self._domain.addresses[address]
        textless = not isinstance(place, FieldAddress) and place.variable.span == (0, 0)
        return textless or address in self._domain.findings

    def context_of(self, address: int) -> str:
        place = self._domain.addresses[address]
        return self.context((self._allocation(place) if isinstance(place, FieldAddress) else place).context)

    def address(self, number: int, within: bool = False, context: bool = True) -> str:
        """`x`, `x in f [(f 3)]` or `car of (cons a b)`."""
        if (key := (number, within, context)) not in self._addresses:
            self._addresses[key] = self._address(*key)
        return self._addresses[key]

    def _address(self, number: int, within: bool, context: bool) -> str:
        place = self._domain.addresses[number]
        if isinstance(place, FieldAddress):
            owner = self._allocation(place)
            name = f"{_field(owner, place.index)} of {self.text(owner.site.span)}"
        else:
            name = self.variable(place.variable, within)
        return f"{name} [{shown}]" if context and (shown := self.context_of(number)) else name

    def _allocation(self, place: FieldAddress) -> Allocated:
        owner = self._domain.values[place.owner]
        assert isinstance(owner, Allocated)
        return owner

    @cached_property
    def _around(self) -> dict[Span, Procedure]:
        return {call.span: call.procedure for call in self._program.calls}

    def _procedure_around(self, span: Span) -> Procedure:
        if span not in self._around:
            codes = (c for c in self._program.lambdas if not c.procedure.library and c.span.holds(span.start))
            inner = min(codes, key=lambda code: code.span.end - code.span.start, default=self._program.body)
            self._around[span] = inner.procedure
        return self._around[span]

    def owner(self, address: int) -> Procedure:
        """The user's procedure that binds an address, or that allocates what it is a field of."""
        place = self._domain.addresses[address]
        if isinstance(place, FieldAddress):
            return self._procedure_around(self._allocation(place).site.span)
        variable = place.variable
        return self._procedure_around(variable.span) if variable.owner.library else variable.owner


def _built_in(name: str) -> str:
    return _INTERNAL.get(name) or name.lstrip("%")


def _field(owner: Allocated, index: int) -> str:
    if owner.kind == "vector":
        return "elements" if len(owner.fields) == 1 else f"slot {index}"
    names = _FIELDS.get(owner.kind, ())
    name = names[index] if index < len(names) else f"field {index + 1}"
    return f"{name} #{owner.slot + 1}" if owner.slot else name


def _largest(parts: list[tuple[int, str]], width: int) -> str:
    """The kinds with the most values, as far as they fit, and a count of the other values."""
    shown: list[str] = []
    others = 0
    for count, text in sorted(parts, key=lambda part: -part[0]):
        if text and (not shown or sum(len(each) + 2 for each in (*shown, text)) + 10 <= width):
            shown.append(text)
        else:
            others += count
    return ", ".join(shown) + f", {others:,} other{'s' * (others > 1)}" * bool(others)


def _counted(labels: Sequence[str], kind: str, kinds: int) -> str:
    """One value keeps its label, unless it is data among other kinds."""
    if len(labels) > 1:
        return f"{len(labels):,} {_PLURALS.get(kind, kind + 's')}"
    return f"1 {kind}" if kinds > 1 and labels[0].startswith(f"{kind} ") else labels[0]
