from itertools import pairwise

import pytest

from engine.clients.backtrace import backtrace, diagram, stack_through
from engine.clients.places import states_at
from tests.programs import at, random_program, solved

NESTED = """(define (leaf v) (display v))
(define (walk n tag) (if (= n 0) (leaf tag) (cons (walk (- n 1) tag) tag)))
(define (main k) (walk k 'a) (walk 0 'b) k)
(list (main 3))"""


def where(snapshot, piece):
    return states_at(snapshot, snapshot.source.text.index(piece))


def rows(snapshot, levels):
    show = snapshot.names.labels.value_set
    return [(*level.site[:2], {each.name: show(each.values) for each in level.locals}) for level in levels]


def test_a_backtrace_has_each_frames_procedure_call_and_values():
    snapshot = solved(NESTED)
    word = tuple(at(NESTED, call) for call in ("(walk (-", "(walk k", "(main 3"))
    assert rows(snapshot, backtrace(snapshot, where(snapshot, "(display"), word)) == [
        ("leaf", "(display v)", {"v": "'a, 'b"}),
        ("walk", "(walk (- n 1) tag)", {"tag": "'a, 'b"}),
        ("main", "(walk k 'a)", {"k": "3"}),
        ("top level", "(main 3)", {}),
    ]
    assert backtrace(snapshot, where(snapshot, "(display"), word[:2]) == []


def test_the_values_are_those_of_the_chosen_stack():
    text = "(define (id x) (display x)) (id 3) (id 4) 0"
    snapshot = solved(text, context="1cfa")
    for call, value in (("(id 3)", "3"), ("(id 4)", "4")):
        levels = backtrace(snapshot, where(snapshot, "(display"), (at(text, call),))
        assert rows(snapshot, levels)[0][2] == {"x": value}


def test_the_diagram_has_shared_frames_once_and_recursion_as_a_loop():
    snapshot = solved(NESTED)
    found = diagram(snapshot, where(snapshot, "(display"))
    assert [([site.text for site in box.sites], *box[1:]) for box in found.boxes] == [
        (["(walk (- n 1) tag)"], (0, 1), True, False),
        (["(walk k 'a)", "(walk 0 'b)"], (2,), True, False),
        (["(main 3)"], (), False, True),
    ]
    assert found.exact and not found.empty and found.ways() == float("inf")


@pytest.mark.parametrize("context", ["0cfa", "1cfa"])
def test_each_stack_is_a_way_through_the_diagram_and_in_an_exact_one_each_way_is_a_stack(context):
    checked = 0
    for seed in range(12):
        snapshot = solved(random_program(seed), context=context)
        for states in list(snapshot.states_of.values())[::7]:
            found = diagram(snapshot, states)
            box_of = {site.position: n for n, box in enumerate(found.boxes) for site in box.sites}
            assert len(box_of) == sum(len(box.sites) for box in found.boxes)
            words = [
                *snapshot.stacks.shortest(states, 6),
                *(stack_through(snapshot, states, a) for a in box_of),
            ]
            for word in words:
                way = [box_of[letter] for letter in word]
                assert (found.boxes[way[0]].top and found.boxes[way[-1]].bottom) if way else found.empty
                assert all(under in found.boxes[over].below for over, under in pairwise(way))
                levels = backtrace(snapshot, states, word)
                assert levels and tuple(level.site.position for level in levels if level.waits) == word
            ways = [(a,) for a, n in box_of.items() if found.boxes[n].top and found.exact]
            for way in ways:
                box = found.boxes[box_of[way[-1]]]
                assert box.bottom == any(snapshot.stacks.accepts(state, way) for state in states)
                checked += 1
                if len(ways) < 20:
                    ways += [(*way, site.position) for n in box.below for site in found.boxes[n].sites]
    assert checked > 50


def test_a_wide_diagram_keeps_one_box_for_each_depth_and_says_that_it_is_not_exact():
    callers = "".join(f"(define (g{n}) (f) 0) (define (h{n}) (g{n}) 0) (h{n})" for n in range(9))
    snapshot = solved(f"(define (f) (display 1)) {callers} 0")
    found = diagram(snapshot, where(snapshot, "(display"))
    assert [(len(box.sites), box.below) for box in found.boxes] == [(9, (1,)), (9, (2,)), (9, ())]
    assert not found.exact and found.ways() == 9**3


def test_a_waiting_frame_shows_what_a_callee_has_assigned():
    text = "(define (f x) (define (g) (set! x 2) (display 0)) (g) x) (f 1)"
    snapshot = solved(text, store="per-state")
    levels = backtrace(snapshot, where(snapshot, "(display"), (at(text, "(g) x"),))
    assert rows(snapshot, levels)[1] == ("f", "(g)", {"x": "1, 2"})
