"""Programs of several files."""

import pytest

from engine import SourceError, analyze, run
from engine.analysis.program import parse
from engine.machine.concrete import ConcreteMachine
from engine.syntax.folder import Disk


def result(text, files):
    machine = ConcreteMachine(parse(text, "main.scm", files=files))
    machine.run(10_000)
    return machine.report()["result"]


@pytest.mark.parametrize(
    ("text", "files", "written"),
    [
        ('(load "lib/a.scm") (f)', {"lib/a.scm": '(load "b") (define (f) (m))', "lib/b.scm": "(define-syntax-rule (m) 1)"}, "1"),
        ('(define x 1) (load "a.scm") (load "a.scm") x', {"a.scm": "(set! x (* x 2))"}, "4"),
        ('(load "a.scm") (define (g) 2) (f)', {"a.scm": "(define (g) 1) (define (f) (g))"}, "2"),
        ('(define (f x) (include "a.scm") y) (f 3)', {"a.scm": "(define y x)"}, "3"),
        ('(include-ci "a.scm") x', {"a.scm": "(DEFINE X 'ABC)"}, "abc"),
        ('#lang racket\n(require "lib.rkt") (first \'(1))', {"lib.rkt": "#lang racket\n(provide first) (define (first x) 'own)"}, "own"),
        ('(require (except-in "lib.rkt" first)) (first \'(1))', {"lib.rkt": "#lang racket\n(provide first) (define (first x) 'own)"}, "1"),
        ('(require (submod "a.rkt" in)) x', {"a.rkt": '#lang racket\n(define y 5) (module* in #f (provide x) (define x y))'}, "5"),
        ("(import (a b)) (g)", {"a/b.sld": "(define-library (a b) (export (rename f g)) (cond-expand (r7rs (begin (define (f) 1)))))"}, "1"),
        ("(import (prefix (a) a:)) (a:g)", {"a.sls": "(library (a) (export (rename (f g))) (import (rnrs)) (define (f) 1))"}, "1"),
        ("(define-library (a) (export f) (begin (define x 1) (define (f) x))) (import (a)) (define x 2) (f)", {}, "1"),
        ("(cond-expand ((library (a)) 1) (else 2))", {"a.sld": "(define-library (a))"}, "1"),
    ],
)  # fmt: skip
def test_files_are_found_from_the_one_that_names_them(text, files, written):
    assert result(text, files) == written


def test_what_a_module_does_not_provide_is_unbound():
    with pytest.raises(SourceError, match="unbound variable hidden"):
        result('(require "a.rkt") hidden', {"a.rkt": "#lang racket\n(define hidden 1)"})


@pytest.mark.parametrize(
    ("text", "files", "place", "message"),
    [
        ('1\n(load "gone.scm")', {}, "main.scm:2:7", "there is no file gone.scm"),
        ('(require "a.rkt")', {"a.rkt": '#lang racket\n(require "gone.rkt")'}, "a.rkt:2:10", "no file gone.rkt"),
        ('(load "a.scm")', {"a.scm": '(load "main.scm")'}, "a.scm:1:7", "cycle: a.scm → main.scm → a.scm"),
        ('(define (f) (include "main.scm"))', {}, "main.scm:1:22", "cycle"),
        ('(require "a.rkt")', {"a.rkt": '(require "b.rkt")', "b.rkt": '(require "a.rkt")'}, "b.rkt:1:10", "cycle"),
        ("(import (a))", {"a.sld": "(define-library (a) (import (a)))"}, "a.sld:1:29", "cycle"),
        ('(load "a.scm")', {"a.scm": "\n (f"}, "a.scm:2:2", "never closed"),
        ('(load "a.scm")', {"a.scm": "#lang lazy"}, "a.scm:1:1", "language lazy"),
        ('(require (only-in "a.rkt" y))', {"a.rkt": "(define x 1)"}, "main.scm:1:27", "y is not among"),
        ('(load "a") (load "b")', dict.fromkeys("ab", " " * 6_000_000), "main.scm:1:18", "limit of 10 MB"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)  # fmt: skip
def test_a_fault_in_any_file_is_located_there(text, files, place, message):
    with pytest.raises(SourceError) as raised:
        parse(text, "main.scm", files=files)
    assert str(raised.value).startswith(place + ":") and message in raised.value.message


def test_files_that_each_load_the_next_twice_come_to_an_end():
    files = {f"{n}.scm": f'(load "{n + 1}.scm")' * 2 for n in range(60)} | {"60.scm": "1"}
    with pytest.raises(SourceError, match="too large"):
        parse('(load "0.scm")', "main.scm", files=files)


def test_positions_in_other_files_carry_the_name_and_can_be_asked_about(tmp_path):
    (tmp_path / "lib").mkdir()
    (tmp_path / "lib/a.scm").write_text("(define (f x)\n  (car x))")
    text, name = '(load "lib/a.scm")\n(f 1)', str(tmp_path / "main.scm")
    found = analyze(text, name=name)
    assert [error["at"] for error in found.report()["errors"]] == ["lib/a.scm:2:3"]
    assert [call["at"] for call in found.report()["calls"]] == ["2:1", "lib/a.scm:2:3"]
    assert found.stacks("lib/a.scm:2:3")["states"]
    with pytest.raises(SourceError) as raised:
        run(text, name=name)
    assert raised.value.file == str(tmp_path / "lib/a.scm")


def test_given_texts_keep_the_disk_unread_and_unsaved_ones_lie_over_it(tmp_path):
    (tmp_path / "a.scm").write_text("'saved")
    name, text = str(tmp_path / "main.scm"), '(load "a.scm")'
    with pytest.raises(SourceError, match="no file"):
        parse(text, name, files={})
    disk = Disk({str(tmp_path / "a.scm"): "'unsaved"})
    assert parse(text, name, files=disk).source.files[1].text == "'unsaved"
    assert disk.found == {"a.scm": str(tmp_path / "a.scm")}


def test_a_path_that_leaves_the_folder_and_returns_names_one_file_also_when_saved(tmp_path):
    (tmp_path / "home").mkdir()
    (tmp_path / "home/a.rkt").write_text("#lang racket\n(provide x) (define x 1)")
    (tmp_path / "b.rkt").write_text('#lang racket\n(require "home/a.rkt")')
    text = '(require "../b.rkt" "a.rkt") x'
    files = {file.name: file.text for file in parse(text, str(tmp_path / "home/main.rkt")).source.files[1:]}
    assert list(files) == ["../b.rkt", "a.rkt"]
    assert [file.name for file in parse(text, "main.rkt", files=files).source.files[1:]] == list(files)


def test_an_open_program_hands_over_what_it_provides_and_may_lack_files():
    program = parse(
        '#lang racket\n(require "gone.rkt") (provide f) (define (f) (g)) (define (g) (h))',
        files={},
        open=True,
    )
    assert [variable.name for variable in program.exports] == ["f"]
    assert [remark.message for remark in program.absent] == ["file gone.rkt"]


def test_a_file_that_only_shares_the_name_of_a_library_is_no_part_of_the_program():
    assert len(parse("(import (srfi 1)) 1", files={"1.scm": "(("}).source.files) == 1


def test_eval_in_an_open_program_is_unknown_code_that_sees_every_definition():
    program = parse("#lang racket\n(provide f) (define (f x) (eval x)) (define (g) 1)", open=True)
    assert ([variable.name for variable in program.exports], program.warnings) == (["f", "g"], [])
