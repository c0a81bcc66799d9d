"""Each primitive's abstract meaning covers its concrete one."""

import random

import pytest

from engine import analyze
from engine.machine.primitives import PRIMITIVES
from engine.machine.primitives.control import REFUSED

SAMPLES = {
    "number": ["0", "1", "2", "(+ 0 1)", "(- 3)", "1.5", "1/2", "2+i", "+inf.0"],
    "string": ['"ab"', '""', '(string-copy "12")', "(string #\\a #\\b)"],
    "symbol": ["'a", '(string->symbol "a")'],
    "char": ["#\\a", "#\\1", '(string-ref "a" 0)'],
    "boolean": ["#t", "#f"],
    "pair": [
        "'(1 2 3)",
        "(cons 1 2)",
        "(list (cons 'a 1) (list 1 (list 2)))",
        "(list #\\a)",
        "'((((1) 2) (3) 4) ((5) 6) (7) 8)",
    ],
    "vector": ["(vector 1 'a)", "(make-vector 2)", "#(#\\a)", "(vector)"],
    "procedure": ["list", "(lambda x x)"],
    "port": ["(current-output-port)"],
}
SAMPLES["list"] = [*SAMPLES["pair"], "'()"]
SAMPLES["any"] = [sample for samples in SAMPLES.values() for sample in samples]
INSPECT = """
(define (inspect v n)
  (cond ((= n 0) v)
        ((pair? v) (inspect (car v) (- n 1)) (inspect (cdr v) (- n 1)))
        ((vector? v) (for-each (lambda (e) (inspect e (- n 1))) (vector->list v)))))
"""
PUBLIC = [
    name for name in PRIMITIVES if name not in REFUSED and (name[0] != "%" or name in ("%member", "%assoc"))
]


@pytest.mark.parametrize(
    "name", [name for name in PUBLIC if not (name[0] + name[-1] == "cr" and len(name) in (5, 6))] + ["cadadr"]
)
def test_the_result_and_every_effect_are_covered(name):
    primitive, draw = PRIMITIVES[name], random.Random(name)
    for _ in range(6):
        count = draw.randint(
            primitive.least, primitive.least + 3 if primitive.most is None else primitive.most
        )
        kinds = [primitive.kinds[min(index, len(primitive.kinds) - 1)] for index in range(count)]
        bindings = " ".join(f"(a{index} {draw.choice(SAMPLES[kind])})" for index, kind in enumerate(kinds))
        arguments = " ".join(f"a{index}" for index in range(count))
        # Only what the call may have changed is inspected, or the other arguments would hide a miss.
        subject = "a0" if name.endswith("!") else "result"
        text = (
            f"{INSPECT} (let* ({bindings} (result ({name.lstrip('%')} {arguments}))) (inspect {subject} 5))"
        )
        assert analyze(text).check()["missed"] is None, text
