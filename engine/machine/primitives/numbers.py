"""The numeric primitives. Abstractly, every computed number is just `number`."""

from __future__ import annotations

import cmath
import math
import operator
from collections.abc import Callable, Iterator
from fractions import Fraction
from functools import reduce

from engine.machine.domain import FALSE, NUMBER, UNSPECIFIED
from engine.machine.heap import Heap
from engine.machine.primitives import arithmetic as a
from engine.machine.primitives.table import Primitive, World, chain, decided, named, predicate, recogniser
from engine.machine.values import Compound, Value, kind_of, make_list
from engine.syntax.data import VOID
from engine.syntax.numerals import rectangular, simplest

Division = Callable[[int, int], tuple[int, int]]


def _random(world: World, bound: Value = 1.0, end: Value = None) -> Value:
    if end is not None:
        return world.random.randrange(a.integer(bound), a.integer(end))
    return (
        world.random.randrange(bound) if isinstance(bound, int) else a.multiply(world.random.random(), bound)
    )


def _seed(world: World, seed: Value) -> Value:
    world.random.seed(a.integer(seed))
    return VOID


def _product(world: World, *numbers: Value) -> Value:
    """In Racket's languages, an exact zero absorbs any factor."""
    result = reduce(a.multiply, numbers) if numbers else 1
    return 0 if type(result) is not int and _absorbs(world, numbers) else result


def _ratio(world: World, first: Value, *rest: Value) -> Value:
    result = reduce(a.divide, rest, first) if rest else a.divide(1, first)
    return 0 if _absorbs(world, (first,)) else result


def _absorbs(world: World, numbers: tuple[Value, ...]) -> bool:
    return world.dialect != "scheme" and any(type(number) is int and number == 0 for number in numbers)


def _part(division: Division, which: int) -> Callable[..., Value]:
    general = a.contagious(lambda *numbers: division(*numbers)[which], a.integer)
    return lambda x, y: division(x, y)[which] if type(x) is type(y) is int else general(x, y)


def _two_values(names: str, signature: str, *parts: Callable[..., Value]) -> list[Primitive]:
    return named(
        names,
        signature,
        lambda *numbers: Compound("values", [make_list(part(*numbers) for part in parts)]),
        lambda heap, *_: heap.make("values", heap.make_list([NUMBER, NUMBER])),
    )


def _class_of_number(name: str, test: Callable[[Value], bool]) -> Primitive:
    def abstract(heap: Heap, values: int) -> int:
        numbers = values & heap.kinds["number"]
        return (decided(heap, test, (numbers,)) if numbers else 0) | (FALSE if numbers != values else 0)

    return Primitive(
        name,
        "any",
        lambda value: kind_of(value) == "number" and test(value),
        abstract,
        test=True,
        computes=True,
    )


def _exactly(function: Callable[[Value], Value]) -> Callable[[Value], Value]:
    return lambda number: a.to_exact(a.rounding(function)(number))


_ONE, _TWO, _SOME, _ANY = "number", "number number", "number number*", "number*"
_FUNCTIONS: list[tuple[str, str, Callable[..., Value]]] = [
    ("+ fx+ fl+ fix:+ flo:+", _ANY, a.fold(a.add, 0)),
    (
        "- fx- fl- fix:- flo:-",
        _SOME,
        lambda first, *rest: reduce(a.subtract, rest, first) if rest else a.negate(first),
    ),
    ("add1 1+ inc fx1+", _ONE, lambda n: a.add(n, 1)),
    ("sub1 1- -1+ dec fx1-", _ONE, lambda n: a.subtract(n, 1)),
    ("abs magnitude fxabs flabs", _ONE, a.magnitude),
    ("square sqr", _ONE, lambda n: a.multiply(n, n)),
    ("cube", _ONE, lambda n: a.expt(n, 3)),
    ("sgn", _ONE, a.contagious(lambda n: (n > 0) - (n < 0) or n, simplest)),
    ("max fxmax flmax", _SOME, a.extreme(max)),
    ("min fxmin flmin", _SOME, a.extreme(min)),
    ("quotient truncate-quotient fxquotient fx/", _TWO, _part(a.truncating_division, 0)),
    ("remainder truncate-remainder fxremainder", _TWO, _part(a.truncating_division, 1)),
    ("floor-quotient", _TWO, _part(a.floor_division, 0)),
    ("modulo floor-remainder fxmodulo", _TWO, _part(a.floor_division, 1)),
    ("div fxdiv euclidean-quotient", _TWO, _part(a.euclidean_division, 0)),
    ("mod fxmod euclidean-remainder", _TWO, _part(a.euclidean_division, 1)),
    ("gcd", _ANY, a.contagious(lambda *numbers: reduce(a.gcd, numbers, 0), a.integer)),
    ("lcm", _ANY, a.contagious(lambda *numbers: reduce(a.lcm, numbers, 1), a.integer)),
    ("numerator", _ONE, a.contagious(lambda ratio: ratio.numerator, Fraction)),
    ("denominator", _ONE, a.contagious(lambda ratio: ratio.denominator, Fraction)),
    ("rationalize", _TWO, a.contagious(a.rationalize, simplest)),
    ("floor flfloor", _ONE, a.rounding(math.floor)),
    ("ceiling flceiling", _ONE, a.rounding(math.ceil)),
    ("truncate fltruncate", _ONE, a.rounding(math.trunc)),
    ("round flround", _ONE, a.rounding(round)),
    ("exact-floor floor->exact", _ONE, _exactly(math.floor)),
    ("exact-ceiling ceiling->exact", _ONE, _exactly(math.ceil)),
    ("exact-truncate truncate->exact flonum->fixnum fl->exact-integer fl->fx", _ONE, _exactly(math.trunc)),
    ("exact-round round->exact", _ONE, _exactly(round)),
    ("exp flexp", _ONE, a.transcendental("exp", (0, 1))),
    ("log fllog", "number number?", a.log),
    ("sin flsin", _ONE, a.transcendental("sin", (0, 0))),
    ("cos flcos", _ONE, a.transcendental("cos", (0, 1))),
    ("tan fltan", _ONE, a.transcendental("tan", (0, 0))),
    *((name, _ONE, a.transcendental(name)) for name in ("sinh", "cosh", "tanh")),
    ("asin flasin", _ONE, a.transcendental("asin", (0, 0))),
    ("acos flacos", _ONE, a.transcendental("acos", (1, 0))),
    (
        "atan flatan",
        "number number?",
        lambda y, x=None: a.transcendental("atan", (0, 0))(y) if x is None else math.atan2(y, x),
    ),
    ("degrees->radians", _ONE, math.radians),
    ("radians->degrees", _ONE, math.degrees),
    ("sqrt flsqrt", _ONE, a.sqrt),
    ("integer-sqrt isqrt", _ONE, a.contagious(a.integer_sqrt, a.integer)),
    ("expt flexpt", _TWO, a.expt),
    ("exact inexact->exact", _ONE, a.to_exact),
    (
        "inexact exact->inexact fixnum->flonum real->double-flonum ->fl fx->fl real->flonum",
        _ONE,
        a.to_inexact,
    ),
    ("make-rectangular", _TWO, lambda x, y: rectangular(a.real(x), a.real(y))),
    (
        "make-polar",
        _TWO,
        lambda size, angle: size if a.is_exact(angle) and angle == 0 else cmath.rect(size, angle),
    ),
    ("conjugate", _ONE, lambda n: n if a.is_real(n) else rectangular(n.real, -n.imag)),
    ("real-part", _ONE, lambda n: n.real),
    ("imag-part", _ONE, lambda n: 0 if a.is_real(n) else n.imag),
    (
        "angle",
        _ONE,
        lambda n: 0 if a.is_exact(n) and a.is_real(n) and n >= 0 else cmath.phase(a.to_inexact(n)),
    ),
    ("bitwise-and bit-and logand fxand fxlogand", _ANY, lambda *numbers: reduce(operator.and_, numbers, -1)),
    (
        "bitwise-or bit-or bitwise-ior logior logor fxior fxlogor",
        _ANY,
        lambda *numbers: reduce(operator.or_, numbers, 0),
    ),
    ("bitwise-xor bit-xor logxor fxxor fxlogxor", _ANY, lambda *numbers: reduce(operator.xor, numbers, 0)),
    ("bitwise-not lognot fxnot", _ONE, operator.invert),
    ("bit-count logcount", _ONE, lambda n: max(n, ~n).bit_count()),
    ("integer-length bitwise-length", _ONE, lambda n: max(n, ~n).bit_length()),
    (
        "arithmetic-shift ash bitwise-arithmetic-shift bitwise-arithmetic-shift-left fxsll fxlshift "
        "fxarithmetic-shift fxarithmetic-shift-left shift-left",
        _TWO,
        a.shift,
    ),
    (
        "bitwise-arithmetic-shift-right fxarithmetic-shift-right fxsra fxrshift shift-right",
        _TWO,
        lambda n, by: a.shift(n, a.negate(by)),
    ),
    # The clocks stand still, so that runs repeat.
    ("runtime real-time cpu-time current-seconds current-second current-jiffy current-time", "", lambda: 0),
    ("current-milliseconds current-process-milliseconds current-gc-milliseconds", "", lambda: 0),
    ("get-internal-real-time get-internal-run-time real-time-clock", "", lambda: 0),
    ("current-inexact-milliseconds current-inexact-monotonic-milliseconds", "", lambda: 0.0),
    ("jiffies-per-second", "", lambda: 1000),
    ("most-positive-fixnum greatest-fixnum", "", lambda: a.FIXNUMS[-1]),
    ("most-negative-fixnum least-fixnum", "", lambda: a.FIXNUMS[0]),
]
_ORDERS = {"=": a.same, "<": operator.lt, ">": operator.gt, "<=": operator.le, ">=": operator.ge}
_TESTS: list[tuple[str, str, Callable[..., bool]]] = [
    *(
        (f"{s} fx{s} fl{s} fix:{s} flo:{s} fx{s}? fl{s}?", _SOME, chain(order))
        for s, order in _ORDERS.items()
    ),
    ("zero? fxzero? flzero?", _ONE, lambda n: n == 0),
    ("positive? fxpositive? flpositive?", _ONE, lambda n: n > 0),
    ("negative? fxnegative? flnegative?", _ONE, lambda n: n < 0),
    ("even? fxeven?", _ONE, lambda n: a.integer(n) % 2 == 0),
    ("odd? fxodd?", _ONE, lambda n: a.integer(n) % 2 == 1),
    ("bitwise-bit-set?", _TWO, lambda n, bit: bool(a.integer(n) >> a.integer(bit) & 1)),
    ("exact?", _ONE, a.is_exact),
    ("inexact?", _ONE, lambda n: not a.is_exact(n)),
    ("finite?", _ONE, a.is_finite),
    ("infinite?", _ONE, lambda n: not a.is_exact(n) and cmath.isinf(n)),
    ("nan?", _ONE, lambda n: not a.is_exact(n) and cmath.isnan(n)),
]
_CLASSES: list[tuple[str, Callable[[Value], bool]]] = [
    ("real?", a.is_real),
    ("rational?", lambda n: a.is_real(n) and a.is_finite(n)),
    ("integer?", a.is_whole),
    ("exact-integer?", lambda n: isinstance(n, int)),
    ("exact-rational?", lambda n: isinstance(n, int | Fraction)),
    ("exact-nonnegative-integer? natural? natural-number/c", lambda n: isinstance(n, int) and n >= 0),
    ("exact-positive-integer?", lambda n: isinstance(n, int) and n > 0),
    ("nonnegative-integer?", lambda n: a.is_whole(n) and n >= 0),
    ("positive-integer?", lambda n: a.is_whole(n) and n > 0),
    ("negative-integer?", lambda n: a.is_whole(n) and n < 0),
    ("byte?", lambda n: isinstance(n, int) and 0 <= n < 256),
    ("fixnum?", lambda n: isinstance(n, int) and n in a.FIXNUMS),
    ("flonum? inexact-real?", lambda n: isinstance(n, float)),
]


def entries() -> Iterator[Primitive]:
    for names, signature, function in _FUNCTIONS:
        yield from named(names, signature, function, NUMBER)
    yield from named("* fx* fl* fix:* flo:*", _ANY, _product, NUMBER, worldly=True)
    yield from named("/ fl/ flo:/", _SOME, _ratio, NUMBER, worldly=True)
    for names, signature, test in _TESTS:
        yield from (predicate(name, signature, test) for name in names.split())
    for names, test in _CLASSES:
        yield from (_class_of_number(name, test) for name in names.split())
    yield recogniser("number?", "number")
    yield recogniser("complex?", "number")
    yield from named(
        "random random-integer random-real",
        "number? number?",
        _random,
        NUMBER,
        worldly=True,
        changes="random",
    )
    yield Primitive("random-seed", "number", _seed, UNSPECIFIED, worldly=True, changes="random")
    for names, division in (
        ("floor/", a.floor_division),
        ("truncate/ quotient/remainder", a.truncating_division),
        ("euclidean/ div-and-mod", a.euclidean_division),
    ):
        yield from _two_values(names, _TWO, _part(division, 0), _part(division, 1))
    yield from _two_values("exact-integer-sqrt", _ONE, a.integer_sqrt, lambda n: n - a.integer_sqrt(n) ** 2)
