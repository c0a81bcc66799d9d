"""Abstract values and addresses, numbered as they appear. A set of values is a bit set."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable
from dataclasses import dataclass

from engine.base.bits import members
from engine.machine.values import kind_of
from engine.syntax.data import EOF, NIL, VOID, Scalar, literal_text
from engine.syntax.source import Source, Span
from engine.syntax.terms import Lambda, Literal, Term, Variable

Environment = tuple[int, ...]
"""The addresses of a term's free variables, in the order that `free_variables` gives."""
Site = Term | Lambda | Literal

CAR, CDR = 0, 1
LAST_SLOT = 6
"""The first pairs of a list that is built at once are told apart; the rest share this slot."""


@dataclass(frozen=True, slots=True, eq=False)
class Exact:
    value: Scalar


@dataclass(frozen=True, slots=True, eq=False)
class Some:
    """Any value of a kind."""

    kind: str


@dataclass(frozen=True, slots=True, eq=False)
class AbstractClosure:
    code: Lambda
    environment: Environment


@dataclass(frozen=True, slots=True, eq=False)
class PrimitiveName:
    name: str


@dataclass(frozen=True, slots=True, eq=False)
class Allocated:
    """The pairs, vectors, records, promises or continuations that one site makes in one context."""

    kind: str
    site: Site
    context: Hashable
    slot: int
    fields: range


AbstractValue = Exact | Some | AbstractClosure | PrimitiveName | Allocated


@dataclass(frozen=True, slots=True, eq=False)
class VariableAddress:
    variable: Variable
    context: Hashable


@dataclass(frozen=True, slots=True, eq=False)
class FieldAddress:
    owner: int
    index: int


_CONSTANTS = (False, True, NIL, VOID, EOF)
FALSE, TRUE, NULL, UNSPECIFIED, END_OF_FILE, NUMBER, STRING, SYMBOL, CHAR, PORT = (1 << i for i in range(10))
BOOLEAN = FALSE | TRUE
COMPUTED = {"number": NUMBER, "string": STRING, "symbol": SYMBOL, "char": CHAR, "port": PORT}


UNKNOWN = "%unknown"
"""The built-in that stands for every value that comes from outside an open program."""


def _exact_key(value: Scalar) -> Hashable:
    """The type and the text tell apart 1, 1.0 and #t, and 0.0 and -0.0, which Python equates."""
    return (type(value).__name__, repr(value) if isinstance(value, float | complex) else value)


class Domain:
    """The tables of one analysis. They only grow, so a number keeps its meaning."""

    def __init__(self, open: bool = False) -> None:
        self.values: list[AbstractValue] = []
        self.addresses: list[VariableAddress | FieldAddress] = []
        self.first_field: list[int] = []
        """For each value, the address of its first field."""
        self.kinds: defaultdict[str, int] = defaultdict(int)
        """For each kind, its values so far. Some, such as `exact` and `list`, cut across the others."""
        self.findings: set[int] = set()
        """The addresses of what a call's answer would imply, which their variables need not hold."""
        self._bits: dict[Hashable, int] = {}
        self._numbers: dict[tuple[Variable, Hashable], int] = {}
        for constant in _CONSTANTS:
            self.exact(constant)
        for kind in COMPUTED:
            self._add(kind, Some(kind), kind)
        self.unknown = self.primitive(UNKNOWN) if open else 0
        """It has no fields, and passes every test both ways."""
        if open:
            self._add("no kind", Some("unknown"), "no kind")
        self.anything = (1 << len(self.values)) - 1
        """Each constant, each computed kind, and in an open program the unknown value and one of no kind."""

    def _add(self, key: Hashable, value: AbstractValue, *kinds: str) -> int:
        bit = self._bits[key] = 1 << len(self.values)
        self.first_field.append(len(self.addresses))
        self.values.append(value)
        for kind in kinds:
            self.kinds[kind] |= bit
            if kind in ("pair", "null"):
                self.kinds["list"] |= bit
        return bit

    def exact(self, value: Scalar) -> int:
        key = _exact_key(value)
        return self._bits.get(key) or self._add(key, Exact(value), kind_of(value), "exact")

    def closure(self, code: Lambda, environment: Environment) -> int:
        key = (code, environment)
        arity = "any arity" if code.rest else "fixed arity"
        return self._bits.get(key) or self._add(key, AbstractClosure(*key), "procedure", arity)

    def primitive(self, name: str) -> int:
        return self._bits.get((name,)) or self._add((name,), PrimitiveName(name), "procedure", "primitive")

    def allocated(self, kind: str, site: Site, context: Hashable, slot: int, size: int) -> int:
        key = (kind, site, context, slot)
        if bit := self._bits.get(key):
            return bit
        owner, first = len(self.values), len(self.addresses)
        kinds = (kind, "procedure") if kind == "continuation" else (kind,)
        bit = self._add(key, Allocated(*key, range(first, first + size)), *kinds)
        self.addresses += [FieldAddress(owner, index) for index in range(size)]
        return bit

    def address(self, variable: Variable, context: Hashable) -> int:
        key = (variable, context)
        number = self._numbers.get(key)
        if number is None:
            number = self._numbers[key] = len(self.addresses)
            self.addresses.append(VariableAddress(variable, context))
        return number

    # These look up without numbering anything new, so any thread may use them.

    def find_exact(self, value: Scalar) -> int:
        return self._bits.get(_exact_key(value), 0)

    def find_closure(self, code: Lambda, environment: tuple[int | None, ...]) -> int:
        return self._bits.get((code, environment), 0)

    def find_allocated(self, kind: str, site: Site, context: Hashable, slot: int) -> int:
        return self._bits.get((kind, site, context, slot), 0)

    def find_primitive(self, name: str) -> int:
        return self._bits.get((name,), 0)

    def find_address(self, variable: Variable, context: Hashable) -> int | None:
        return self._numbers.get((variable, context))

    def each(self, bits: int) -> list[AbstractValue]:
        return [self.values[number] for number in members(bits)]


def origin_of(value: AbstractValue) -> Span | None:
    if isinstance(value, AbstractClosure):
        return value.code.span
    return value.site.span if isinstance(value, Allocated) else None


def value_name(value: AbstractValue, source: Source) -> str:
    """A value as reports name it. Values that differ only in context have the same name."""
    match value:
        case Exact(constant):
            return literal_text(constant)
        case Some(kind):
            return kind
        case AbstractClosure(code):
            return lambda_name(code, source)
        case PrimitiveName(name):
            return "unknown" if name == UNKNOWN else f"primitive:{name.lstrip('%')}"
        case Allocated(kind, site):
            return f"{kind.split(' ')[0]}@{source.at(site.span)}"


def lambda_name(code: Lambda, source: Source) -> str:
    library = code.procedure.library
    return f"primitive:{library}" if library else f"lambda@{source.at(code.span)}"
