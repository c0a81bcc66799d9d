"""What a name means at the current point of expansion."""

from __future__ import annotations

import sys
from bisect import bisect_right
from collections.abc import Callable
from dataclasses import dataclass, field
from operator import itemgetter
from typing import TYPE_CHECKING, NamedTuple

from engine.syntax.data import Datum, Form, Symbol, symbol
from engine.syntax.terms import Procedure, Variable

if TYPE_CHECKING:
    from engine.syntax.resolver import Resolver


@dataclass(eq=False)
class Module:
    """One top level: a script with all that it loads, a module or a library."""

    dialect: str
    parent: Module | None = None
    """The module whose names it sees, as that of a `module+` does."""
    teaching: bool = False
    """It is in one of the teaching languages of HtDP, whose structures are transparent."""
    groups: tuple[str, ...] = ()
    """The groups of built-ins that its language and its imports bring, the latest first."""
    own: dict[Symbol, Binding] = field(default_factory=dict)
    imported: dict[Symbol, Binding] = field(default_factory=dict)
    prefixes: list[tuple[str, Module]] = field(default_factory=list)
    """Those under which it has imported built-ins, each with where to look those up."""
    exports: dict[str, Binding] = field(default_factory=dict)

    def child(self) -> Module:
        return Module(self.dialect, self, self.teaching, self.groups)


BUILT_IN = Module("")
"""Where the prelude and the built-in macros are defined. Only it sees the hidden built-ins."""


class Global(NamedTuple):
    """A name that the program does not bind: a keyword, a built-in or nothing."""

    name: str
    module: Module


@dataclass(frozen=True, eq=False)
class Macro:
    transform: Callable[[Form, Resolver], Datum]


@dataclass(frozen=True, eq=False)
class Missing:
    """A name that is imported from a library that is not there. It hides a built-in of that name."""

    library: str


Binding = Variable | Macro | Global | Missing


@dataclass(frozen=True, slots=True, eq=False)
class Renamed(Symbol):
    """An identifier that one expansion of a template introduced.

    Only that expansion can bind it. Otherwise it means what `original` does where the macro was
    defined. The scopes of that place enclose every use of the macro, so their number identifies them.
    """

    original: Symbol
    renaming: Renaming

    def sibling(self, text: str) -> Renamed:
        """The identifier that the same expansion makes of another spelling."""
        inner = self.original
        return self.renaming[inner.sibling(text) if isinstance(inner, Renamed) else symbol(text)]


class Renaming(dict[Symbol, Renamed]):
    """The identifiers of one expansion, of a macro that was defined in `module` at scope `level`."""

    __slots__ = ("bound", "level", "module")

    def __init__(self, module: Module, level: int) -> None:
        self.module, self.level = module, level
        self.bound: set[Symbol] = set()
        """Those that the expansion binds as variables."""

    def __missing__(self, name: Symbol) -> Renamed:
        renamed = self[name] = Renamed(name.name, name, self)
        return renamed


def plain(name: Symbol) -> Symbol:
    """The symbol as it was written."""
    while isinstance(name, Renamed):
        name = name.original
    return name


class Mark(NamedTuple):
    level: int
    bound: int
    procedure: Procedure


class Scopes:
    """A stack of local bindings for each name, so that a look-up does not depend on the nesting."""

    def __init__(self, procedure: Procedure, module: Module) -> None:
        self.procedure = procedure
        self.module = module
        self.level = 0
        self._bindings: dict[Symbol, list[tuple[int, Binding]]] = {}
        self._trail: list[Symbol] = []

    def find(self, name: Symbol) -> Binding:
        module, level = self.module, sys.maxsize
        while True:
            if stack := self._bindings.get(name):
                if stack[-1][0] <= level:
                    return stack[-1][1]
                if count := bisect_right(stack, level, key=itemgetter(0)):
                    return stack[count - 1][1]
            around: Module | None = module
            while around:
                if found := around.own.get(name) or around.imported.get(name):
                    return found
                around = around.parent
            if not isinstance(name, Renamed):
                return Global(name.name, module)
            module, level = name.renaming.module, min(level, name.renaming.level)
            name = name.original

    def mark(self) -> Mark:
        return Mark(self.level, len(self._trail), self.procedure)

    def open(self) -> Mark:
        mark = self.mark()
        self.level += 1
        return mark

    def enter(self, name: Symbol, binding: Binding) -> None:
        if self.level:
            self._bindings.setdefault(name, []).append((self.level, binding))
            self._trail.append(name)
        else:
            self.module.own[name] = binding

    def close(self, mark: Mark) -> None:
        """Leaves every scope that was opened since the mark."""
        while len(self._trail) > mark.bound:
            self._bindings[self._trail.pop()].pop()
        self.level, self.procedure = mark.level, mark.procedure

    def capture(self, variable: Variable) -> None:
        """Note a use, in each λ between here and the variable's own."""
        procedure: Procedure | None = self.procedure
        while procedure and procedure is not variable.owner and variable not in procedure.captured:
            procedure.captured[variable] = None
            procedure = procedure.parent


class TopLevel:
    """Finds the definitions whose names may be used before they run.

    A program that defines `abs` may call the built-in first. Starting every such variable with the
    built-in would be sound, but would add a false callee to most course exercises.
    """

    def __init__(self) -> None:
        self.defined: set[Variable] = set()
        self.used_early: dict[Variable, None] = {}
        self._live: set[Variable] = set()
        self._dormant: dict[Variable, list[Variable]] = {}

    def note(self, defines: Variable | None, uses: list[Variable], is_lambda: bool) -> None:
        """Take in the next top-level form. A λ's uses count only once its name is used."""
        if defines and is_lambda and defines not in self._live:
            self._dormant.setdefault(defines, []).extend(uses)
        else:
            work = list(uses)
            while work:
                if (variable := work.pop()) not in self._live:
                    self._live.add(variable)
                    work += self._dormant.pop(variable, ())
        if defines and defines not in self.defined:
            self.defined.add(defines)
            if defines in self._live:
                self.used_early[defines] = None
