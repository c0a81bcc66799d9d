"""Built-in procedures as a program meets them: what they report, what they change, and their limits."""

import pytest

from engine import Options, SourceError, analyze, run
from engine.machine.primitives import GROUPS, entries_of
from engine.syntax.library import prelude


def errors(text):
    return [error["message"] for error in analyze(text).report()["errors"]]


def test_no_name_has_two_meanings():
    names = [primitive.name for group in GROUPS for primitive in entries_of(group)] + list(prelude())
    assert len(names) == len(set(names))


@pytest.mark.parametrize(
    "text",
    [
        "(assq 'a '(1 2))",
        "(assoc 'a '((b . 1) c))",
        "(list->string '(1 2))",
        "(list-tail 5 1)",
        "(vector->string (vector 1))",
        "(string-join '(a))",
        '(define s "abc") (string-set! s 0 #\\x)',
        '(string-fill! "abc" #\\x)',
        "(hash-set! (hash) 1 2)",
        "(map car 5)",
        "(map + '(1) '(2) 3)",
        "(map (lambda (a b) a) '(1) '(2) '(3))",
        "(fold-right (lambda (a b) a) 0 '(1) '(2))",
    ],
)
def test_a_wrong_kind_fails_and_is_foreseen(text):
    with pytest.raises(SourceError):
        run(text)
    assert errors(text)


PROPER = """
(map one xs) (map two xs ys) (map three xs ys xs) (apply map two (list xs ys)) (let ((m map)) (m two xs ys))
(for-each one xs) (for-each two xs ys) (for-each three xs ys xs) (append-map list xs) (append-map list xs ys)
(vector-map two (vector 1) (vector 2)) (vector-for-each two (vector 1) (vector 2)) (string-for-each one "ab")
(string-map char-upcase "ab") (string-map (lambda (a b) b) "ab" "cd") (member 2 xs =) (assoc 1 '((1 2)) =) (list-head xs 2)
(append! (list 1) '() (list 2)) (find odd? xs) (filter odd? xs) (fold two 0 xs) (fold three 0 xs ys)
(fold-left two 0 xs) (fold-left three 0 xs ys) (fold-right two 0 xs) (fold-right three 0 xs ys) (foldl three 0 xs ys)
(reduce + 0 xs) (reduce-left + 0 xs) (any odd? xs) (any two xs ys) (every odd? xs) (every two xs ys) (sort xs <)
(map force (list 1 (delay 2))) (count two xs ys) (list-index odd? xs) (take-while odd? xs) (span odd? xs) (remove odd? xs)
(delete 1 xs =) (delete-duplicates xs =) (partition odd? xs) (filter-map one xs) (filter! odd? (iota 3)) (map! - xs)
(take! (iota 2) 1) (sort! xs <) (lset-union = xs ys) (list-set xs 1 0) (argmin - xs) (add-between xs 0) (group-by odd? xs)
(stream->list (stream-map - (list->stream xs))) (stream-ref (stream 1 2) 1) ((compose - - +) 1 2) ((curry three 1) 2 3)
(hash-table-update! (make-equal-hash-table) 1 - (lambda () 0)) (hash-update! (make-hash) 1 - 0) (string-index "ab" #\\b)
"""


def test_the_prelude_raises_no_possible_error_on_proper_lists():
    text = "(define (one a) a) (define (two a b) a) (define (three a b c) a)"
    text += "(define xs (iota 3 1)) (define ys (list 4 5 6))" + PROPER
    analysis = analyze(text)
    assert analysis.report()["errors"] == []
    checked = analysis.check()
    assert (checked["missed"], checked["error"], checked["finished"]) == (None, None, True)


@pytest.mark.parametrize(
    ("test", "answers"),
    [
        ("(input-port? (open-output-string))", "#f #t"),
        ("(input-port? 1)", "#f"),
        ("(eq? 1.5 1.5)", "#f #t"),
        ("(eq? 1/2 1/2)", "#f #t"),
        ("(eq? 100000000000000000000 100000000000000000000)", "#f #t"),
        ("(eq? '(a) '(a))", "#f #t"),
        ('(eqv? "a" "a")', "#f #t"),
        ("(eq? '(a) '(b))", "#f"),
        ("(eq? 2 2)", "#t"),
        ("(eqv? 1.5 1.5)", "#t"),
    ],
)
def test_a_test_is_decided_only_where_the_standard_decides_it(test, answers):
    assert sorted(analyze(test).report()["result"]) == answers.split()


@pytest.mark.parametrize(
    "change",
    [
        "(reverse! xs)",
        "(append! xs '(0))",
        "(sort! xs <)",
        "(filter! odd? xs)",
        "(remove! even? xs)",
        "(delete! 2 xs)",
        "(delq! 2 xs)",
        "(map! - xs)",
        "(take! xs 1)",
        "(list-set! xs 0 0)",
    ],
)
def test_a_procedure_with_a_bang_changes_its_list(change):
    text = f"(define xs (list 3 2 1)) (define (a) {change}) (define (b) (equal? xs '(3 2 1))) (a) (b)"
    assert run(text)["result"] == "#f"
    assert [each["independent_of"] for each in analyze(text).depends()["procedures"]] == [[], []]


def test_gensym_leaves_random_numbers_alone():
    assert run("(gensym) (random 1000000)")["result"] == run("(random 1000000)")["result"]


@pytest.mark.parametrize(
    "text",
    [
        "(expt 3 100000000)",
        "(expt 1+i 100000000)",
        "(ash 1 100000000000)",
        "(let ((n (ash 1 9000000))) (gcd (- n 1) (+ n 1)))",
        "(let ((n (ash 1 9000000))) (quotient n (ash 3 4000000)))",
        "(number->string (ash 1 9000000) 7)",
        "(string->number (make-string 10000000 #\\1))",
        "(make-vector 100000000000)",
        "(range 1e18)",
        '(let ((s (make-string 5000 #\\a))) (string-replace s "a" s))',
    ],
)
def test_a_step_that_would_run_away_is_refused(text):
    with pytest.raises(SourceError, match="too large"):
        run(text)


def test_a_match_that_would_run_away_is_broken_off(monkeypatch):
    monkeypatch.setattr("engine.machine.primitives.patterns._SECONDS", 0.02)
    with pytest.raises(SourceError, match="too long"):
        run('(regexp-match "^(a|aa)+$" (string-append (make-string 90 #\\a) "b"))')


def test_a_message_about_a_value_with_much_sharing_is_short():
    with pytest.raises(SourceError, match=r"expected a number, got \(+…"):
        run("(+ 1 (do ((i 0 (+ i 1)) (x 0 (cons x x))) ((= i 100) x)))")


def test_an_unknown_argument_raises_no_alarm_and_ends_no_path():
    text = "(define (f t s) (hash-set! t 1 2) (hash-set t 1 2) (set-add! t 1) (format s) (string-set! s 0 #\\a) 'done)"
    report = analyze(text, Options(open=True)).report()
    assert (report["errors"], report["unreached"]) == ([], [])
