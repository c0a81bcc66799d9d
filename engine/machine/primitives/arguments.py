"""What expansions take values apart with: the rest list of a `case-lambda` or of a λ with optional or
keyword parameters, and the subject of a `match`.

The expander calls an accessor only after the test that makes it safe, so it reports no fault of its own.
"""

from __future__ import annotations

from collections.abc import Iterator
from operator import attrgetter
from typing import NoReturn

from engine.base.bits import members
from engine.machine.domain import CAR, CDR, NULL, TRUE, UNSPECIFIED, Exact
from engine.machine.heap import Heap
from engine.machine.primitives.table import Primitive, arity_text, union, verdict
from engine.machine.values import (
    Compound,
    Pair,
    SchemeError,
    Value,
    items_of,
    kind_of,
    make_list,
    record_kind,
)
from engine.syntax.data import NIL, VOID, Signature, Symbol

_KEYWORD = "keyword "


class _Check(Primitive):
    @property
    def label(self) -> str:
        return "arity mismatch"


def _constant(heap: Heap, values: int) -> Value:
    (value,) = heap.domain.each(values)
    assert isinstance(value, Exact)
    return value.value


def _fits(count: int, signature: Signature) -> bool:
    return any(least <= count and (most is None or count <= most) for least, most in signature.counts)


def _wanted(signature: Signature) -> str:
    shift = signature.fixed
    texts = (arity_text(a + shift, None if b is None else b + shift) for a, b in signature.counts)
    return f"wrong number of {signature.name}: this takes {' or '.join(texts) or 'no number of them'}"


def _positional(arguments: Value) -> list[Value]:
    return [item for item in items_of(arguments) if not kind_of(item).startswith(_KEYWORD)]


def _named(arguments: Value) -> dict[str, Value]:
    marked = (item for item in items_of(arguments) if kind_of(item).startswith(_KEYWORD))
    return {item.kind.removeprefix(_KEYWORD): item.fields[0] for item in marked}


def _check(arguments: Value, signature: Signature) -> Value:
    if not _fits(count := len(_positional(arguments)), signature):
        raise SchemeError(f"{_wanted(signature)}, not {count + signature.fixed}", "arity")
    if unknown := sorted(_named(arguments).keys() - signature.keywords):
        raise SchemeError(f"this procedure takes no {unknown[0]}")
    return VOID


def _from(arguments: Value, index: int) -> Value:
    for _ in range(index):
        arguments = arguments if arguments is NIL else arguments.cdr
    return arguments


def _keyword_kinds(heap: Heap) -> dict[str, int]:
    kinds = list(heap.domain.kinds.items())
    return {kind.removeprefix(_KEYWORD): bits for kind, bits in kinds if kind.startswith(_KEYWORD)}


def _marked(heap: Heap) -> int:
    return union(_keyword_kinds(heap).values())


def _counts(heap: Heap, lists: int, signature: Signature) -> Iterator[int]:
    """How many positional arguments there may be. One past the signature's bounds stands for all more."""
    marked, limit = _marked(heap), max((most or least for least, most in signature.counts), default=0) + 1
    for count in range(limit):
        pairs = lists & heap.kinds["pair"]
        heads = heap.gather(pairs, CAR)
        if lists & NULL or heads & marked:
            yield count
        if not heads & ~marked:
            return
        lists = heap.gather(pairs, CDR)
    yield limit


def _abstract_counts(heap: Heap, lists: int, signatures: int) -> int:
    signature = _constant(heap, signatures)
    answers = {_fits(count, signature) for count in _counts(heap, lists, signature)}
    return verdict(True in answers, False in answers)


def _abstract_fitting(heap: Heap, lists: int, signatures: int) -> int:
    each = (1 << number for number in members(lists))
    return union(one for one in each if _abstract_counts(heap, one, signatures) & TRUE)


def _abstract_check(heap: Heap, lists: int, signatures: int) -> int:
    signature = _constant(heap, signatures)
    answers = {_fits(count, signature) for count in _counts(heap, lists, signature)}
    if False in answers:
        heap.fault(_wanted(signature))
    for keyword, bits in _keyword_kinds(heap).items():
        if keyword not in signature.keywords and heap.elements(lists) & bits:
            heap.fault(f"this procedure takes no {keyword}")
    return UNSPECIFIED if True in answers else 0


def _abstract_from(heap: Heap, lists: int, indexes: int) -> int:
    for _ in range(_constant(heap, indexes)):
        lists = lists & NULL | heap.gather(lists & heap.kinds["pair"], CDR)
    return lists


def _abstract_argument(heap: Heap, lists: int, indexes: int) -> int:
    return heap.gather(_abstract_from(heap, lists, indexes) & heap.kinds["pair"], CAR) & ~_marked(heap)


def _of_keyword(heap: Heap, keywords: int) -> int:
    return _keyword_kinds(heap).get(_constant(heap, keywords).name, 0) | heap.unknown


def _abstract_has(heap: Heap, lists: int, keywords: int) -> int:
    wanted = _of_keyword(heap, keywords)
    without, seen = lists, 0
    while pairs := without & heap.kinds["pair"] & ~seen:
        seen |= pairs
        for pair in (1 << number for number in members(pairs)):
            if heap.gather(pair, CAR) & ~wanted:
                without |= heap.gather(pair, CDR)
    return verdict(heap.elements(lists) & wanted, without & NULL)


def _missing(keyword: Symbol) -> NoReturn:
    raise SchemeError(f"the argument {keyword.name} is required")


def _abstract_missing(heap: Heap, keywords: int) -> int:
    heap.fault(f"the argument {_constant(heap, keywords).name} may be missing")
    return 0


def _impossible() -> NoReturn:
    raise SchemeError("no clause applies")


def _splice(value: Value) -> Value:
    items, rest, seen = [], value, set()
    while isinstance(rest, Pair) and id(rest) not in seen:
        seen.add(id(rest))
        items.append(rest.car)
        rest = rest.cdr
    return make_list(items) if rest is NIL else value


def _abstract_splice(heap: Heap, values: int) -> int:
    improper = values & heap.kinds["pair"] if heap.tails(values) & ~heap.kinds["list"] else 0
    return heap.list_of(heap.elements(values)) | values & ~heap.kinds["pair"] | improper


def _abstract_field(heap: Heap, tags: int, values: int, indexes: int) -> int:
    wanted = record_kind(_constant(heap, tags))
    records = union(heap.kinds[kind] for kind in (wanted, *heap.domain.kinds) if kind.endswith(wanted))
    return heap.gather(values & records, _constant(heap, indexes))


def entries() -> Iterator[Primitive]:
    yield _Check("%check-arguments", "key key", _check, _abstract_check)
    yield Primitive("%counts?", "key key", lambda xs, s: _fits(len(_positional(xs)), s), _abstract_counts)
    yield Primitive("%fitting", "any key", lambda xs, _: xs, _abstract_fitting)
    yield Primitive("%argument", "key key", lambda xs, index: _from(xs, index).car, _abstract_argument)
    yield Primitive("%arguments-from", "any key", _from, _abstract_from)
    yield Primitive(
        "%positional",
        "key",
        lambda xs: make_list(_positional(xs)),
        lambda heap, lists: NULL | heap.list_of(heap.elements(lists) & ~_marked(heap)),
    )
    yield Primitive(
        "%keyword",
        "key any",
        lambda keyword, value: Compound(_KEYWORD + keyword.name, [value]),
        lambda heap, keywords, values: heap.make(_KEYWORD + _constant(heap, keywords).name, values),
    )
    yield Primitive("%has-keyword?", "key key", lambda xs, keyword: keyword.name in _named(xs), _abstract_has)
    yield Primitive(
        "%keyword-argument",
        "key key",
        lambda xs, keyword: _named(xs)[keyword.name],
        lambda heap, lists, keywords: heap.gather(heap.elements(lists) & _of_keyword(heap, keywords), 0),
    )
    yield _Check("%missing-keyword", "key", _missing, _abstract_missing)
    # The last arm of a choice whose earlier check has ruled it out.
    yield Primitive("%impossible", "", _impossible, 0)
    yield Primitive("%splice", "any", _splice, _abstract_splice)
    for name, field in (("%matched-car", CAR), ("%matched-cdr", CDR)):
        yield Primitive(
            name,
            "key",
            attrgetter(name[-3:]),
            lambda heap, values, field=field: heap.gather(values & heap.kinds["pair"], field),
            path=(field,),
        )
    yield Primitive("%matched-field", "key key key", lambda _, record, i: record.fields[i], _abstract_field)
