"""Each primitive's abstract meaning covers its concrete one, on arguments of every kind.

The oracle puts concrete arguments into an abstract store, object by object, and applies both meanings.
"""

import random
from contextlib import suppress
from itertools import product

import pytest

from engine.analysis.program import parse
from engine.machine.concrete import ConcreteMachine
from engine.machine.domain import COMPUTED, Domain
from engine.machine.heap import Heap
from engine.machine.primitives import GROUPS, PRIMITIVES, Primitive, entries_of
from engine.machine.primitives.table import Unsupported, World
from engine.machine.values import (
    Closure,
    Compound,
    Pair,
    Port,
    SchemeError,
    String,
    Table,
    items_of,
    kind_of,
    show,
)
from engine.machine.widening import GlobalStore

SAMPLES = r"""(list 0 1 2 -3 1.5 1/2 2+i +inf.0 "ab" "" "~a" (string-copy "12") 'a #\a #\1 #t #f '() (void) eof
  (cons 1 2) (list 1 2 3) (list (cons 'a 1) (list 1 (list 2))) (list #\a) (list "x" "y") (list (list 1 2) (list 'a 'b))
  '((((1) 2) (3) 4) ((5) 6) (7) 8) (list (vector 1) "s") (iota 11) (vector 1 'a) (vector #\a) (vector) (bytevector 1 2)
  car equal? (lambda (x) x) (open-output-string) (open-input-string "(a \"s\") 2") (box 1) (mcons 1 2) (delay 1) (make-posn 1 2) (char-set #\a #\1)
  (pregexp "(a)|(b)")
  (hash 'a 1 (list 1 2 3) "s") (make-hash '((a . b) (1 . 2))) (make-hash) (set 1 'a) (mutable-set "ab"))"""
PROGRAM = parse(SAMPLES)
# These take what only an expansion or the prelude gives them, or belong to the machines' control.
INSIDE = (
    "%record",
    "%forced?",
    "%promise-",
    "%resolve!",
    "%cons-row",
    "%procedure",
    "%non-procedure",
    "%list",
    "%known-",
    "%unless-eof",
)
OWN = {
    primitive.name
    for group in set(GROUPS) - {"dynamic", "unknown", "arguments", "grammars"}
    for primitive in entries_of(group)
    if not primitive.name.startswith(INSIDE) and not primitive.control
}


def samples():
    machine = ConcreteMachine(PROGRAM)
    machine.run(1000)
    return items_of(machine.result)


def fields_of(value):
    """The concrete values that each abstract field must cover."""
    if isinstance(value, Pair):
        return [[value.car], [value.cdr]]
    if isinstance(value, Table):
        return [
            [k for k, _ in value.entries.values()],
            [v for _, v in value.entries.values()],
            [value.mutable],
        ]
    if value.kind in ("vector", "bytevector"):
        return [value.fields]
    return [[part] if part is not None else [] for part in value.fields]


class Oracle:
    def __init__(self, computed):
        self.domain, self.computed = Domain(), computed
        self.store = GlobalStore(self.domain)
        self.heap, self.faults, self.images = Heap(self.domain, self.store), [], {}
        self.heap.site, self.heap.context, self.heap.fault = PROGRAM.body, tuple, self.faults.append
        self.written = 0
        self.heap.scatter = self.scatter

    def scatter(self, objects, field, values):
        self.written |= objects
        self.store.scatter(objects, field, values)

    def scalar(self, value):
        if isinstance(value, Closure):
            return self.domain.closure(value.code, ())
        if isinstance(value, Primitive):
            return self.domain.primitive(value.name)
        if isinstance(value, String):
            return self.domain.exact(value.text) if value.literal else COMPUTED["string"]
        return COMPUTED["port"] if isinstance(value, Port) else self.domain.exact(value)

    def abstract(self, value):
        if not isinstance(value, Pair | Compound):
            vague = self.computed and kind_of(value) in ("number", "char", "symbol")
            return COMPUTED[kind_of(value)] if vague else self.scalar(value)
        if value not in self.images:
            fields = fields_of(value)
            made = self.images[value] = self.domain.allocated(
                kind_of(value), PROGRAM.body, id(value), 0, len(fields)
            )
            for index, parts in enumerate(fields):
                for part in parts:
                    self.store.scatter(
                        made,
                        index,
                        COMPUTED["number"] if kind_of(value) == "bytevector" else self.abstract(part),
                    )
        return self.images[value]

    def covers(self, values, value):
        if not isinstance(value, Pair | Compound):
            literal = isinstance(value, String) and value.literal
            return bool(values & (self.scalar(value) | (0 if literal else COMPUTED.get(kind_of(value), 0))))
        if value in self.images:
            return bool(values & self.images[value])
        made = values & self.domain.kinds[kind_of(value)] & ~sum(self.images.values())
        return any(self.holds(1 << n, value) for n in range(made.bit_length()) if made >> n & 1)

    def holds(self, image, value):
        return all(
            self.covers(self.store.gather(image, index), part)
            for index, parts in enumerate(fields_of(value))
            for part in parts
        )


def choices(primitive, pool, draw):
    """Each sample in each position, beside fitting arguments; then fitting arguments alone."""

    def fitting(position):
        kind = primitive.kinds[min(position, len(primitive.kinds) - 1)]
        kinds = ("pair", "null") if kind == "list" else (kind,)
        found = [i for i, value in enumerate(pool) if kind == "any" or kind_of(value) in kinds]
        return draw.choice(found[:3] if kind == "number" and draw.random() < 0.7 else found)

    most = primitive.least + 2 if primitive.most is None else primitive.most
    for position, sample in product(range(most), range(len(pool))):
        kind = primitive.kinds[min(position, len(primitive.kinds) - 1)]
        # The check of the signature is common to all entries, so a few misfits are enough.
        if (
            kind in ("any", kind_of(pool[sample]))
            or (kind == "list" and kind_of(pool[sample]) in ("pair", "null"))
            or draw.random() < 0.03
        ):
            count = draw.randint(max(primitive.least, position + 1), most)
            yield [sample if i == position else fitting(i) for i in range(count)]
    for count in (primitive.least, most, most + 1):
        yield [fitting(i) if primitive.kinds else 0 for i in range(count)]


def snapshot(values):
    return {value: [[id(p) for p in parts] for parts in fields_of(value)] for value in values}


def distinct(names):
    """One name for each meaning."""
    return sorted(
        {(PRIMITIVES[name]._concrete, PRIMITIVES[name]._abstract): name for name in sorted(names)}.values()
    )


@pytest.mark.parametrize("name", distinct(OWN))
def test_results_changes_and_failures_are_foreseen(name):
    primitive, draw, pool = PRIMITIVES[name], random.Random(name), samples()
    for chosen in list(choices(primitive, pool, draw)):
        arguments, oracle = [pool[i] for i in chosen], Oracle(computed=draw.random() < 0.3)
        call = f"({name} {' '.join(map(show, arguments))})"
        given = list(map(oracle.abstract, arguments))
        before, texts = snapshot(oracle.images), [a.text for a in arguments if isinstance(a, String)]
        world = World()
        try:
            values = primitive.apply_abstractly(oracle.heap, given)
            result = primitive.apply(world, arguments)
        except Unsupported:
            continue
        except SchemeError as error:
            assert oracle.faults or not error.reported, call
            continue
        assert oracle.covers(values, result), call
        changed = [value for value, parts in snapshot(oracle.images).items() if parts != before[value]]
        for value in changed:
            assert oracle.images[value] & oracle.written and oracle.holds(oracle.images[value], value), call
        retyped = texts != [a.text for a in arguments if isinstance(a, String)]
        assert "strings" in primitive.changes or not retyped, call
        assert "output" in primitive.changes or not world.output.written, call
        assert "random" in primitive.changes or world.random.random() == random.Random(0).random(), call
        if changed or retyped or "input" in primitive.changes:
            pool = samples()


@pytest.mark.parametrize("name", distinct(OWN))
def test_larger_arguments_give_no_fewer_values_or_faults(name):
    primitive, draw, pool = PRIMITIVES[name], random.Random(name), samples()
    calls = list(choices(primitive, pool, draw))
    for chosen in draw.sample(calls, min(len(calls), 8)):
        oracle = Oracle(computed=False)
        small = [oracle.abstract(pool[i]) for i in chosen]
        large = [values | oracle.abstract(draw.choice(pool)) for values in small]
        with suppress(Unsupported):
            values = primitive.apply_abstractly(oracle.heap, small)
            faults = set(oracle.faults)
            oracle.faults.clear()
            more = primitive.apply_abstractly(oracle.heap, large)
            assert values & ~more == 0 and faults <= set(oracle.faults)
            assert values != primitive.saturated or (more, set(oracle.faults)) == (values, faults)
