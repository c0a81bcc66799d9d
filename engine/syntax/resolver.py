"""From an identifier to its meaning: a variable, a macro, a keyword or a built-in."""

from __future__ import annotations

import re
from collections.abc import Callable, Container
from dataclasses import dataclass
from typing import NamedTuple

from engine.syntax.data import Alias, Datum, Form, Leaf, Symbol, as_symbol, name_of, symbol, walk
from engine.syntax.effort import Effort
from engine.syntax.keywords import ALL_KEYWORDS, STANDARD
from engine.syntax.library import CONSTANTS, RecordTag, established, prelude
from engine.syntax.scopes import BUILT_IN, Global, Macro, Missing, Module, Renamed, Scopes, TopLevel
from engine.syntax.source import Source, Span
from engine.syntax.terms import Procedure, Remark, Variable

Meaning = Variable | Macro | str | None
"""A string is the key of a keyword or a built-in. None is for an unbound name, and for other data."""
_HIDDEN = re.compile(r"%.*|.*/\d")
_DATATYPE = " datatype"
"""Keeps a datatype apart from a variant of its own name."""


class Shape(NamedTuple):
    """What other forms need to know of a structure or a datatype."""

    tag: RecordTag
    fields: tuple[str, ...]
    """Those of its parents come first."""
    definitions: tuple[Datum, ...] = ()
    """The names that `struct-out` exports."""
    variants: tuple[Shape, ...] | None = None
    foreign: bool = False
    """Unknown code gives it a behaviour, so an instance is handed over and comes back unknown."""
    plain: bool = True
    """Its constructor takes just its fields."""


@dataclass(frozen=True, slots=True, eq=False)
class Declared(Symbol):
    """Carries a shape through a rewrite, to the place where its name is in scope."""

    shape: Shape


class Resolver:
    """All that expansion knows about names. Rewrites are handed it, and only read it."""

    def __init__(
        self,
        source: Source,
        top: Procedure,
        primitives: Container[str],
        reassigned: Container[str],
        wound: bool,
        open: bool,
    ) -> None:
        self.source = source
        self.open = open
        self.scopes = Scopes(top, Module(""))
        self.top_level = TopLevel()
        self.effort = Effort(source)
        self.defining: Variable | None = None
        self.copied: set[Span] = set()
        """The arguments that a macro has put in more than one place."""
        self.values: dict[Variable, Datum] = {}
        """The expression of each variable's latest `define`."""
        self.assumed: dict[str, Remark] = {}
        """The lacking forms that are taken for unknown code, each at its first use."""
        self.has_library: Callable[[Datum], bool] = lambda _: False
        self._top = top
        self._primitives = primitives
        self._reassigned = reassigned
        self._wound = wound
        self._shapes: dict[Variable | str | tuple[Module, str], Shape] = {}
        self._keys: dict[tuple[str, Module, tuple[str, ...]], str | None] = {}

    @property
    def dialect(self) -> str:
        return self.scopes.module.dialect

    def assume(self, what: str, span: Span) -> None:
        self.assumed.setdefault(what, Remark(span, what))

    def meaning(self, datum: Datum, head: bool = False) -> Meaning:
        if isinstance(datum, Alias):
            return datum.name if datum.name in ALL_KEYWORDS else self.key(Global(datum.name, BUILT_IN))
        name = as_symbol(datum)
        if name is None:
            return None
        if (found := self._lookup(name, head)) or name.name.islower():
            return found
        lower = name.name.lower()
        return self._lookup(name.sibling(lower) if isinstance(name, Renamed) else symbol(lower), head)

    def _lookup(self, name: Symbol, head: bool) -> Meaning:
        binding = self.scopes.find(name)
        if isinstance(binding, Global):
            return self.key(binding)
        if isinstance(binding, Variable) and binding.top_level and binding not in self.top_level.defined:
            # Until its definition has run, a redefined name keeps its built-in meaning.
            text = name.name
            if head and text in STANDARD:
                return binding if binding is self.defining else text
            if self.scopes.procedure is self._top and text not in self._reassigned and name.interned:
                return self.starts_built_in(text) or binding
        return None if isinstance(binding, Missing) else binding

    def key(self, name: Global) -> str | None:
        text, module = name
        if (place := (text, module, module.groups)) not in self._keys:
            self._keys[place] = self._find_key(text, module)
        found = self._keys[place]
        for prefix, home in () if found else module.prefixes:
            if text.startswith(prefix):
                found = found or self._find_key(text.removeprefix(prefix), home)
        return found

    def _find_key(self, name: str, module: Module) -> str | None:
        """A dialect's or a group's own `%group:name` comes first, and a keyword before a procedure."""
        if module is not BUILT_IN and _HIDDEN.fullmatch(name):
            return None
        groups = ("wound",) * self._wound + (*module.groups, module.dialect)
        for key in (*(f"%{group}:{name}" for group in groups), name):
            if key in ALL_KEYWORDS or key in prelude():
                return key
        return name if name in CONSTANTS or name in self._primitives else None

    def starts_built_in(self, name: str) -> str | None:
        """The built-in that a top-level variable stands for until its definition has run, if any."""
        if name not in self._reassigned and name not in established():
            return None
        key = self.key(Global(name, self.scopes.module))
        return None if key in ALL_KEYWORDS else key

    def keyword(self, datum: Datum) -> str | None:
        """The keyword that a datum names here, if any."""
        meaning = self.meaning(datum, head=True)
        return meaning if isinstance(meaning, str) and meaning in ALL_KEYWORDS else None

    def word(self, datum: Datum) -> str:
        """The spelling of an identifier that the program does not bind, and otherwise nothing."""
        if name := as_symbol(datum):
            return binding.name if isinstance(binding := self.scopes.find(name), Global) else ""
        return name_of(datum)

    def same(self, first: Symbol, second: Symbol) -> bool:
        """Whether two identifiers mean one thing, which is how a macro knows its literals."""
        a, b = self.scopes.find(first), self.scopes.find(second)
        if isinstance(a, Global) and isinstance(b, Global):
            return a.name == b.name or (a.name.lower() == b.name and b.module is BUILT_IN)
        return a is b

    def declare(self, name: Datum, shape: Shape) -> None:
        text = name_of(name) + _DATATYPE * (shape.variants is not None)
        self._shapes[text] = self._shapes[self.scopes.module, text] = shape
        if shape.variants is None and isinstance(meaning := self.meaning(name), Variable):
            self._shapes[meaning] = shape

    def shape(self, name: Datum) -> Shape | None:
        """A constructor finds its shape under any name. A type that has no variable goes by spelling."""
        meaning, text = self.meaning(name), name_of(name)
        if isinstance(meaning, Variable) and meaning in self._shapes:
            return self._shapes[meaning]
        return self._shapes.get((self.scopes.module, text)) or self._shapes.get(text)

    def datatype(self, name: Datum) -> Shape | None:
        text = name_of(name) + _DATATYPE
        return self._shapes.get((self.scopes.module, text)) or self._shapes.get(text)

    def quotation(self, datum: Datum) -> Datum | None:
        """The datum of a quotation, or of the one that a top-level variable is defined as."""
        meaning = self.meaning(datum)
        value = self.values.get(meaning) if isinstance(meaning, Variable) else datum
        if not isinstance(value, Form) or len(value.items) != 2:
            return None
        keyword = self.keyword(value.items[0])
        computed = keyword == "quasiquote" and any(
            name_of(part).startswith("unquote") for part in walk(value)
        )
        return value.items[1] if keyword in ("quote", "quasiquote") and not computed else None


def declaration(name: Datum, shape: Shape) -> Form:
    """The form that makes a shape known under a name."""
    carrier = Declared(shape.tag.name, shape)
    return Form((Alias("%shape", name.span), name, Leaf(carrier, name.span)), None, name.span, written=False)
