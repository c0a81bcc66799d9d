"""Libraries that neither Guile nor Debian's Racket prints like us, and the rules of the prelude."""

import re
from collections import Counter

import pytest

from engine import Options, analyze, run
from engine.analysis.program import parse
from engine.base.shipped import RESOURCES
from engine.syntax.library import prelude

SIMPLY = "#lang planet dyoo/simply-scheme:2\n"
HTDP = "#lang htdp/asl\n"


@pytest.mark.parametrize(
    ("text", "result"),
    [
        (
            SIMPLY + "(list (first 'tea) (bf 'tea) (bl '(a b)) (last 123) (bf 'a) (bf 105))",
            '(t ea (a) 3 "" "05")',
        ),
        (SIMPLY + "(se (word 'a 1) '(b) (word 1 2) (item 2 'xyz) (count 'four))", "(a1 b 12 y 4)"),
        (SIMPLY + "(list (every bf '(ab cd)) (keep number? 'r2d2) (member? 'e 'tea))", "((b d) 22 #t)"),
        ("(require berkeley) (list (empty? (bl 'a)) (appearances 'a 'banana))", "(#t 3)"),
        (HTDP + "(: n Number) (define n 1) (recur up ((i n)) (if (> i e) i (up (+ i 1))))", "3"),
        (HTDP + "(list (member 1 '(1 2)) (replicate 2 (int->string 97)))", '(#t "aa")'),
        ("(define-record node (left)) (define n (make-node 1)) (set-node-left! n 2) (node-left n)", "2"),
        ("(module m mzscheme (define-struct p (x)) (define a (make-p 1)) (set-p-x! a 2) (p-x a))", "2"),
        ("#lang mzscheme\n(hash-table-get (make-hash-table 'equal) 1 (lambda () 'none))", "none"),
        ("(with-values (values 1 2) list)", "(1 2)"),
        ("#lang sicp\n(let ((x (amb 1 2 3))) (if (< x 3) (amb) x))", "3"),
    ],
)
def test_a_library_gives_its_result_and_is_covered(text, result):
    assert run(text)["result"] == result
    checked = analyze(text).check()
    assert (checked["missed"], checked["error"], checked["gaps"]) == (None, None, [])


@pytest.mark.parametrize(
    "text",
    [
        '(import (srfi 64)) (test-begin "s") (test-equal "a" 1 1) (test-eqv 1 (car \'())) (test-error (car 1)) (test-end) \'end',
        "#lang plai\n(test 1.0 1.001) (test (car '()) 1) (test/pred 1 odd?) 'end",
    ],
)
def test_only_the_test_that_raises_fails_and_the_program_goes_on(text):
    ran = run(text)
    assert (ran["result"], ran["error_output"].count("FAILURE")) == ("end", 1)


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("(test 1 1)", "unbound variable test"),
        ("(word 'a 'b)", "unbound variable word"),
        ("(procedure-arity (case-lambda ((a) a) ((a b) b)))", "arity"),
        ('(string-index "ab" #\\b 1)', "string-index with 3 arguments"),
        ('(regexp-match "a" "ab" 1)', "regexp-match with 3 arguments"),
        ("(define (p x) x) (define/contract (f) (->* () () p) 1)", "a contract with ->*"),
        ("((lambda* (#:key a) a))", "#:key"),
        ('#lang racket\n(command-line #:once-each ["-v" "Loud" 1])', "command-line with flags"),
    ],
)
def test_what_is_lacking_is_a_gap_under_its_name(text, named):
    (gap,) = analyze(text).report()["gaps"]
    assert named in gap["message"]


@pytest.mark.parametrize(
    "text",
    [
        "(define (evaluate e) (evaluate (let*->nested-lets e)))",
        "(let->combination sample environment)",
        "(join (left-half tree) (right-half tree))",
        "(same-tree? (mirror tree) (copy tree))",
    ],
)
def test_a_call_among_unbound_names_is_not_taken_for_a_macro(text):
    assert analyze(text, Options(open=True)).report()["gaps"] == []


SMALL = "#lang racket\n(define (small? n) (and (number? n) (< n 10)))\n"


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("(define/contract (f n) (-> small? any) n) (f 1)", Options()),
        ("(define/contract n (or/c #f small?) 1)", Options()),
        ("(struct/contract cell ([n small?])) (cell 1)", Options()),
        ("(provide (contract-out [f (-> (listof small?) list?)])) (define (f xs) xs)", Options(open=True)),
        ("(provide/contract (struct cell ([n small?]))) (struct cell (n))", Options(open=True)),
    ],
)
def test_a_predicate_that_only_a_contract_uses_is_called(text, options):
    result = analyze(SMALL + text, options)
    assert result.values("n@2:17")
    assert result.report()["gaps"] == []
    assert not options.open or result.report()["errors"] == []


def test_the_prelude_defines_each_name_once():
    text = "".join(path.read_text(encoding="utf-8") for path in (RESOURCES / "prelude").glob("*.scm"))
    names = re.findall(r"^\(define \(?([^\s()]+)", text, re.MULTILINE)
    names += [
        name for line in re.findall(r"^\(alias \S+ ([^)]+)", text, re.MULTILINE) for name in line.split()
    ]
    assert [name for name, count in Counter(names).items() if count > 1] == []


def test_no_built_in_that_can_be_named_needs_a_lacking_one():
    assert (
        parse(f"(list {' '.join(name for name in prelude() if not re.match(r'%|.*/[0-9p]', name))})").warnings
        == []
    )
