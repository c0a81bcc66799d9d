"""Hygienic `syntax-rules`.

What a template introduces takes the span of the macro's use, so it shows as the user's own text.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

from engine.syntax.data import Datum, Form, Leaf, Symbol, VectorForm, as_symbol, children, is_marker, name_of
from engine.syntax.fenders import holds, is_decidable
from engine.syntax.rewriting import Malformed, identifier, parts
from engine.syntax.scopes import BUILT_IN, Module, Renaming
from engine.syntax.source import Span
from engine.syntax.trampoline import Task, drive

if TYPE_CHECKING:
    from engine.syntax.resolver import Resolver

Found = dict[Symbol, Any]
"""What each pattern variable matched: a datum, within one sequence for each of its ellipses."""


class _Word(NamedTuple):
    """One of the macro's literals."""

    name: Symbol


@dataclass(slots=True)
class _Shape:
    """A list or a vector in a pattern. `repeated` has an ellipsis, and binds `names`."""

    vector: bool
    before: list[_Pattern]
    repeated: list[_Pattern]
    names: list[Symbol]
    after: list[_Pattern]
    tail: list[_Pattern]


_Pattern = Symbol | _Word | Leaf | _Shape | None
"""A variable, a literal, a constant, a list, or `_`."""


class _Slot(NamedTuple):
    """A pattern variable in a template. It is `copied` if its datum may be there more than once."""

    name: Symbol
    copied: bool


class _Piece(NamedTuple):
    template: _Template
    loops: list[list[Symbol]]
    """For each ellipsis after it, outermost first, the variables that this steps through."""


class _List(NamedTuple):
    vector: bool
    pieces: list[_Piece]
    tail: _Template | None


_Template = _Slot | _List | Datum


class Rules:
    """The transformer of `(syntax-rules …)`, written in `module` within `level` scopes."""

    def __init__(self, form: Datum, module: Module, level: int) -> None:
        _, *rest = parts(form, 2)
        ellipsis = as_symbol(rest.pop(0)) if as_symbol(rest[0]) and len(rest) > 1 else None
        literals = set(map(identifier, parts(rest[0])))
        self._module, self._level = module, level
        rules = [parts(rule, 2, 3) for rule in rest[1:]]
        self._rules = [(*_Compiler(ellipsis, literals).rule(rule[0], rule[-1]), rule[1:-1]) for rule in rules]
        self.decidable = all(is_decidable(fender) for rule in rules for fender in rule[1:-1])
        """Whether each fender, which Chez allows between a pattern and its template, can be decided."""

    def __call__(self, form: Form, names: Resolver) -> Datum:
        use = _Use(form.span, names, Renaming(self._module, self._level))
        operands = Form(form.items[1:], form.tail, form.span)
        for pattern, template, stand_ins, fenders in self._rules:
            found: Found = {}
            if drive(use.matches(pattern, operands, found)) and all(use.passes(f, found) for f in fenders):
                found.update((stand_in, found[name]) for stand_in, name in stand_ins.items())
                return drive(use.build(template, found))
        raise Malformed(form.span)


class _Compiler:
    """Compiles one rule."""

    def __init__(self, ellipsis: Symbol | None, literals: set[Symbol]) -> None:
        self._ellipsis, self._literals = ellipsis, literals
        self._depths: dict[Symbol, int] = {}
        self._used: list[tuple[Symbol, int]] = []
        self._stand_ins: dict[Symbol, Symbol] = {}

    def rule(self, pattern: Datum, template: Datum) -> tuple[_Pattern, _Template, dict[Symbol, Symbol]]:
        if not isinstance(pattern, Form) or not pattern.items:
            raise Malformed(pattern.span, "a pattern is a list that starts with the macro's name or _")
        operands = Form(pattern.items[1:], pattern.tail, pattern.span)
        compiled = drive(self._pattern(operands, 0))
        return compiled, drive(self._template(template, 0, escaped=False)), self._stand_ins

    def _is_ellipsis(self, datum: Datum) -> bool:
        name = as_symbol(datum)
        if name is None or name in self._literals:
            return False
        return name is self._ellipsis if self._ellipsis else name.name == "..."

    def _pattern(self, datum: Datum, depth: int) -> Task[_Pattern]:
        if isinstance(datum, Form | VectorForm):
            return (yield from self._shape(datum, depth))
        if not isinstance(datum, Leaf):
            raise Malformed(datum.span, "this literal cannot be a pattern")
        name = as_symbol(datum)
        if name is None or is_marker(datum):
            return datum
        if name in self._literals:
            return _Word(name)
        if self._is_ellipsis(datum):
            raise Malformed(datum.span, "an ellipsis follows a pattern, and a list has at most one")
        if name.name == "_":
            return None
        if name in self._depths:
            raise Malformed(datum.span, f"{name.name} is bound twice in one pattern")
        self._depths[name] = depth
        return name

    def _shape(self, datum: Form | VectorForm, depth: int) -> Task[_Shape]:
        shape, items = _Shape(isinstance(datum, VectorForm), [], [], [], [], []), datum.items
        dots = next((i for i in range(1, len(items)) if self._is_ellipsis(items[i])), len(items) + 1)
        for index, item in enumerate(items):
            if index == dots - 1:
                known = len(self._depths)
                shape.repeated.append((yield self._pattern(item, depth + 1)))
                shape.names = list(self._depths)[known:]
            elif index != dots:
                (shape.before if index < dots else shape.after).append((yield self._pattern(item, depth)))
        if isinstance(datum, Form) and datum.tail:
            shape.tail.append((yield self._pattern(datum.tail, depth)))
        return shape

    def _template(self, datum: Datum, depth: int, escaped: bool) -> Task[_Template]:
        if not isinstance(datum, Form | VectorForm):
            name = as_symbol(datum)
            if not escaped and self._is_ellipsis(datum):
                raise Malformed(datum.span, "an ellipsis follows a template; write (... ...) for a plain one")
            if name is None or name not in self._depths:
                return datum
            if self._depths[name] > depth:
                raise Malformed(datum.span, f"{name.name} needs as many ellipses here as in its pattern")
            return self._slot(name, depth - self._depths[name])
        items, tail = datum.items, datum.tail if isinstance(datum, Form) else None
        if isinstance(datum, Form) and len(items) == 2 and not escaped and self._is_ellipsis(items[0]):
            return (yield self._template(items[1], depth, escaped=True))  # type: ignore[no-any-return]
        pieces, index = [], 0
        while index < len(items):
            item, dots, known = items[index], 0, len(self._used)
            index += 1
            while not escaped and index < len(items) and self._is_ellipsis(items[index]):
                index, dots = index + 1, dots + 1
            template = yield self._template(item, depth + dots, escaped)
            inside = dict.fromkeys(self._used[known:]) if dots else {}
            loops = [[n for n, spare in inside if spare <= depth + each] for each in range(dots)]
            pieces.append(_Piece(template, loops))
            if not all(loops):
                raise Malformed(item.span, "no pattern variable here has an ellipsis to repeat it")
        end = (yield self._template(tail, depth, escaped)) if tail else None
        return _List(isinstance(datum, VectorForm), pieces, end)

    def _slot(self, name: Symbol, spare: int) -> _Slot:
        """The innermost ellipses step through a variable, and the `spare` outer ones repeat it whole."""
        copied = bool(spare) or (name, 0) in self._used
        if spare:
            stand_in = Symbol(name.name)
            self._stand_ins[stand_in], name = name, stand_in
        self._used.append((name, spare))
        return _Slot(name, copied)


class _Use:
    """Matches and builds for one use of a macro, and pays for the work."""

    def __init__(self, span: Span, names: Resolver, renaming: Renaming) -> None:
        self._span, self._names, self._renaming = span, names, renaming
        self._spend = names.effort.spend

    def matches(self, pattern: _Pattern, datum: Datum, found: Found) -> Task[bool]:
        if isinstance(pattern, _Shape):
            return (yield from self._matches_shape(pattern, datum, found))
        if isinstance(pattern, _Word):
            name = as_symbol(datum)
            return name is not None and self._names.same(name, self._renaming[pattern.name])
        if isinstance(pattern, Leaf):
            value = pattern.value
            return isinstance(datum, Leaf) and type(datum.value) is type(value) and datum.value == value
        if pattern:
            found[pattern] = datum
        return True

    def _matches_shape(self, shape: _Shape, datum: Datum, found: Found) -> Task[bool]:
        items: Sequence[Datum] = ()
        tail: Datum | None = datum
        if isinstance(datum, VectorForm if shape.vector else Form):
            items, tail = datum.items, datum.tail if isinstance(datum, Form) else None
        first, fixed = len(shape.before), len(shape.before) + len(shape.after)
        self._spend(1 + len(items) // 256)
        if len(items) < fixed or (not shape.tail and (tail or (len(items) > fixed and not shape.repeated))):
            return False
        last = len(items) - len(shape.after) if shape.repeated else first
        for patterns, start in ((shape.before, 0), (shape.after, last)):
            for index, pattern in enumerate(patterns, start):
                if isinstance(pattern, Symbol):
                    found[pattern] = items[index]
                elif not (yield self.matches(pattern, items[index], found)):
                    return False
        for pattern in shape.repeated:
            if isinstance(pattern, Symbol):
                found[pattern] = items[first:last]
                continue
            rows: list[Found] = [{} for _ in range(first, last)]
            self._spend(len(rows))
            for item, row in zip(items[first:last], rows, strict=True):
                if not (yield self.matches(pattern, item, row)):
                    return False
            found.update((name, [row[name] for row in rows]) for name in shape.names)
        for pattern in shape.tail:
            rest = () if shape.repeated else tuple(items[first:])
            span = rest[0].span.joined((tail or rest[-1]).span) if rest else datum.span
            remainder = tail if tail and not rest else Form(rest, tail, span)
            return (yield self.matches(pattern, remainder, found))  # type: ignore[no-any-return]
        return True

    def passes(self, fender: Datum, found: Found) -> bool:
        def filled(name: Datum) -> Datum:
            return found.get(identifier(name)) or self._single(name, found)

        return drive(holds(fender, filled, self._names.same))

    def build(self, template: _Template, found: Found) -> Task[Datum]:
        if not isinstance(template, _List):
            return self._single(template, found)
        items: list[Datum] = []
        self._spend(2 + len(template.pieces))
        for inner, loops in template.pieces:
            if len(loops) == 1 and isinstance(inner, _Slot) and not inner.copied:
                items += found[inner.name]
                self._spend(len(found[inner.name]) // 256)
                continue
            for row in self._rows(loops, found) if loops else (found,):
                built = (
                    (yield self.build(inner, row)) if isinstance(inner, _List) else self._single(inner, row)
                )
                items.append(built)
        if template.vector:
            return VectorForm(tuple(items), self._span)
        tail = (yield self.build(template.tail, found)) if template.tail else None
        if isinstance(tail, Form):
            self._spend(len(tail.items) // 256)
            items, tail = [*items, *tail.items], tail.tail
        if tail and not items:
            return tail
        written = self._renaming.module is not BUILT_IN or (bool(items) and name_of(items[0]) == "%lambda")
        return Form(tuple(items), tail, self._span, written)

    def _rows(self, loops: list[list[Symbol]], found: Found) -> Iterator[Found]:
        rows = [found]
        for names in loops:
            if any(len({len(row[name]) for name in names}) > 1 for row in rows):
                listed = " and ".join(name.name for name in names)
                raise Malformed(self._span, f"{listed} repeat together in the macro, but differ in number")
            self._spend(sum(len(row[names[0]]) for row in rows))
            rows = [
                row | dict(zip(names, values, strict=True))
                for row in rows
                for values in zip(*(row[name] for name in names), strict=True)
            ]
        return iter(rows)

    def _single(self, template: _Slot | Datum, found: Found) -> Datum:
        if isinstance(template, _Slot):
            datum: Datum = found[template.name]
            if template.copied:
                self._pay_for(datum)
            return datum
        if isinstance(template, Leaf):
            value = template.value
            renames = isinstance(value, Symbol) and not is_marker(template)
            return Leaf(self._renaming[value] if renames else value, self._span)  # type: ignore[index]
        return template

    def _pay_for(self, copy: Datum) -> None:
        """A copy shares its parts with the original, but each will be expanded on its own."""
        self._names.copied.add(copy.span)
        work = [copy]
        for part in work:
            if type(part) is not Leaf:
                inner = children(part)
                self._spend(len(inner))
                work += inner
