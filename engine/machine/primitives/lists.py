"""Pairs, and the standard procedures on lists."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from itertools import product

from engine.machine.domain import CAR, CDR, FALSE, NULL, NUMBER, TRUE, UNSPECIFIED
from engine.machine.heap import Heap
from engine.machine.primitives.arithmetic import add, multiply
from engine.machine.primitives.table import Primitive, expect, named, recogniser, size, union, verdict
from engine.machine.values import Pair, SchemeError, Value, brief, items_of, kind_of, make_list, pairs_of
from engine.syntax.data import NIL, VOID

_ORDINALS = "first second third fourth fifth sixth seventh eighth ninth tenth"


def _accessor(name: str, letters: str) -> Primitive:
    path = tuple(CAR if letter == "a" else CDR for letter in reversed(letters))

    def concrete(value: Value) -> Value:
        for field in path:
            pair = value if type(value) is Pair else expect("pair", value)
            value = pair.cdr if field else pair.car
        return value

    def abstract(heap: Heap, values: int) -> int:
        for field in path:
            if (pairs := values & heap.kinds["pair"]) != values:
                heap.fault(f"{name}: a part of the argument may not be a pair")
            values = heap.gather(pairs, field)
        return values

    return Primitive(name, "pair", concrete, abstract, path=path)


def _walker(name: str, letters: str) -> Primitive:
    """An accessor for the prelude, to which a list that ends too soon is only an index out of range."""
    path = tuple(CAR if letter == "a" else CDR for letter in reversed(letters))

    def concrete(value: Value) -> Value:
        for field in path:
            value = within(value).cdr if field else within(value).car
        return value

    def abstract(heap: Heap, values: int) -> int:
        for field in path:
            values = heap.gather(values & heap.kinds["pair"], field)
        return values

    return Primitive(name, "list", concrete, abstract)


def within(value: Value) -> Pair:
    if type(value) is not Pair:
        raise SchemeError("the list is too short", "range")
    return value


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
    items: list[Value] = []
    for each in lists[:-1]:
        if kind_of(each) not in ("pair", "null"):
            raise SchemeError(f"expected a list, got {brief(each)}")
        items += items_of(each)
        size(len(items))
    return make_list(items, lists[-1] if lists else NIL)


def _abstract_append(heap: Heap, *lists: int) -> int:
    if not lists:
        return NULL
    *front, last = lists
    if any(values & ~heap.kinds["list"] for values in front):
        heap.fault("append: an argument may not be a list")
    copied = heap.list_of(heap.elements(union(front)), last)
    return copied | (last if all(values & NULL for values in front) else 0)


def rearranged(heap: Heap, lists: int) -> int:
    """New lists with the same elements."""
    return heap.list_of(heap.elements(lists)) | lists & NULL


def spine(value: Value) -> list[Pair]:
    """The pairs of a list that may end in anything."""
    pairs: list[Pair] = []
    try:
        pairs.extend(pairs_of(value))
    except SchemeError:
        if pairs and type(pairs[-1].cdr) is Pair:
            raise
    return pairs


def _copy(value: Value) -> Value:
    pairs = spine(value)
    return make_list([pair.car for pair in pairs], pairs[-1].cdr if pairs else value)


def _abstract_copy(heap: Heap, values: int) -> int:
    others = ~heap.kinds["pair"]
    ends = heap.tails(values & ~others) & others
    return heap.list_of(heap.elements(values), ends) | values & others


def tail_of(value: Value, count: Value) -> Value:
    if count != 0 and kind_of(value) not in ("pair", "null"):
        raise SchemeError(f"expected a list, got {brief(value)}")
    for _ in range(size(count)):
        value = within(value).cdr
    return value


def _tail(name: str) -> Primitive:
    def abstract(heap: Heap, lists: int, count: int) -> int:
        if lists & ~heap.kinds["list"] and count != heap.domain.find_exact(0):
            heap.fault(f"{name}: an argument may not be a list")
        return heap.tails(lists)

    return Primitive(name, "any number", tail_of, abstract)


def _list_set(value: Value, position: Value, item: Value) -> Value:
    within(tail_of(value, position)).car = item
    return VOID


def _abstract_list_set(heap: Heap, lists: int, _position: int, values: int) -> int:
    heap.scatter(heap.tails(lists) & heap.kinds["pair"], CAR, values)
    return UNSPECIFIED


def _reverse_in_place(items: Value) -> Value:
    done: Value = NIL
    for pair in list(pairs_of(items)):
        pair.cdr, done = done, pair
    return done


def _abstract_reverse_in_place(heap: Heap, lists: int) -> int:
    pairs = heap.tails(lists) & heap.kinds["pair"]
    heap.scatter(pairs, CDR, pairs | NULL)
    return pairs | lists & NULL


def entries() -> Iterator[Primitive]:
    yield from (recogniser(name, "pair") for name in ("pair?", "cons?", "stream-pair?"))
    for name in ("null?", "empty?", "null-list?", "stream-null?", "empty-stream?", "stream-empty?"):
        yield recogniser(name, "null")
    yield from named(
        "atom? not-pair?",
        "any",
        lambda value: type(value) is not Pair,
        lambda heap, values: verdict(values & ~heap.kinds["pair"], values & heap.kinds["pair"]),
    )
    yield Primitive("cons", "any any", Pair, lambda heap, a, b: heap.make("pair", a, b))
    for length in range(1, 5):
        for letters in map("".join, product("ad", repeat=length)):
            yield _accessor(f"c{letters}r", letters)
    yield from (_accessor(name, "a" + "d" * skipped) for skipped, name in enumerate(_ORDINALS.split()))
    yield from (_accessor("rest", "d"), _accessor("stream-car", "a"))
    yield from (_walker(f"%c{letters}r", letters) for letters in ("a", "d", "ad", "dd"))
    yield _setter("set-car!", "car", CAR)
    yield _setter("set-cdr!", "cdr", CDR)
    yield Primitive(
        "list", "any*", lambda *items: make_list(items), lambda heap, *items: heap.make_list(items)
    )
    yield from named(
        "cons* list*",
        "any any*",
        lambda *items: make_list(items[:-1], items[-1]),
        lambda heap, *items: heap.make_list(items[:-1], items[-1]),
    )
    yield Primitive(
        "make-list",
        "number any?",
        lambda count, item=VOID: make_list([item] * size(count)),
        lambda heap, _count, item=UNSPECIFIED: heap.list_of(item) | NULL,
    )
    yield Primitive(
        "iota",
        "number number? number?",
        lambda count, start=0, step=1: make_list(add(start, multiply(step, i)) for i in range(size(count))),
        lambda heap, *_: heap.list_of(NUMBER) | NULL,
    )
    yield from named(
        "list? proper-list?",
        "any",
        _is_list,
        lambda heap, v: (TRUE if v & heap.kinds["list"] else 0) | (FALSE if v != NULL else 0),
        reads="spine",
    )
    yield Primitive("length", "list", lambda items: len(items_of(items)), NUMBER, reads="spine")
    yield Primitive("append", "any*", _append, _abstract_append)
    yield Primitive("reverse", "list", lambda items: make_list(reversed(items_of(items))), rearranged)
    yield Primitive("reverse!", ">list", _reverse_in_place, _abstract_reverse_in_place)
    yield Primitive("list-copy", "any", _copy, _abstract_copy)
    yield from (_tail("list-tail"), _tail("drop"))
    yield Primitive(
        "list-ref",
        "pair number",
        lambda items, i: within(tail_of(items, i)).car,
        lambda heap, lists, _: heap.elements(lists),
    )
    yield Primitive("list-set!", "pair number any", _list_set, _abstract_list_set)
    for name, kind in (("last-pair", "pair"), ("%last-pair", "list")):
        yield Primitive(
            name,
            f">{kind}",
            lambda items: spine(within(items))[-1],
            lambda heap, lists: heap.tails(lists) & heap.kinds["pair"],
        )
    yield Primitive(
        "last", "pair", lambda items: spine(items)[-1].car, lambda heap, lists: heap.elements(lists)
    )
