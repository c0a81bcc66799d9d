"""Generated families at one size and at ten times that, from text to report."""

import gc
import time
import tracemalloc

from engine import analyze
from engine.base.pauses import collector_paused
from tests.benchmarks.measuring import table


def independent(count):
    return "".join(
        f"(define (f{n} x g) (if (pair? x) (g (car x)) (cons x {n})))\n(define v{n} (f{n} (list 'a{n}) (lambda (y) (cons y y))))\n"
        for n in range(count)
    )


def chain(count):
    return (
        "".join(f"(define (f{n} x) (+ 1 (f{n + 1} x)))\n" for n in range(count))
        + f"(define (f{count} x) x) (f0 1)"
    )


FAMILIES = {
    "independent procedures": (independent, 300),
    "a call chain": (chain, 300),
    "list elements": (lambda count: "(length '(" + "(x 1) " * count + "))", 2000),
    "nesting": (lambda count: "(let ((x (+ 1 " * count + "0" + "))) x)" * count, 150),
}


def cost(text):
    times = []
    with collector_paused():
        for _ in range(3):
            gc.collect()
            started = time.perf_counter()
            analyze(text).report()
            times.append(time.perf_counter() - started)
        tracemalloc.start()
        analyze(text).report()
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    return min(times), peak / 1e6


def rows():
    for name, (make, count) in FAMILIES.items():
        small, large = cost(make(count)), cost(make(10 * count))
        yield (
            f"{name}, {count:,} → {10 * count:,}",
            *(f"{a:.2f} → {b:.2f} ({b / a:.1f}×)" for a, b in zip(small, large, strict=True)),
        )


def measure():
    table(("Family (target: 15×)", "Seconds", "Peak MB allocated"), rows())
