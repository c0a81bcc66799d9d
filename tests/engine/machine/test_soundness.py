"""One harness for every configuration: a concrete run against the analysis."""

from collections import defaultdict

import pytest

from engine.base.bits import members
from engine.clients.coverage import Coverage
from engine.clients.replay import Replay
from engine.machine.domain import Allocated
from engine.machine.values import Closure, Compound, Pair, parts_of
from engine.syntax.liveness import free_variables
from tests.programs import OPENING, findings, random_program, solved

CONTEXTS = [
    {},
    {"context": "1cfa"},
    {"context": "poly"},
    {"context": "kcfa", "k": 2},
    {"context": "callsite", "k": 2},
]
STORES = [{}, {"store": "per-state"}, {"gc": True}]


def assert_configuration_covered(run, free):
    """α(σ) ⊑ σ̂, over all of the store that the expression and the stack can still reach."""
    shadow, machine, snapshot = run.shadow, run.machine, run.shadow.snapshot

    def cells(code, environment, without=None):
        found = (
            (machine.top_level if v.top_level else environment).get(v) for v in free[code] if v is not without
        )
        return [cell for cell in found if cell and cell.value is not None]

    def covered(store):
        work, frame, seen = cells(machine.term, machine.environment), machine.stack, set()
        while frame:
            work += cells(frame.let.body, frame.environment, frame.let.variable)
            frame = frame.below
        work = [(cell.value, store.get(cell.note, 0)) for cell in work]
        while work:
            value, values = work.pop()
            images = shadow.image(value) & values
            if not images:
                return False
            if (id(value), images) in seen:
                continue
            seen.add((id(value), images))
            if isinstance(value, Closure):
                work += [
                    (cell.value, store.get(cell.note, 0)) for cell in cells(value.code, value.environment)
                ]
            elif isinstance(value, Pair | Compound):
                for index, part in enumerate(parts_of(value)):
                    held = 0
                    for image in snapshot.domain.each(images):
                        assert isinstance(image, Allocated)
                        held |= store.get(image.fields[min(index, len(image.fields) - 1)], 0)
                    work.append((part, held))
        return True

    assert any(covered(snapshot.store_of(state)) for state in shadow.states)


def check(text, **options):
    snapshot = solved(text, max_states=1500, **options)
    if not snapshot.complete:
        return False
    run, free = Coverage(snapshot), free_variables(snapshot.program, lambda _: True)
    while not run.over and run.machine.steps < 300:
        assert_configuration_covered(run, free)
        run.run(1)
    assert run.missed is None, text
    return True


@pytest.mark.parametrize("store", STORES, ids=str)
@pytest.mark.parametrize("context", CONTEXTS, ids=str)
@pytest.mark.parametrize("stack", ["pushdown", "finite", "p4f"])
def test_every_concrete_configuration_is_covered(stack, context, store):
    count = 60 if stack == "pushdown" else 20
    checked = sum(check(random_program(seed), stack=stack, **context, **store) for seed in range(count))
    assert checked >= 0.7 * count


@pytest.mark.parametrize("context", CONTEXTS, ids=str)
@pytest.mark.parametrize("stack", ["pushdown", "finite", "p4f"])
def test_runs_with_continuations_are_covered(stack, context):
    assert sum(check(random_program(seed, control=True), stack=stack, **context) for seed in range(60)) >= 50


@pytest.mark.parametrize("store", STORES, ids=str)
def test_a_mutated_quotation_survives_collection(store):
    assert check("(define (f) '(1)) (set-car! (f) 2) (define x (car (f))) x", **store)


@pytest.mark.parametrize("damage", ["edge", "value", "callee"])
def test_the_check_fails_on_a_damaged_analysis(damage):
    snapshot = solved(OPENING)
    if damage == "edge":
        snapshot.graph.edges.pop()
    elif damage == "callee":
        snapshot.calls.pop()
    else:
        snapshot.store[snapshot.addresses_of[snapshot.program.variables[1]][0]] ^= snapshot.domain.find_exact(
            4
        )
    run = Coverage(snapshot)
    run.run(100)
    assert run.missed


@pytest.mark.parametrize("context", CONTEXTS, ids=str)
def test_p4f_equals_pushdown_and_finite_is_never_more_precise(context):
    for seed in range(60):
        text = random_program(seed, control=seed % 3 == 0)
        exact = findings(solved(text, solver="worklist" if seed < 15 else "summary", **context))
        assert findings(solved(text, stack="p4f", **context)) == exact, text
        assert all(map(set.issubset, exact, findings(solved(text, stack="finite", **context)))), text


def test_the_global_store_is_the_fixed_point_of_plain_stepping():
    """Links, shared views and retired states must not lose what stepping again would find."""
    wide = " ".join(f"(cons {n} (cons (lambda () {n}) '()))" for n in range(14))
    shared = f"""(define all (list {wide})) (define (second p) (car (cdr p)))
        (for-each (lambda (p) (set-car! (cdr p) (car p)) (set-cdr! p (list (second p) p))) all) (map second all)"""
    for text in [shared, *(random_program(seed, depth=4, control=True) for seed in range(60))]:
        snapshot = solved(text)
        steps = {(state, -1) for state in range(snapshot.graph.size)}
        targets = defaultdict(set)
        for source, action, frame, target in snapshot.graph.edges:
            steps.add(key := (source, frame if action == 2 else -1))
            targets[key].add(snapshot.states[target])
        for state, frame in steps:
            replay = Replay(snapshot, state, snapshot.store, frame)
            assert {after for _, after in replay.moves} == targets[state, frame], text
            for address, values in replay.table.items():
                assert not members(values & ~snapshot.store.get(address, 0)), text
