import contextlib
from random import Random

import pytest

from engine import Options, PdcfaError, SourceError, analyze, run
from engine.analysis.program import parse
from engine.syntax.keywords import KEYWORDS
from engine.syntax.printer import normal_form
from tests.programs import OPENING


@pytest.mark.parametrize(
    "text",
    [
        "#lang racket\n(+ 1 2)",
        "#!/usr/bin/env guile\n!#\n(+ 1 2)",
        "#!r6rs\n(import (rnrs))\n(+ 1 2)",
        "\ufeff(+\u00a01\t\f2)\r; no line end",
        "[(λ (x) x) #| a #| nested |# ) |# 3]",
        "(+ #;(ignored) 1 #; #; a b 2 #;c)",
        "(cdr '(1 . #;skipped 3 #;too))",
    ],
)
def test_headers_comments_and_odd_spaces_change_nothing(text):
    assert run(text)["result"] == "3"


@pytest.mark.parametrize(
    ("text", "line", "column", "message"),
    [
        ("(define (f x)\n  (g x)\n\n(f 1)", 1, 1, "the one at 1:1 should close before line 4"),
        ("(let ((a 1)\n      (b 2)\n  a)", 1, 1, "the one at 1:6 should close before line 3"),
        ("(f (g", 1, 1, "2 missing"),
        ("(f))", 1, 4, "closes nothing"),
        ("(f [g)]", 1, 6, "does not match the [ at 1:4"),
        ('(f "abc)', 1, 4, "string is never closed"),
        ("1 #| a #| b |#", 1, 3, "comment is never closed"),
        ("(display “hi”)", 1, 10, "typographic quote (left double quotation mark)"),
        ("(car ‘(1))", 1, 6, "typographic quote"),
        ('"😀" (a . b c)', 1, 12, "dot"),
        ("(f ')", 1, 5, "missing"),
        ("'", 1, 1, "ends"),
        ("#\\nonsense", 1, 1, "no character"),
        ('"a\\qb"', 1, 3, "unknown escape"),
        ("\r\n\r(if)", 3, 1, "malformed if"),
        ("(let ((x)) x)", 1, 7, "malformed let"),
        ("(lambda (x x) x)", 1, 12, "bound twice"),
        ("(+ 1 (define x 1))", 1, 6, "definition cannot stand"),
        ("(let () (cond ()))", 1, 15, "malformed cond"),
    ],
)
def test_bad_text_gets_its_position_and_a_reason(text, line, column, message):
    with pytest.raises(SourceError) as raised:
        parse(text)
    assert (raised.value.line, raised.value.column) == (line, column)
    assert message in raised.value.message


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("; only a comment", "empty"),
        ("(" * 10_001, "limit of 10,000"),
        (" " * 10_000_001, "10 MB"),
        ("1" * 30_000, "digits"),
    ],
    ids=["empty", "deep", "large", "numeral"],
)
def test_text_past_a_limit_is_refused(text, message):
    with pytest.raises(PdcfaError, match=message):
        parse(text)


def test_brackets_in_strings_and_comments_do_not_count_as_nesting():
    many = "(" * 10_001
    assert run(f'; {many}\n#| {many} |# (string-length "{many}")')["result"] == "10001"


LARGE = {
    "long quotation": ("(length '(" + "x " * 20_000 + "))", "20000"),
    "long call": ("(length (list " + "(+ 1 1) " * 5_000 + "))", "5000"),
    "many forms": ("".join(f"(define v{n} (+ {n} 1))" for n in range(3000)) + "v2999", "3000"),
    "deepest calls": ("(+ 1 " * 10_000 + "0" + ")" * 10_000, "10000"),
    "deep lambdas": ("((lambda (x) " * 1500 + "x" + ") 1)" * 1500, "1"),
    "deep tests": ("(if " * 1500 + "#t" + " 1 2)" * 1500, "1"),
    "deep template": ("(pair? `" + "(" * 1500 + ",1" + ")" * 1501, "#t"),
    "long cond": ("(cond " + "(#f 0)" * 3000 + "(else 1))", "1"),
    "many quotes": ("(car " + "'" * 3000 + "x)", "quote"),
}


@pytest.mark.parametrize("name", LARGE)
def test_large_programs_never_meet_the_recursion_limit(name):
    text, result = LARGE[name]
    assert run(text)["result"] == result
    assert analyze(text).report()["result"]
    assert len(normal_form(parse(text))[0]) < 60 * len(text)


def test_the_normal_form_names_each_call_and_shares_what_follows_a_branch():
    text, _ = normal_form(parse("(define (f x) (+ 1 (if x (f #f) 2)))"))
    assert "(let ((t.1 (f #f)))" in text and text.count("(goto L1)") == 2 and text.count("(+ 1 t.1)") == 1
    assert run(normal_form(parse(OPENING))[0])["result"] == "3"


KEYWORD_LIST = sorted(KEYWORDS)
WORDS = ["x", "y", "x", "1", "#f", '"s"', "map", "car", "()", "(x)", "((x 1))", "#(x)", "."]


def random_form(draw, depth=4):
    if not depth or (depth < 4 and draw.random() < 0.25):
        return draw.choice(KEYWORD_LIST if draw.random() < 0.15 else WORDS)
    head = [draw.choice(KEYWORD_LIST)] * (draw.random() < 0.7)
    items = head + [random_form(draw, draw.randrange(depth)) for _ in range(draw.randrange(5))]
    return draw.choice([*[""] * 8, "'", "`", ",", ",@"]) + f"({' '.join(items)})"


def random_punctuation(draw):
    return "".join(draw.choices("()[]'`,@#\\|;\".ex1/+-i!\n λ", k=draw.randrange(15)))


def random_unicode(draw):
    codes = (draw.randrange(draw.choice([0x80, 0x3100, 0x110000])) for _ in range(draw.randrange(9)))
    return "".join(chr(code) for code in codes if not 0xD800 <= code <= 0xDFFF)


@pytest.mark.parametrize("maker", [random_form, random_punctuation, random_unicode])
def test_any_text_ends_in_an_answer_or_a_located_error(maker):
    draw = Random(0)
    for text in (maker(draw) for _ in range(500)):
        try:
            normal_form(parse(text))
        except PdcfaError as error:
            assert isinstance(error, SourceError) or "empty" in str(error), text
            continue
        with contextlib.suppress(SourceError):
            run(text, max_steps=200)
        assert analyze(text, Options(context="1cfa")).check(200)["missed"] is None, text
