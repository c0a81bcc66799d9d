"""Pairs, lists and equality."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import reduce
from itertools import product
from operator import or_

from engine.machine.domain import CAR, CDR, COMPUTED, FALSE, NULL, NUMBER, TRUE, UNSPECIFIED
from engine.machine.heap import Heap
from engine.machine.primitives.table import MAX_LENGTH, Primitive, index, recogniser, verdict
from engine.machine.values import Pair, SchemeError, Value, equal, eqv, items_of, make_list, pairs_of, show
from engine.syntax.data import NIL, VOID
from engine.syntax.numerals import simplest
from engine.syntax.printer import shortened


def _alike(heap: Heap, values: int, structural: bool) -> int:
    """All that may be the same as one of `values`, or `equal?` to one if `structural`."""
    alike = values
    for kind, computed in COMPUTED.items():
        if values & computed:
            alike |= heap.kinds[kind]
        elif values & heap.kinds[kind]:
            alike |= computed
    for kind in ("pair", "vector") if structural else ():
        if values & heap.kinds[kind]:
            alike |= heap.kinds[kind]
    return alike


def _compare(heap: Heap, a: int, b: int, structural: bool = False) -> int:
    # Two literal strings with one text are two objects. Any other literal is only itself.
    single = a == b and a.bit_count() == 1 and a & heap.kinds["exact"]
    certain = single and (structural or not a & heap.kinds["string"])
    return verdict(a & b or _alike(heap, a, structural) & b, not certain)


def _one_of(heap: Heap, key: int, *choices: int) -> int:
    listed = reduce(or_, choices, 0)
    certain = listed & heap.kinds["exact"] & ~heap.kinds["string"]
    return verdict(_alike(heap, key, False) & listed, key & ~certain)


def _pair(value: Value) -> Pair:
    if type(value) is not Pair:
        raise SchemeError(f"expected a pair, got {shortened(show(value), 60)}")
    return value


def _accessor(name: str, path: str) -> Primitive:
    fields = [CAR if letter == "a" else CDR for letter in reversed(path)]

    def concrete(value: Value) -> Value:
        for field in fields:
            value = _pair(value).cdr if field else _pair(value).car
        return value

    def abstract(heap: Heap, values: int) -> int:
        for field in fields:
            if (pairs := values & heap.kinds["pair"]) != values:
                heap.fault(f"{name}: a part of the argument may not be a pair")
            values = heap.gather(pairs, field)
        return values

    return Primitive(name, "pair", concrete, abstract)


def _setter(name: str, attribute: str, field: int) -> Primitive:
    def concrete(pair: Pair, value: Value) -> Value:
        setattr(pair, attribute, value)
        return VOID

    def abstract(heap: Heap, pairs: int, values: int) -> int:
        heap.scatter(pairs, field, values)
        return UNSPECIFIED

    return Primitive(name, "pair any", concrete, abstract)


def _is_list(value: Value) -> bool:
    with suppress(SchemeError):
        return all(pairs_of(value))
    return False


def _append(*lists: Value) -> Value:
    if not lists:
        return NIL
    return make_list([item for each in lists[:-1] for item in items_of(each)], lists[-1])


def _abstract_append(heap: Heap, *lists: int) -> int:
    if not lists:
        return NULL
    *front, last = lists
    if any(values & ~heap.kinds["list"] for values in front):
        heap.fault("append: an argument may not be a list")
    copied = heap.list_of(heap.elements(reduce(or_, front, 0)), last)
    return copied | (last if all(values & NULL for values in front) else 0)


def _abstract_copy(heap: Heap, lists: int) -> int:
    return heap.list_of(heap.elements(lists)) | lists & NULL


def _list_tail(value: Value, count: Value) -> Value:
    for _ in range(index(count, MAX_LENGTH)):
        value = _pair(value).cdr
    return value


def _last_pair(value: Pair) -> Pair:
    for _ in range(MAX_LENGTH):
        if type(value.cdr) is not Pair:
            return value
        value = value.cdr
    raise SchemeError("the list is circular")


def _list_set(value: Value, position: Value, item: Value) -> Value:
    _pair(_list_tail(value, position)).car = item
    return VOID


def _abstract_list_set(heap: Heap, lists: int, _position: int, values: int) -> int:
    heap.scatter(heap.tails(lists) & heap.kinds["pair"], CAR, values)
    return UNSPECIFIED


def _member(name: str, same: Callable[[Value, Value], bool]) -> Primitive:
    def concrete(wanted: Value, items: Value) -> Value:
        return next((pair for pair in pairs_of(items) if same(wanted, pair.car)), False)

    def abstract(heap: Heap, wanted: int, lists: int) -> int:
        tails = heap.tails(lists)
        pairs = tails & heap.kinds["pair"]
        found = heap.gather(pairs, CAR) & _alike(heap, wanted, same is equal)
        return (pairs if found else 0) | (FALSE if tails & NULL else 0)

    return Primitive(name, "any list", concrete, abstract, reads="deep" if same is equal else "")


def _association(name: str, same: Callable[[Value, Value], bool]) -> Primitive:
    def concrete(key: Value, entries: Value) -> Value:
        return next((pair.car for pair in pairs_of(entries) if same(key, _pair(pair.car).car)), False)

    def abstract(heap: Heap, key: int, lists: int) -> int:
        tails = heap.tails(lists)
        entries = heap.gather(tails & heap.kinds["pair"], CAR) & heap.kinds["pair"]
        found = heap.gather(entries, CAR) & _alike(heap, key, same is equal)
        return (entries if found else 0) | (FALSE if tails & NULL else 0)

    return Primitive(name, "any list", concrete, abstract, reads="deep" if same is equal else "")


def entries() -> Iterator[Primitive]:
    yield Primitive("eq?", "any any", eqv, _compare)
    yield Primitive("eqv?", "any any", eqv, _compare)
    yield Primitive("equal?", "any any", equal, lambda heap, a, b: _compare(heap, a, b, True), reads="deep")
    yield Primitive("%one-of", "any any*", lambda key, *choices: any(eqv(key, c) for c in choices), _one_of)
    yield recogniser("pair?", "pair")
    yield recogniser("stream-pair?", "pair")
    yield from (recogniser(name, "null") for name in ("null?", "empty?", "stream-null?", "empty-stream?"))
    yield Primitive("cons", "any any", Pair, lambda heap, a, b: heap.make("pair", a, b))
    for length in range(1, 5):
        for letters in product("ad", repeat=length):
            yield _accessor(f"c{''.join(letters)}r", "".join(letters))
    for name, path in (
        ("first", "a"),
        ("second", "ad"),
        ("third", "add"),
        ("rest", "d"),
        ("stream-car", "a"),
    ):
        yield _accessor(name, path)
    yield _setter("set-car!", "car", CAR)
    yield _setter("set-cdr!", "cdr", CDR)
    yield Primitive(
        "list", "any*", lambda *items: make_list(items), lambda heap, *items: heap.make_list(items)
    )
    yield Primitive(
        "cons*",
        "any any*",
        lambda *items: make_list(items[:-1], items[-1]),
        lambda heap, *items: heap.make_list(items[:-1], items[-1]),
    )
    yield Primitive(
        "make-list",
        "number any?",
        lambda count, item=VOID: make_list([item] * index(count, MAX_LENGTH)),
        lambda heap, _count, item=UNSPECIFIED: heap.list_of(item) | NULL,
    )
    yield Primitive(
        "iota",
        "number number? number?",
        lambda count, start=0, step=1: make_list(
            simplest(start + step * i) for i in range(index(count, MAX_LENGTH))
        ),
        lambda heap, *_: heap.list_of(NUMBER) | NULL,
    )
    yield Primitive(
        "list?",
        "any",
        _is_list,
        lambda heap, v: (TRUE if v & heap.kinds["list"] else 0) | (FALSE if v != NULL else 0),
        reads="spine",
    )
    yield Primitive("length", "list", lambda items: len(items_of(items)), NUMBER, reads="spine")
    yield Primitive("append", "any*", _append, _abstract_append)
    yield Primitive("reverse", "list", lambda items: make_list(reversed(items_of(items))), _abstract_copy)
    yield Primitive("list-copy", "list", lambda items: make_list(items_of(items)), _abstract_copy)
    yield Primitive("list-tail", "any number", _list_tail, lambda heap, lists, _: heap.tails(lists))
    yield Primitive(
        "list-ref",
        "pair number",
        lambda items, i: _pair(_list_tail(items, i)).car,
        lambda heap, lists, _: heap.elements(lists),
    )
    yield Primitive("list-set!", "pair number any", _list_set, _abstract_list_set)
    yield Primitive(
        "last-pair", "pair", _last_pair, lambda heap, lists: heap.tails(lists) & heap.kinds["pair"]
    )
    yield Primitive("last", "pair", lambda items: _last_pair(items).car, Heap.elements)
    yield from (_member("memq", eqv), _member("memv", eqv), _member("%member", equal))
    yield from (_association("assq", eqv), _association("assv", eqv), _association("%assoc", equal))
