"""What a comparison ranks, marks and tells is true of its two analyses."""

import pytest

from engine import Limits, Options, Result
from engine.analysis.fixpoint import Fixpoint
from engine.analysis.program import parse
from engine.clients.ranking import KINDS, Ranking, side_names
from engine.drawing.figures import Subject, panels
from engine.drawing.picture import View
from engine.drawing.story import tell
from engine.pushdown.graph import POP, PUSH
from tests.engine.drawing.legibility import faults
from tests.programs import random_program

MIXED = """(define (id x) x)
(define (one) 1) (define (two) 2)
(define f (id one)) (define g (id two)) (define flag (id #f))
(define (late) 'late)
(if flag (late) (f))"""


def both(text, most=400, **options):
    program = parse(text)
    return [
        Fixpoint(program, Options(**options, stack=stack)).run(Limits(max_states=most))
        for stack in ("finite", "pushdown")
    ]


def test_what_only_one_side_reaches_is_marked_and_the_rest_is_not():
    left, right = both(MIXED, precise=True)
    (shown,) = panels(Subject(right, against=left))
    assert {node.lines[0][1] for node in shown.picture.nodes if node.tone} == {"(late)", "'late", "2"}
    assert {node.tone for node in shown.picture.nodes} == {"", "left"} and faults(shown) == []
    kinds = [each.kind for each in Ranking(left, right).differences]
    assert kinds == sorted(kinds, key=KINDS.index) and set(kinds) == set(KINDS)


def test_nothing_is_held_against_an_analysis_for_what_a_partial_one_lacks():
    program = parse(MIXED)
    whole, cut = (Fixpoint(program, Options()).run(Limits(max_states=most)) for most in (None, 5))
    (shown,) = panels(Subject(whole, against=cut))
    assert Ranking(cut, whole).differences == [] and "partial result" in shown.picture.note
    assert not any(each.tone for each in (*shown.picture.nodes, *shown.picture.links))


def test_a_literal_is_not_extra_beside_any_value_of_its_kind():
    program = parse("(define (f x) (+ x 1)) (define (g y) y) (define a (g 1)) (g (f (read)))")
    sides = [Fixpoint(program, Options(context=context)).run(Limits()) for context in ("0cfa", "1cfa")]
    assert {each.side for each in Ranking(*sides).differences} == {0}


@pytest.mark.parametrize("seed", range(12))
def test_the_ranking_agrees_with_the_reports_and_each_story_is_a_path_with_a_wrong_pop(seed):
    text = "(define (id x) x)\n" + random_program(seed).replace("(+ ", "(+ (id 1) (car (id (list 2))) ")
    left, right = both(f"{text}\n(id 'last)", 3000, precise=True)
    ranking, reports = Ranking(left, right), [Result(side).report() for side in (left, right)]
    alarms = [{error["at"] for error in report["errors"]} for report in reports]
    ranked = {left.source.at(each.span) for each in ranking.groups.get(("alarm", 0), ())}
    assert ranked == alarms[0] - alarms[1]
    for each in ranking.differences[:6]:
        assert ranking.find(each.key) == each
        if false := tell(ranking, each).false:
            graph, state, stack = ranking.sides[each.side].graph, 0, []
            *legal, wrong = ranking.blames[each.side].path(false)
            for hop in legal:
                assert graph.ends(hop)[0] == state
                state = graph.ends(hop)[1]
                if graph.action(hop) == PUSH:
                    stack.append(graph.edges[hop].frame)
                elif graph.action(hop) == POP:
                    stack = stack[:-1]
            assert graph.ends(wrong)[0] == state and stack[-1:] != [graph.edges[wrong].frame]
            assert faults(panels(Subject(right, View(difference=each.key), against=left))[0]) == []
    assert faults(panels(Subject(right, against=left))[0]) == []


@pytest.mark.parametrize(
    "use",
    ["(if (id #f) (show 'wrong) 0) (id #t)", "((id list) 'wrong) (id show)"],
    ids=["unreached", "callee"],
)
def test_an_argument_of_a_call_that_cannot_happen_is_traced_to_the_false_return_behind_the_call(use):
    ranking = Ranking(*both(f"(define (id x) x) (define (show v) v) (show 1) {use} 0", precise=True))
    (extra,) = (each for each in ranking.differences if each.variable and each.variable.name == "v")
    assert "returns from id as if it were (id " in tell(ranking, extra).sentence


def test_a_structures_accessor_and_a_nameless_procedure_go_by_their_names():
    text = """#lang racket
        (struct point (x)) (define (id v) v)
        (point-x (id (point 1))) ((id (lambda (a) a)) 1) (id (lambda (b c) b))"""
    ranking = Ranking(*both(text, precise=True))
    said = {ranking.subject(each): ranking.detail(each) for each in ranking.groups["alarm", 0]}
    assert said["point-x"] == "the argument may not be a point" and "@" not in "".join(said.values())
    assert tell(ranking, ranking.differences[0]).sentence.startswith(
        "Only classical warns of point-x, at line 2"
    )


def test_a_folded_graph_marks_the_spurious_returns_where_nothing_costlier_differs():
    left, right = both("(define (id x) x) (define (f) (id 1) (id 2) 0) (define (g) (f)) (g)")
    (shown,) = panels(Subject(right, View(grouping="procedures"), against=left))
    noted = {node.lines[0][1]: node.notes for node in shown.picture.nodes if node.notes}
    assert noted == {"f": (("left", "spurious returns"),)}


def test_sides_are_named_by_the_words_in_which_they_differ():
    assert side_names(Options(precise=True, stack="finite"), Options(precise=True)) == (
        "classical",
        "pushdown",
    )
    assert side_names(Options(context="kcfa"), Options(context="kcfa", k=2)) == ("k = 1", "k = 2")
    assert side_names(Options(), Options()) == ("left", "right")
