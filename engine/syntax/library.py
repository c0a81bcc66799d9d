"""The built-ins that are written in Scheme, and names that stand for constants.

The definitions are in `resources/prelude/*.scm`. Each starts in the first column, so it is found by
its name and read only when a program uses it.

- Each call in a user's program gets its own copy, so two uses of `map` never mix their values.
  A definition therefore cannot mention itself: it loops with a named `let`.
- A name that ends in `/N` stands in for the plain name at calls with exactly N arguments.
- A name that starts with `%` is hidden from users. `%racket:name` stands in for `name` in that dialect,
  and `%plai:name` in a module that asks for a library of that group.
- `(alias name other…)` gives a definition, with its `/N` forms, other names.
- `(define name value)` is a variable, of which a program has one, set before its first form.
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache

from engine.base.shipped import RESOURCES
from engine.syntax.data import EOF, NIL, VOID, Form, Scalar, Symbol
from engine.syntax.reader import read
from engine.syntax.source import Source

CONSTANTS: dict[str, Scalar] = {
    "true": True,
    "false": False,
    "nil": NIL,
    "null": NIL,
    "empty": NIL,
    "the-empty-stream": NIL,
    "stream-nil": NIL,
    "empty-stream": NIL,
    "stream-null": NIL,
    "eof": EOF,
    "pi": math.pi,
    "unspecific": VOID,
    "internal-time-units-per-second": 1000,
}
_GROUPS = {
    "htdp": r"htdp/(bsl|isl|asl)\+?|(lang/)?htdp-.*",
    "mzscheme": r"mzscheme",
    "plai": r"plai(/.*)?",
    "simply": r"(.*/)?simply-scheme(:.*)?|berkeley",
    "srfi-41": r"srfi[ /](srfi-)?41",
    "srfi-64": r"srfi[ /](srfi-)?64",
    "racket": r"racket(/.*)?|rackunit(/.*)?",
}
_DEFINITION = re.compile(r"^\(define \(?([^\s()]+).*(?:\n[ \t].*)*", re.MULTILINE)
_ALIAS = re.compile(r"^\(alias ([^)]+)", re.MULTILINE)


@dataclass(frozen=True, slots=True, eq=False)
class RecordTag(Symbol):
    """A tag for `%record` that says more than a plain uninterned symbol. A parent's fields come first."""

    parent: Symbol | None = None
    transparent: bool = False
    """Racket compares such records by their fields, and prints those."""


class _Prelude(Mapping[str, Form]):
    def __init__(self) -> None:
        paths = sorted((RESOURCES / "prelude").glob("*.scm"))
        text = "\n".join(path.read_text(encoding="utf-8") for path in paths)
        self._texts = {found[1]: found[0] for found in _DEFINITION.finditer(text)}
        for name, *others in map(str.split, _ALIAS.findall(text)):
            for count in ("", "/1", "/2", "/3", "/4"):
                if definition := self._texts.get(name + count):
                    self._texts.update({other + count: definition for other in others})
        for name, counts in lacking_counts().items():
            for number in counts if name in self._texts else ():
                gap = f'(%gap "{lacking_message(name, number)}")'
                self._texts[f"{name}/{number}"] = f"(define ({name} . arguments) {gap})"
        self._forms: dict[str, Form] = {}

    def __contains__(self, name: object) -> bool:
        return name in self._texts

    def __iter__(self) -> Iterator[str]:
        return iter(self._texts)

    def __len__(self) -> int:
        return len(self._texts)

    def __getitem__(self, name: str) -> Form:
        if name not in self._forms:
            (form,) = read(Source(self._texts[name], f"the prelude's {name}"))
            assert isinstance(form, Form)
            self._forms[name] = form
        return self._forms[name]


@cache
def prelude() -> Mapping[str, Form]:
    """Each definition, by its full name."""
    return _Prelude()


def groups_of(library: str) -> list[str]:
    """The groups of built-ins that a library or a language brings, whose names are not free elsewhere."""
    return [group for group, libraries in _GROUPS.items() if re.fullmatch(libraries, library)]


@cache
def lacking_counts() -> dict[str, range]:
    """The numbers of arguments that a real system takes and a built-in does not. Each is a gap."""
    text = (RESOURCES / "prelude/lacking.txt").read_text(encoding="utf-8")
    rows = map(str.split, text.splitlines())
    return {name: range(int(least), int(most) + 1) for least, most, *names in rows for name in names}


def lacking_message(name: str, count: int) -> str:
    return f"{name.rpartition(':')[2]} with {count} arguments is not supported"


@cache
def established() -> frozenset[str]:
    """The built-ins that a program may count on until its own definition of one has run.

    Any other is hidden wholly by a definition of its name, so a new built-in changes no old program.
    """
    return frozenset((RESOURCES / "prelude/established.txt").read_text(encoding="utf-8").split())


def is_variable(name: str) -> bool:
    """Whether a definition is one of a variable, and so is not copied."""
    return not isinstance(prelude()[name].items[1], Form)
