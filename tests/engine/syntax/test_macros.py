"""Where a macro's expansion stands in the source, and how a bad one is refused."""

import pytest

from engine import SourceError, analyze, run
from engine.analysis.program import parse
from engine.syntax.expansions import expansions_text
from engine.syntax.printer import term_label

SWAP = "(define-syntax-rule (swap! a b) (let ((tmp a)) (set! a b) (set! b tmp)))\n(define tmp 1) (define y 2)\n(swap! tmp y)"


def macro(rules, use):
    return f"(define-syntax m (syntax-rules () {rules}))\n{use}"


def test_a_state_inside_an_expansion_shows_the_use():
    program = parse(SWAP)
    inside = [term for term in program.terms if program.source.locate(term.span.start)[0] != 2]
    assert inside and {program.source.at(term.span) for term in inside} == {"3:1"}
    assert {"let tmp = tmp", "(swap! tmp y)"} <= {term_label(term, program.source) for term in inside}
    assert [variable.name for variable in program.variables] == ["tmp", "y"]


def test_the_expansion_is_there_to_look_at_and_tells_its_own_variables_apart():
    program = parse(SWAP)
    text, ((line, span),) = expansions_text(program)
    assert (line, program.source.slice(span)) == (0, "(swap! tmp y)")
    assert text == ";; 3:1  (swap! tmp y)\n(let ((tmp.1 tmp)) (set! tmp y) (set! y tmp.1))\n"


@pytest.mark.parametrize(
    ("rules", "use"),
    [
        ("((_ x) (if x x (list 1)))", "(m #f)"),
        ("((_ x) (if #t (x) (x)))", "(m (lambda () (list 1)))"),
        ("((_ x) (begin (if #f (list 1)) (when #f (list 2) (list 3)) x))", "(list (m 1))"),
    ],
)
def test_a_dead_arm_of_a_template_does_not_make_the_use_unreached(rules, use):
    assert analyze(macro(rules, use)).report()["unreached"] == []


def test_an_argument_in_a_dead_arm_is_unreached():
    report = analyze(macro("((_ a b) (if #t a b))", "(m 1 (list 2))")).report()
    assert [remark["at"] for remark in report["unreached"]] == ["2:6"]


@pytest.mark.parametrize(
    ("rules", "use"),
    [
        ("((_) (m))", "(m)"),
        ("((_) (list (map car (m))))", "(m)"),
        ("((_ x) (m (x x)))", "(m 1)"),
        ("((_ x ...) (m x ... x ...))", "(m 1)"),
        ("((_) (begin (define x 1) (m) (m)))", "(m)"),
    ],
    ids=["itself", "deeper", "shared", "wider", "definitions"],
)
def test_an_expansion_without_end_is_an_error_at_the_use(rules, use):
    with pytest.raises(SourceError, match="expansion of m does not end") as raised:
        parse(macro(rules, use))
    assert (raised.value.line, raised.value.column) == (2, 1)


@pytest.mark.parametrize(
    ("rules", "use", "message", "line", "column"),
    [
        ("((_ a) a)", "(list (m))", "no rule of the macro m fits (m)", 2, 7),
        ('((_ a) (syntax-error "not this:" a))', "(m (1 'x))", "not this: (1 'x)", 2, 1),
        ("((_ (a ...) (b ...)) '((a b) ...))", "(m (1) ())", "differ in number", 2, 1),
        ("((_ a ...) a)", "1", "a needs as many ellipses", 1, 46),
        ("((_ a) (a ...))", "1", "no pattern variable here has an ellipsis", 1, 43),
        ("((_ a a) a)", "1", "bound twice", 1, 41),
        ("((_ a ... b ...) 1)", "1", "at most one", 1, 47),
    ],
)
def test_a_bad_macro_or_use_gets_its_position_and_a_reason(rules, use, message, line, column):
    with pytest.raises(SourceError) as raised:
        parse(macro(rules, use))
    assert message in raised.value.message
    assert (raised.value.line, raised.value.column) == (line, column)


def test_long_and_deep_macros_never_meet_the_recursion_limit():
    assert run(macro("((_) 0) ((_ a b ...) (+ a (m b ...)))", f"(m {'1 ' * 1500})"))["result"] == "1500"
    opening, closing = "(" * 1500, ")" * 1500
    deep = macro(f"((_ {opening}a{closing}) (cons a '{opening}a{closing}))", f"(car (m {opening}7{closing}))")
    assert run(deep)["result"] == "7"
