"""Unknown code and its values, for open programs.

One abstract value stands for whatever the surroundings make and whatever they have been handed. That
is sound because all that they are handed is treated as theirs: each procedure is called with unknown
arguments, and each field is read and is set to an unknown value.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from copy import copy
from functools import lru_cache
from typing import cast

from engine.base.bits import members
from engine.machine.domain import BOOLEAN, LAST_SLOT, NULL, AbstractClosure, Allocated, Domain, PrimitiveName
from engine.machine.heap import Heap
from engine.machine.primitives import PRIMITIVES, Primitive
from engine.machine.primitives.dynamic import MISMATCH, Raiser
from engine.machine.primitives.unknown import CODE, KEPT
from engine.machine.step import Step
from engine.syntax.data import Signature, Symbol, symbol
from engine.syntax.terms import Call, Lambda, Literal, Operate, Program, Term, successors_of

_NOT_KINDS = ("exact", "fixed arity", "any arity", "keyword ")
"""Classes of abstract values whose members are taken apart, and the marks of keyword arguments."""
_LISTERS = ("%values->list", "%sequence->list")
"""These list the parts of any of several kinds. For an unknown value the list is unknown, not one of each."""


class _Kinds(Mapping[str, int]):
    """The domain's kinds, with the unknown value in each."""

    def __init__(self, domain: Domain) -> None:
        self._domain = domain

    def __getitem__(self, kind: str) -> int:
        return self._domain.kinds[kind] | (0 if kind.startswith(_NOT_KINDS) else self._domain.unknown)

    def __iter__(self) -> Iterator[str]:
        return iter(list(self._domain.kinds))

    def __len__(self) -> int:
        return len(self._domain.kinds)


class _View:
    """A heap in which every field of the unknown value holds `stand_in`, and writing one hands over."""

    def __init__(self, base: Heap, surroundings: int, stand_in: int) -> None:
        self.touched = False
        self._base, self._surroundings, self._stand_in = base, surroundings, stand_in
        self._unknown = base.domain.unknown
        self._marks = self._unknown | base.domain.kinds["no kind"]
        self.heap = heap = copy(base)
        heap.kinds = cast("defaultdict[str, int]", _Kinds(base.domain))
        for name in ("gather", "scatter", "join", "vector_ref", "vector_set"):
            setattr(heap, name, getattr(self, f"_{name}"))

    def widened(self, values: int) -> int:
        if not values & self._unknown:
            return values
        self.touched = True
        return values | self._stand_in

    def narrowed(self, values: int) -> int:
        return values & ~self._stand_in | self._unknown if values & self._marks else values

    def _known(self, objects: int) -> int:
        return objects & ~self._stand_in if objects & self._marks else objects

    def _gather(self, objects: int, field: int) -> int:
        return self.widened(self._base.gather(self._known(objects), field) | objects & self._unknown)

    def _vector_ref(self, vectors: int, index: int) -> int:
        return self.widened(self._base.vector_ref(self._known(vectors), index) | vectors & self._unknown)

    def _join(self, address: int, values: int) -> None:
        self._base.join(address, self.narrowed(values))

    def _scatter(self, objects: int, field: int, values: int) -> None:
        self._base.scatter(self._known(objects), field, self.narrowed(values))
        self._hand_over(objects, values)

    def _vector_set(self, vectors: int, index: int, values: int) -> None:
        self._base.vector_set(self._known(vectors), index, self.narrowed(values))
        self._hand_over(vectors, values)

    def _hand_over(self, objects: int, values: int) -> None:
        if objects & self._unknown:
            self._base.scatter(self._surroundings, KEPT, self.narrowed(values))


@lru_cache(maxsize=1024)
def _formals(code: Lambda) -> tuple[Signature | None, list[str]]:
    """What a λ checks its rest list against, and the keywords that it cannot do without."""
    signature, required = None, set()
    terms, seen = [code.body] if code.rest else [], set[Term]()
    for term in terms:
        if isinstance(term, Operate) and term.primitive in ("%check-arguments", "%missing-keyword"):
            last = term.operands[-1]
            assert isinstance(last, Literal) and isinstance(last.value, Symbol)
            if isinstance(last.value, Signature):
                signature = last.value
            else:
                required.add(last.value.name)
        terms += [after for after in successors_of(term) if after not in seen]
        seen.update(successors_of(term))
    return signature, sorted(required)


class Surroundings:
    def __init__(self, step: Step, program: Program) -> None:
        self._step, self._heap, self._program = step, step.heap, program
        domain = self._domain = step.heap.domain
        self._unknown = domain.unknown
        self._object = domain.allocated("surroundings", program.body, (), 0, 2)
        self._fitting = _View(step.heap, self._object, self._unknown)
        """The unknown value is of whatever kind is wanted, so a fault is due to a known value."""
        self._anything = _View(step.heap, self._object, domain.anything)
        """It is also each constant and of no kind, so no case of a primitive is missed."""
        self._anything.heap.fault = lambda message: None
        self._any_more = domain.kinds["no kind"]
        """As the one argument for a rest parameter, it makes that list itself unknown."""
        self._make_list = step.heap.make_list
        setattr(step.heap, "make_list", self._rest_list)  # noqa: B010

    def apply(self, primitive: Primitive, arguments: list[int]) -> int:
        fitting, anything = self._fitting, self._anything
        if isinstance(primitive, Raiser) and all(arguments):
            self._hand_over(arguments)  # The unknown caller may catch it.
            if primitive.name == MISMATCH and self._unknown in arguments:
                return 0
        if primitive.name in _LISTERS and arguments[0] & self._unknown:
            known = arguments[0] & ~self._unknown
            return self._unknown | (known and self.apply(primitive, [known]))
        fitting.touched, fitting.heap.site = False, self._heap.site
        values = primitive.apply_abstractly(fitting.heap, [fitting.widened(each) for each in arguments])
        if fitting.touched:
            anything.heap.site = self._heap.site
            widened = [anything.widened(each) for each in arguments]
            more = primitive.apply_abstractly(anything.heap, widened) & ~values
            # A constant that only an unknown argument leads to must raise no alarm, so it is unknown too.
            if more & self._domain.anything and (more | values) & ~BOOLEAN:
                more |= self._unknown
            values |= anything.narrowed(more)
        return values

    def _hand_over(self, arguments: Sequence[int]) -> None:
        for values in arguments:
            self._heap.scatter(self._object, KEPT, values)

    def call(self, term: Call, arguments: list[int]) -> None:
        self._hand_over(arguments or [self._unknown])
        self._step.invoke(term, self._heap.gather(self._object, CODE), [])

    def catch(self, term: Call, values: int, continuable: bool) -> None:
        """A caller may have a handler of its own, which may return."""
        self._hand_over([values])
        if continuable:
            self._step.answer(term, self._unknown)

    def call_back(self, term: Call) -> None:
        """Unknown code does all that it can with what it has. A built-in gives it no new powers."""
        self._step.answer(term, self._unknown)
        for number in members(self._take_apart() & self._domain.kinds["procedure"]):
            callee = self._domain.values[number]
            if isinstance(callee, AbstractClosure):
                for arguments in self._arguments(callee.code):
                    self._step.invoke(term, 1 << number, arguments)
            elif isinstance(callee, Allocated):
                self._step.invoke(term, 1 << number, [self._unknown])

    def _rest_list(self, items: Sequence[int], tail: int = NULL) -> int:
        return self._unknown if items and items[0] & self._any_more else self._make_list(items, tail)

    def _arguments(self, code: Lambda) -> Iterator[list[int]]:
        """Each way to call a λ rightly, with its optional and keyword arguments too."""
        fixed = [self._unknown] * len(code.parameters)
        signature, required = _formals(code)
        if not signature:
            yield [*fixed, self._any_more] if code.rest else fixed
            return
        marker, exact = PRIMITIVES["%keyword"], self._domain.exact
        marks = {
            keyword: self._step.primitive(marker, [exact(symbol(keyword)), self._unknown])
            for keyword in sorted(signature.keywords)
        }
        # A list longer than its pairs are told apart stands for all lengths.
        ranges = [
            (least, max(least, LAST_SLOT + 2) if most is None else most) for least, most in signature.counts
        ]
        counts = sorted({count for least, most in ranges for count in range(least, most + 1)})
        for count in counts:
            given = fixed + [self._unknown] * count
            if not required:
                yield given
            if marks:
                # These lists share their pairs, so all must end alike, or one would seem to lack a keyword.
                padding = [sum(marks.values())] * (counts[-1] - count + len(marks) - len(required))
                yield given + padding + [marks[keyword] for keyword in required]

    def _take_apart(self) -> int:
        heap = self._heap
        kept = frontier = heap.gather(self._object, KEPT)
        having: defaultdict[int, int] = defaultdict(int)
        while frontier:
            for number in members(frontier & ~heap.kinds["procedure"]):
                if isinstance(value := self._domain.values[number], Allocated):
                    for field in range(len(value.fields)):
                        having[field] |= 1 << number
            held = 0
            for field, objects in having.items():
                held |= heap.gather(objects & frontier, field)
            frontier = held & ~kept
            kept |= frontier
        for field, objects in having.items():
            heap.scatter(objects, field, self._unknown)
        self._hand_over([kept])
        return kept

    def spread(self, callee: int, leading: Sequence[int], lists: int, longest: int) -> Iterator[list[int]]:
        """The argument lists of an `apply`. An unknown list has each length that the callee accepts."""
        fitting, anything = self._fitting, self._anything
        fitting.touched = False
        yield from fitting.heap.spread(leading, fitting.widened(lists), longest)
        if fitting.touched:
            for arguments in anything.heap.spread(leading, anything.widened(lists), longest):
                if self._accepts(callee, len(arguments)):
                    yield [*leading, *map(anything.narrowed, arguments[len(leading) :])]

    def _accepts(self, number: int, count: int) -> bool:
        callee = self._domain.values[number]
        if isinstance(callee, PrimitiveName):
            primitive = PRIMITIVES[callee.name]
            return primitive.least <= count and (primitive.most is None or count <= primitive.most)
        return not isinstance(callee, AbstractClosure) or callee.code.accepts(count)
