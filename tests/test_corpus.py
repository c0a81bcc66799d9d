"""Real programs, where PDCFA_CORPUS names a folder of them with a manifest.json."""

import json
import os
from pathlib import Path

import pytest

from engine import OptionError, Options, SourceError
from engine.analysis.program import parse
from engine.clients import escape
from engine.clients.coverage import Coverage
from engine.machine.concrete import ConcreteMachine
from engine.machine.domain import AbstractClosure, Exact, PrimitiveName
from engine.machine.primitives.control import CALL_CC
from engine.machine.system import MachineSystem
from engine.machine.values import Closure, String, eqv, kind_of
from engine.syntax.files import read_file
from engine.syntax.terms import Reference, Return, atoms_of
from tests.programs import assert_legal, findings, solved

CORPUS = Path(os.environ.get("PDCFA_CORPUS", "no corpus"))
NAMES = list(json.loads((CORPUS / "manifest.json").read_text())) if CORPUS.is_dir() else []
STEPS, COLLECTED_STEPS = 20_000, 600
WITNESSES = 200
"""Each is a search of its own, and compiler.scm has many more."""
LARGE = 100_000
"""Characters. check_corpus.py checks the flows of larger programs."""

pytestmark = [pytest.mark.corpus, pytest.mark.parametrize("name", NAMES)]


def assert_covers_a_run(snapshot):
    run = Coverage(snapshot)
    run.run(STEPS)
    assert run.missed is None


def test_pushdown_covers_the_run_equals_p4f_and_is_within_classical(name):
    text = read_file(CORPUS / name)[0]
    pushdown = solved(text)
    assert_covers_a_run(pushdown)
    exact = findings(pushdown)
    assert findings(solved(text, stack="p4f"), returns=False) == findings(pushdown, returns=False)
    assert all(map(set.issubset, exact, findings(solved(text, stack="finite"))))
    escapes = escape.Escapes(pushdown)
    for verdict in [each for each in escapes.verdicts() if each.escapes][:WITNESSES]:
        assert_legal(pushdown.graph, escapes.witness(verdict))


@pytest.mark.parametrize("options", [{"precise": True}, {"context": "mcfa"}], ids=str)
def test_flat_closures_cover_the_run(name, options):
    text = read_file(CORPUS / name)[0]
    if len(text) < LARGE:
        assert_covers_a_run(solved(text, **options))


def test_collection_loses_no_concrete_flow(name):
    """Per-state stores explode on many of these, so the abstract machine takes only the run's steps."""
    program = parse(read_file(CORPUS / name)[0])
    if program.builtins.keys() & set(CALL_CC):
        with pytest.raises(OptionError):
            MachineSystem(program, Options(gc=True), None)
        return
    system, concrete = MachineSystem(program, Options(gc=True), None), ConcreteMachine(program)
    configurations = {(system.root, ())}
    while not concrete.finished and concrete.steps < COLLECTED_STEPS:
        term = concrete.term
        for variable in (atom.variable for atom in atoms_of(term) if isinstance(atom, Reference)):
            cell = (concrete.top_level if variable.top_level else concrete.environment).get(variable)
            address = system.domain.address(variable, ())
            held = [
                v
                for state, _ in configurations
                for bits in state.contents[address : address + 1]
                for v in system.domain.each(bits)
            ]
            assert cell is None or cell.value is None or any(stands_for(value, cell.value) for value in held)
        try:
            concrete.run(1)
        except SourceError:
            return
        if not isinstance(term, Return):
            steps = [
                (after, (frame, *stack) if frame else stack)
                for s, stack in configurations
                for frame, after in system.moves(0, s)
            ]
        else:
            steps = [
                (system.machine.pop(0, s, 0, stack[0]), stack[1:]) for s, stack in configurations if stack
            ]
        configurations = {(state, stack) for state, stack in steps if state.term is concrete.term}
        assert configurations or concrete.finished


def stands_for(abstract, value):
    match abstract:
        case Exact(constant):
            return eqv(constant, value.text if isinstance(value, String) else value)
        case AbstractClosure(code):
            return isinstance(value, Closure) and value.code is code
        case PrimitiveName(name):
            return getattr(value, "name", None) == name
    return abstract.kind == kind_of(value)
