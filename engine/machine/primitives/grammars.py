"""SLLGEN's scanner and parser. Abstractly, a parse gives any tree of the grammar."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import count
from typing import NamedTuple

from engine.machine.domain import NULL, NUMBER, STRING, SYMBOL
from engine.machine.heap import Heap
from engine.machine.primitives.table import Primitive, union
from engine.machine.values import Compound, SchemeError, String, Value, make_list, record_kind
from engine.syntax.data import symbol
from engine.syntax.grammar import Grammar, Item, Production, Regular, TokenClass, fields
from engine.syntax.numerals import parse_number
from engine.syntax.trampoline import Task, drive

_CLASSES: dict[str, Callable[[str], bool]] = {
    "letter": str.isalpha,
    "digit": str.isdigit,
    "whitespace": str.isspace,
    "any": bool,
}
_OUTCOMES = {"symbol": SYMBOL, "number": NUMBER, "string": STRING}


class _Token(NamedTuple):
    item: Item | None
    """The item of a grammar that it is. None ends the text."""
    value: Value
    line: int


def _ends(pattern: Regular, text: str, starts: set[int]) -> set[int]:
    """Where a match can end that starts at one of `starts`."""
    if pattern.kind == "text":
        return {start + len(pattern.text) for start in starts if text.startswith(pattern.text, start)}
    if pattern.kind in ("class", "not"):
        fits = _CLASSES[pattern.text] if pattern.kind == "class" else pattern.text.__ne__
        return {start + 1 for start in starts if start < len(text) and fits(text[start])}
    if pattern.kind == "or":
        return {end for part in pattern.parts for end in _ends(part, text, starts)}
    if pattern.kind == "concat":
        for part in pattern.parts:
            starts = _ends(part, text, starts)
        return starts
    found = set(starts)
    while starts := _ends(pattern._replace(kind="concat"), text, starts) - found:
        found |= starts
    return found


def _words(items: tuple[Item, ...]) -> Iterator[str]:
    for item in items:
        yield from [item.text] if item.text and item.kind in ("text", "repeat") else ()
        yield from _words(item.items)


def _tokens(grammar: Grammar, text: str) -> Iterator[_Token]:
    """The longest match wins, and of equals a word of the grammar, then the first class."""
    words = {word for production in grammar.productions for word in _words(production.items)}
    classes = [*(TokenClass("", Regular("text", word), "string") for word in words), *grammar.classes]
    start, line = 0, 1
    while start < len(text):
        ends = [max(_ends(each.pattern, text, {start}), default=start) for each in classes]
        if (end := max(ends, default=start)) == start:
            raise SchemeError(f"on line {line}, no token starts with {text[start : start + 10]}", "read")
        (name, _, outcome), word = classes[ends.index(end)], text[start:end]
        value = (
            symbol(word)
            if outcome == "symbol"
            else parse_number(word)
            if outcome == "number"
            else String(word)
        )
        if value is None:
            raise SchemeError(f"on line {line}, {word} is no number", "read")
        if outcome != "skip":
            yield _Token(Item("token", name) if name else Item("text", word), value, line)
        start, line = end, line + word.count("\n")
    yield _Token(None, False, line)


class _Parser:
    def __init__(self, grammar: Grammar, text: str) -> None:
        self._grammar, self._tokens, self._next = grammar, list(_tokens(grammar, text)), 0
        self._open: set[tuple[str, int]] = set()
        self._first: dict[str, set[Item | None]] = {
            production.rule: set() for production in grammar.productions
        }
        known = -1
        while known < (known := sum(map(len, self._first.values()))):
            for production in grammar.productions:
                self._first[production.rule] |= self._starts(production.items)

    def _starts(self, items: tuple[Item, ...]) -> set[Item | None]:
        """The tokens with which a row can start, and None if it can be empty."""
        found: set[Item | None] = set()
        for item in items:
            own = self._first[item.text] if item.kind == "rule" else {item}
            own = self._starts(item.items) | {None} if item.kind == "repeat" else own
            found |= own - {None}
            if None not in own:
                return found
        return found | {None}

    def _refuse(self, wanted: str) -> SchemeError:
        item, _, line = self._tokens[self._next]
        return SchemeError(f"on line {line}, {wanted} is due, not {item.text if item else 'the end'}", "read")

    def _take(self, item: Item | None) -> Value:
        if self._tokens[self._next].item != item:
            raise self._refuse(item.text if item else "the end")
        self._next += 1
        return self._tokens[self._next - 1].value

    def _begins(self, items: tuple[Item, ...]) -> bool:
        return self._tokens[self._next].item in self._starts(items) - {None}

    def whole(self) -> Value:
        tree = drive(self._rule(self._grammar.productions[0].rule))
        self._take(None)
        return tree

    def _rule(self, rule: str) -> Task[Value]:
        own = [production for production in self._grammar.productions if production.rule == rule]
        fitting = [p for p in own if self._begins(p.items)] or [
            p for p in own if None in self._starts(p.items)
        ]
        if not fitting:
            raise self._refuse(rule)
        if len(fitting) > 1 or (place := (rule, self._next)) in self._open:
            raise SchemeError(f"the grammar is not LL(1) at {rule}", "read")
        self._open.add(place)
        values = yield self._row(fitting[0].items)
        self._open.remove(place)
        return Compound(record_kind(self._grammar.tags[fitting[0].name]), values)

    def _row(self, items: tuple[Item, ...]) -> Task[list[Value]]:
        values = []
        for item in items:
            if item.kind == "rule":
                values.append((yield self._rule(item.text)))
            elif item.kind == "repeat":
                rows, separator, more = [], Item("text", item.text), self._begins(item.items)
                while more:
                    rows.append((yield self._row(item.items)))
                    if (more := self._begins((separator,) if item.text else item.items)) and item.text:
                        self._take(separator)
                values += [make_list([row[i] for row in rows]) for i in range(len(fields(item.items)))]
            elif (value := self._take(item)) is not None and item.kind == "token":
                values.append(value)
        return values


def _grammar(heap: Heap, values: int) -> Grammar:
    grammar = getattr(heap.domain.each(values)[0], "value", None)
    assert isinstance(grammar, Grammar)
    return grammar


def _any_list(heap: Heap, elements: int, slot: int) -> int:
    return NULL | heap.make("pair", elements, NULL | heap.reserve("pair", 2, slot), slot=slot)


def _any_tree(heap: Heap, grammars: int, _text: int) -> int:
    """One node for each production, and one list for each repeated field."""
    grammar, slots = _grammar(heap, grammars), count()

    def kind(production: Production) -> str:
        return record_kind(grammar.tags[production.name])

    def values(item: Item) -> int:
        if item.kind == "token":
            return union(
                _OUTCOMES.get(each.outcome, STRING) for each in grammar.classes if each.name == item.text
            )
        return union(
            heap.reserve(kind(p), len(fields(p.items))) for p in grammar.productions if p.rule == item.text
        )

    for production in grammar.productions:
        contents = []
        for item, depth in fields(production.items):
            contents.append(values(item))
            for _ in range(depth):
                contents[-1] = _any_list(heap, contents[-1], next(slots))
        heap.make(kind(production), *contents)
    return values(Item("rule", grammar.productions[0].rule))


def _scan(grammar: Grammar, text: String) -> Value:
    names = {"text": "literal-string"}
    tokens = _tokens(grammar, text.text)
    return make_list([make_list([symbol(names.get(i.kind, i.text)), v, line]) for i, v, line in tokens if i])


def _any_tokens(heap: Heap, _grammars: int, _text: int) -> int:
    return _any_list(heap, heap.make_list([SYMBOL, SYMBOL | NUMBER | STRING, NUMBER]), 3)


def entries() -> Iterator[Primitive]:
    yield Primitive(
        "%parse", "key string", lambda g, text: _Parser(g, text.text).whole(), _any_tree, computes=True
    )
    yield Primitive("%scan", "key string", _scan, _any_tokens, computes=True)
