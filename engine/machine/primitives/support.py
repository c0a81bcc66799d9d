"""Hidden primitives that only the prelude uses."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from engine.machine.domain import (
    BOOLEAN,
    CAR,
    CDR,
    FALSE,
    NULL,
    NUMBER,
    UNSPECIFIED,
    AbstractClosure,
    PrimitiveName,
)
from engine.machine.heap import Heap
from engine.machine.primitives import PRIMITIVES
from engine.machine.primitives.arithmetic import magnitude, subtract
from engine.machine.primitives.lists import within
from engine.machine.primitives.table import Primitive, Unsupported, size, verdict
from engine.machine.values import (
    Closure,
    SchemeError,
    Value,
    brief,
    equal,
    is_structured,
    items_of,
    kind_of,
    make_list,
    pairs_of,
    parts_of,
)
from engine.syntax.data import VOID

_LONGEST = 8


def _known(name: str, kind: str, holds: bool = True) -> Primitive:
    """Gives its argument, which the prelude has just tested, without the values that fail the test."""
    return Primitive(
        name,
        "any",
        lambda value: value,
        lambda heap, values: values & (heap.kinds[kind] if holds else ~heap.kinds[kind]),
    )


def _refill(target: Value, items: Value) -> Value:
    if kind_of(target) == "vector":
        target.fields[:] = items_of(items)
    elif kind_of(target) in ("pair", "null"):
        for pair, item in zip(list(pairs_of(target)), items_of(items), strict=False):
            pair.car = item
    else:
        raise SchemeError(f"expected a list or a vector, got {brief(target)}")
    return VOID


def _abstract_refill(heap: Heap, targets: int, lists: int) -> int:
    if targets & ~(heap.kinds["vector"] | heap.kinds["list"]):
        heap.fault("the argument may not be a list or a vector")
    heap.scatter(targets & heap.kinds["vector"], 0, heap.elements(lists))
    heap.scatter(heap.tails(targets) & heap.kinds["pair"], CAR, heap.elements(lists))
    return UNSPECIFIED


def _near(a: Value, b: Value, margin: Value) -> bool:
    work = [(a, b)]
    for steps, (a, b) in enumerate(work):
        size(steps * 10)
        if kind_of(a) == kind_of(b) == "number":
            if magnitude(subtract(a, b)) > margin:
                return False
        elif kind_of(a) == kind_of(b) and is_structured(kind_of(a)) and len(parts_of(a)) == len(parts_of(b)):
            work += zip(parts_of(a), parts_of(b), strict=True)
        elif not equal(a, b):
            return False
    return True


def _arity(procedure: Value) -> tuple[int, int | None]:
    """Of a concrete or an abstract procedure."""
    if isinstance(procedure, Closure | AbstractClosure):
        return len(procedure.code.parameters), None if procedure.code.rest else len(procedure.code.parameters)
    if isinstance(procedure, Primitive | PrimitiveName):
        return PRIMITIVES[procedure.name].least, PRIMITIVES[procedure.name].most
    return 0, None


def _counting(name: str, holds: Callable[[int, int, int | None], bool]) -> Primitive:
    """A question about the number of arguments in a list, and the least and most that a procedure takes."""

    def abstract(heap: Heap, procedures: int, lists: int) -> int:
        counts = set()
        for count in range(_LONGEST):
            counts |= {count} if lists & NULL else set()
            lists = heap.gather(lists & heap.kinds["pair"], CDR)
        if lists:
            return BOOLEAN
        answers = {holds(n, *_arity(each)) for each in heap.domain.each(procedures) for n in counts}
        return verdict(True in answers, False in answers)

    return Primitive(
        name, "procedure list", lambda f, given: holds(len(items_of(given)), *_arity(f)), abstract
    )


def _plain_arity(procedure: Value) -> tuple[int, int | None]:
    """Optional arguments and clauses pass through a rest list, which hides how many there may be."""
    if (
        isinstance(procedure, Closure | AbstractClosure)
        and (rest := procedure.code.rest)
        and not rest.written
    ):
        raise Unsupported("the arity of a procedure with optional arguments or clauses is not supported")
    return _arity(procedure)


def _bound(name: str, which: int, answers: int) -> Primitive:
    def concrete(procedure: Value) -> Value:
        return False if (count := _plain_arity(procedure)[which]) is None else count

    def abstract(heap: Heap, procedures: int) -> int:
        for procedure in heap.domain.each(procedures):
            _plain_arity(procedure)
        return answers

    return Primitive(name, "procedure", concrete, abstract, computes=True)


def entries() -> Iterator[Primitive]:
    yield from (_known("%procedure", "procedure"), _known("%non-procedure", "procedure", False))
    yield from (_known("%list", "list"), _known("%unless-eof", "eof", False))
    for kind in ("number", "vector", "hash", "mpair"):
        yield _known(f"%known-{kind}", kind)
    yield Primitive("%nonempty", ">list", within, lambda heap, lists: lists & heap.kinds["pair"])
    yield Primitive("%refill!", "key list", _refill, _abstract_refill)
    yield Primitive(
        "%delete-false",
        "list",
        lambda items: make_list(item for item in items_of(items) if item is not False),
        lambda heap, lists: heap.list_of(heap.elements(lists) & ~FALSE) | NULL,
    )
    yield Primitive("%within?", "key key number", _near, BOOLEAN, reads="deep")
    yield from (_bound("%fewest-arguments", 0, NUMBER), _bound("%most-arguments", 1, NUMBER | FALSE))
    yield _counting("%needs-more?", lambda count, least, _: count < least)
    yield _counting("%accepts-no-more?", lambda count, _, most: most is not None and count >= most)
