import pytest

from engine import Limits, OptionError, Options, analyze
from tests.programs import at


def test_values_are_named_as_the_contract_says():
    text = "(define (f v) v) (for-each f (list 3 #t '() 'foo \"abc\" #\\a (+ 1 1) (cons 1 2) (vector) car f (call/cc f)))"
    assert set(analyze(text).values("v")) == {
        *("3", "#t", "()", "'foo", '"abc"', "#\\a", "number", "primitive:car", "lambda@1:1"),
        *(
            f"{kind}@{at(text, form)}"
            for kind, form in (("pair", "(cons"), ("vector", "(vector"), ("continuation", "(call/cc"))
        ),
    }


def test_the_report_lists_what_the_user_wrote_and_nothing_else():
    text = "(define (f x) (do ((i 0 (+ i 1))) ((= i x) (case i ((1) `(,i)) (else (g i))))))\n(let go ((n 1)) (f n))"
    report = analyze(text).report()
    assert [(v["name"], v["at"]) for v in report["variables"]] == [
        ("f", "1:10"),
        ("x", "1:12"),
        ("i", "1:21"),
        ("go", "2:6"),
        ("n", "2:11"),
    ]
    assert report["variables"][3]["values"] == ["lambda@2:1"]
    calls = {call["at"]: call["returns_to"] for call in report["calls"]}
    plus, equals = at(text, "(+"), at(text, "(=")
    assert calls == {plus: [plus], equals: [equals], at(text, "(g i"): None, at(text, "(f n"): None}


def test_two_uses_of_map_stay_apart_and_show_as_the_users_calls():
    text = "(define a (map (lambda (x) x) '(1))) (define b (map (lambda (y) y) '(2))) (define c (car a)) (apply (lambda (p q) p) '(5 6))"
    result = analyze(text)
    assert [result.values(name) for name in "xycpq"] == [["1"], ["2"], ["1"], ["5"], ["6"]]
    call = result.report()["calls"][0]
    assert (call["callees"], call["through"]) == (["primitive:map"], [f"lambda@{at(text, '(lambda')}"])
    assert result.stacks(at(text, "x) '"))["stacks"] == [[at(text, "(map")]]


def test_a_callback_of_a_tail_call_of_map_still_has_a_frame():
    text = "(map (lambda (x) x) '(1))"
    assert analyze(text).stacks(at(text, "x) '"))["stacks"] == [["1:1"]]


def test_a_built_in_that_is_defined_before_use_is_only_the_users():
    assert analyze("(define (f) (length '())) (define (length x) 0) (f)").values("length") == ["lambda@1:27"]


def test_possible_errors_have_their_places():
    text = "(define (f g) (g 1)) (f (lambda () 0)) (f 2)"
    assert analyze(text).report()["errors"] == [
        {"at": "1:15", "message": "wrong number of arguments: λ@1:25 takes 0"}
    ]
    text = "(define (f g) (g 1)) (f -) (f 2) (f car)"
    messages = [error["message"] for error in analyze(text).report()["errors"]]
    assert messages == ["car: the argument may not be a pair", "the operator may not be a procedure"]


def test_an_unbound_variable_is_a_warning_until_it_is_reached():
    dormant, reached = (analyze(f"(define (f) nowhere) {end}").report() for end in ("1", "(f)"))
    assert (len(dormant["warnings"]), dormant["errors"]) == (1, [])
    assert (reached["warnings"], reached["errors"][0]["at"]) == ([], "1:13")


def test_branches_that_cannot_be_taken_are_not_explored():
    text = "(define (unused) (car 1)) (define (f x) (if (pair? x) (car x) 'none)) (f 1)"
    report = analyze(text).report()
    assert (report["result"], report["errors"]) == (["'none"], [])
    assert [remark["at"] for remark in report["unreached"]] == ["1:1", at(text, "(car x")]


def test_what_is_read_may_be_any_datum():
    values = analyze("(define x (car (read)))").values("x")
    assert {"number", "symbol", "string", "()", "#f", "pair@1:16", "vector@1:16"} <= set(values)


@pytest.mark.parametrize(
    ("options", "name"), [({"gc": True}, "--gc"), ({"store": "per-state"}, "--store per-state")]
)
def test_call_cc_is_refused_by_name_without_a_global_store(options, name):
    with pytest.raises(OptionError, match=f"1:7: call/cc .* {name}"):
        analyze("(+ 1 (call/cc (lambda (k) 1)))", Options(**options))


def test_recursion_has_infinitely_many_stacks_and_a_regular_expression():
    text = "(define (f n) (if (= n 0) 'end (list (f (- n 1))))) (list (f 3))"
    stacks, inner, outer = analyze(text).stacks(at(text, "'end"), 3), at(text, "(f (-"), at(text, "(f 3")
    assert (stacks["finite"], stacks["regex"]) == (False, f"{inner}* {outer}")
    assert stacks["stacks"] == [[outer], [inner, outer], [inner, inner, outer]]


def test_a_partial_result_claims_no_negatives():
    text = "(define (never) 1) (define (f) (let ((c (lambda () 1))) (+ (c) 1))) (+ (f) (f))"
    result = analyze(text, limits=Limits(max_states=3))
    assert (result.complete, result.report()["stats"]["states"], result.report()["unreached"]) == (
        False,
        3,
        [],
    )
    assert {entry["escapes"] for entry in result.escape()["lambdas"]} == {None}
    assert result.query("enter never")["answer"] == "unknown"
    assert not any(procedure["independent_of"] for procedure in result.depends()["procedures"])


def test_nothing_is_said_to_be_unreached_past_a_gap_and_every_answer_names_it():
    result = analyze("(define (g x) 1) (define a 1) (no-such-library 3) (g 2)")
    answers = [
        result.report(),
        result.stacks("1:15"),
        result.escape(),
        result.depends(),
        result.why("1:26", "1"),
    ]
    assert {(gap["at"], gap["message"]) for each in answers for gap in each["gaps"]} == {
        ("1:32", "unbound variable no-such-library")
    }
    assert all(each["gaps"] for each in answers) and answers[0]["unreached"] == []


@pytest.mark.parametrize("call", ["(apply map g '((1) (3)))", "(m g '(1) '(3))"])
def test_what_a_built_in_calls_is_listed_under_the_users_call_however_it_got_there(call):
    text = f"(define m map) (define (g a b) (+ a b)) {call}"
    assert set(analyze(text).report()["calls"][-1]["through"]) - {"primitive:map"} == {"lambda@1:16"}


def test_what_a_macro_copies_is_listed_once():
    text = "(define-syntax-rule (both e) (if (pair? '()) e e)) (both (let ((y (- 1))) ((lambda () y))))"
    report = analyze(text).report()
    assert [(v["name"], v["values"]) for v in report["variables"] if v["name"] == "y"] == [("y", ["number"])]
    assert [call["callees"] for call in report["calls"] if call["at"] == at(text, "(- 1")] == [
        ["primitive:-"]
    ]
    assert report["unreached"] == []
