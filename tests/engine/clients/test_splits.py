"""Splitting by hand: what is proposed, what it keeps apart, and what it is said to have changed."""

import pytest

from engine import OptionError, Options, analyze
from engine.base.shipped import RESOURCES
from engine.clients import refinement, splits
from tests.programs import OPENING, at, findings, random_program, solved

WRAPPED = "(define (id x) x) (define (wrap y) (id y)) (define a (wrap 1)) (define b (wrap 2))"


def address_of(snapshot, name):
    (variable,) = (v for v in snapshot.program.variables if v.name == name)
    return snapshot.addresses_of[variable][0]


@pytest.mark.parametrize("options", [{}, {"store": "per-state"}, {"gc": True}, {"context": "poly"}], ids=str)
def test_a_split_procedure_keeps_its_calls_apart(options):
    result = analyze(OPENING, Options(splits=(at(OPENING, "(lambda"),), **options))
    assert (result.values("a"), result.values("b")) == (["3"], ["4"])


@pytest.mark.parametrize("options", [{}, {"context": "mcfa"}], ids=str)
def test_splitting_again_moves_on_to_the_caller(options):
    made, subjects = (), []
    while len((snapshot := solved(WRAPPED, splits=made, **options)).store) and len(made) < 3:
        if snapshot.flow(snapshot.program.variables[-1]).bit_count() == 1:
            break
        proposal = splits.proposal(snapshot, address_of(snapshot, "x"))
        made, subjects = (*made, proposal.position), [*subjects, proposal.subject]
    assert subjects == ["id", "wrap"][: 2 - len(options)]
    assert analyze(WRAPPED, Options(splits=made, **options)).values("b") == ["2"]


def test_a_split_allocation_has_an_address_for_each_call_and_each_pair():
    text = "(define (box x) (cons x '())) (define a (car (box 1))) (define b (car (box 2)))"
    assert analyze(text, Options(splits=(at(text, "(cons"),))).values("a") == ["1"]
    text = "(define z (car (cddddr (cddddr '(1 2 3 4 5 6 7 8 9 10)))))"
    assert len(analyze(text).values("z")) > 1
    assert analyze(text, Options(splits=(at(text, "'("),))).values("z") == ["9"]


@pytest.mark.parametrize("position", ["1:1", "9:9", "here"])
def test_a_position_with_nothing_to_split_is_refused(position):
    with pytest.raises(OptionError, match="split"):
        analyze(OPENING, Options(splits=(position,)))


def test_splitting_everything_is_sound_and_never_less_precise():
    for seed in range(40):
        plain = solved(text := random_program(seed))
        everything = tuple(plain.source.at(code.span) for code in plain.program.lambdas)
        split = analyze(text, Options(splits=everything))
        assert split.check()["covered"], text
        assert all(map(set.issubset, findings(split._snapshot), findings(plain))), text


def test_the_example_loses_its_alarm_by_the_split_that_it_suggests():
    text = (RESOURCES / "examples/split.scm").read_text(encoding="utf-8")
    before = solved(text)
    proposal = splits.proposal(before, address_of(before, "default"))
    changed = refinement.changes(before, solved(text, splits=(proposal.position,)))
    assert proposal.subject == "or-else"
    assert len(changed.errors_gone) == 2 and not changed.errors_new
    assert {change.variable.name for change in changed.variables} == {"width", "title"}


def test_the_gain_example_has_alarms_only_with_a_classical_stack():
    text = (RESOURCES / "examples/gain.scm").read_text(encoding="utf-8")
    assert analyze(text, Options(precise=True)).report()["errors"] == []
    assert len(analyze(text, Options(precise=True, stack="finite")).report()["errors"]) >= 2
