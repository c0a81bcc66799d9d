"""Racket's sets. Most of these procedures take a list as a set too."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from engine.machine.domain import BOOLEAN, FALSE, NULL, NUMBER, TRUE, UNSPECIFIED
from engine.machine.heap import Heap
from engine.machine.primitives.lists import spine
from engine.machine.primitives.table import Abstract, Primitive, recogniser, union, verdict
from engine.machine.primitives.tables import (
    KEYS,
    copy_of,
    fingerprint,
    insisting,
    insisting_abstractly,
    new_table,
)
from engine.machine.values import SchemeError, Table, Value, brief, items_of, kind_of, make_list
from engine.syntax.data import VOID


def _new(items: list[Value], equality: str = "equal", mutable: bool = False) -> Table:
    return new_table("set", equality, mutable, [(item, True) for item in items])


def _as_set(value: Value) -> Table:
    if kind_of(value) in ("pair", "null"):
        return _new([pair.car for pair in spine(value)])
    if kind_of(value) != "set":
        raise SchemeError(f"expected a set, got {brief(value)}")
    assert isinstance(value, Table)
    return value


def _items(value: Value) -> list[Value]:
    return [item for item, _ in _as_set(value).entries.values()]


def _has(table: Table, item: Value) -> bool:
    return fingerprint(item, table.equality) in table.entries


def _members(heap: Heap, name: str, values: int) -> int:
    sets, lists = values & heap.kinds["set"], values & heap.kinds["list"]
    if sets | lists != values:
        heap.fault(f"{name}: an argument may not be a set")
    return heap.gather(sets, KEYS) | heap.elements(lists)


def _operation(
    name: str, signature: str, change: Callable[..., tuple[list[Value], list[Value]]], adds: str
) -> Primitive:
    """`change` gives what is added to the first set and what is taken from it.

    `adds` says what the other arguments are: new `items`, `sets` of new items, or `neither`.
    """

    def concrete(first: Value, *others: Value) -> Value:
        table = copy_of(insisting(_as_set(first), False), False)
        added, removed = change(table, *others)
        for item in removed:
            table.entries.pop(fingerprint(item, table.equality), None)
        kept = len(table.entries)
        for item in added:
            table.entries.setdefault(fingerprint(item, table.equality), (item, True))
        if isinstance(first, Table):
            return table
        items = _items(table)
        # Racket conses new members on, and builds the result of a filtering operation backwards.
        return make_list(items[::-1] if adds == "neither" else items[kept:][::-1] + items[:kept])

    def abstract(heap: Heap, first: int, *others: int) -> int:
        members = _members(heap, name, first)
        if adds == "items":
            members |= union(others) if name == "set-add" else 0
        else:
            inside = _members(heap, name, union(others))
            members |= inside if adds == "sets" else 0
        sets = insisting_abstractly(heap, name, first & heap.kinds["set"], False)
        lists = heap.list_of(members) | NULL if first & heap.kinds["list"] else 0
        return lists | (sets and heap.make("set", members, TRUE, FALSE))

    return Primitive(name, signature, concrete, abstract, reads="deep")


def _question(
    name: str, signature: str, concrete: Callable[..., Value], answer: Abstract, sets: int = 1
) -> Primitive:
    """`answer` is given the members of the first `sets` arguments."""

    def abstract(heap: Heap, *arguments: int) -> int:
        return answer(heap, _members(heap, name, union(arguments[:sets])))

    primitive = Primitive(name, signature, concrete, abstract, reads="deep")
    primitive.saturated = -1  # Unlike other questions about any value, these can fault.
    return primitive


def _subset(a: Value, b: Value) -> bool:
    table = _as_set(b)
    return all(_has(table, item) for item in _items(a))


def _mutator(name: str, adds: bool) -> Primitive:
    def concrete(table: Table, item: Value) -> Value:
        key = fingerprint(item, insisting(table, True).equality)
        if adds:
            table.entries.setdefault(key, (item, True))
        else:
            table.entries.pop(key, None)
        return VOID

    def abstract(heap: Heap, sets: int, items: int) -> int:
        sets = insisting_abstractly(heap, name, sets, True)
        heap.scatter(sets, KEYS, items if adds else 0)
        return sets and UNSPECIFIED

    return Primitive(name, "set any" if adds else "set key", concrete, abstract, reads="deep")


def _makers(name: str, equality: str, mutable: bool) -> Iterator[Primitive]:
    flag = TRUE if mutable else FALSE
    yield Primitive(
        name,
        "any*",
        lambda *items: _new(list(items), equality, mutable),
        lambda heap, *items: heap.make("set", union(items), TRUE, flag),
        reads="deep",
    )
    yield Primitive(
        f"list->{name}",
        "list",
        lambda items: _new(items_of(items), equality, mutable),
        lambda heap, lists: heap.make("set", heap.elements(lists), TRUE, flag),
        reads="deep",
    )


def _outside(table: Table, *others: Value) -> list[Value]:
    sets = list(map(_as_set, others))
    return [item for item in _items(table) if not all(_has(other, item) for other in sets)]


def _all(*sets: Value) -> list[Value]:
    return [item for each in sets for item in _items(each)]


def entries() -> Iterator[Primitive]:
    yield recogniser("set?", "set")
    for suffix, equality in (("", "equal"), ("eqv", "eqv"), ("eq", "eq")):
        yield from _makers(f"set{suffix}", equality, False)
        yield from _makers(f"mutable-set{suffix}", equality, True)
    yield from (_mutator("set-add!", True), _mutator("set-remove!", False))
    yield _operation("set-add", "key any", lambda _, item: ([item], []), "items")
    yield _operation("set-remove", "key key", lambda _, item: ([], [item]), "items")
    yield _operation("set-rest", "key", lambda table: ([], [_items(table)[0]]), "items")
    yield _operation("set-union", "key key*", lambda _, *others: (_all(*others), []), "sets")
    yield _operation("set-subtract", "key key*", lambda _, *others: ([], _all(*others)), "neither")
    yield _operation("set-intersect", "key key*", lambda *sets: ([], _outside(*sets)), "neither")
    yield _question(
        "set-member?", "key key", lambda s, item: _has(_as_set(s), item), lambda _, m: verdict(m, True)
    )
    yield _question("set-empty?", "key", lambda s: not _as_set(s).entries, lambda _, m: verdict(True, m))
    yield _question("set-count", "key", lambda s: len(_as_set(s).entries), lambda *_: NUMBER)
    yield _question("set-first", "key", lambda s: _items(s)[0], lambda _, members: members)
    for name in ("set->list", "in-set"):
        yield _question(name, "key", lambda s: make_list(_items(s)), lambda heap, m: heap.list_of(m) | NULL)
    yield _question("subset?", "key key", _subset, lambda *_: BOOLEAN, 2)
    yield _question("set=?", "key key", lambda a, b: _subset(a, b) and _subset(b, a), lambda *_: BOOLEAN, 2)
