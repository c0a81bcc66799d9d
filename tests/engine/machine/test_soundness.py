"""One harness for every configuration: a concrete run against the analysis."""

import zlib
from collections import defaultdict

import pytest

from engine.base.bits import members
from engine.clients.coverage import Coverage
from engine.clients.replay import Replay
from engine.machine.domain import Allocated
from engine.machine.values import Closure, Compound, Pair, parts_of
from engine.syntax.liveness import free_variables
from tests.programs import EFFORT, OPENING, assert_legal, findings, random_program, solved
from tests.untyped_programs import CONTINUATIONS, ESCAPES, HANDLERS, untyped_program

CONTEXTS = [
    {},
    {"context": "1cfa"},
    {"context": "poly"},
    {"context": "kcfa", "k": 2},
    {"context": "callsite", "k": 2},
]
STORES = [{}, {"store": "per-state"}, {"gc": True}]
FLAT = [
    {"store": "frames"},
    {"precise": True},
    {"store": "frames", "stack": "finite"},
    {"store": "frames", "context": "mcfa"},
    {"context": "mcfa", "k": 2},
    {"context": "adaptive"},
]


def seeds_for(count, *case):
    """Each case gets programs of its own."""
    first = zlib.crc32(repr(case).encode())
    return range(first, first + count * EFFORT)


def assert_configuration_covered(run, free):
    """α(σ) ⊑ σ̂, over all of the store that the expression and the stack can still reach."""
    shadow, machine, snapshot = run.shadow, run.machine, run.shadow.snapshot
    by_step = snapshot.system.layout.by_step

    def held(code, environment, store, addresses=None, without=None):
        """Each live value, with what its address holds or, failing an address, its variable."""
        for variable in free[code]:
            cell = (machine.top_level if variable.top_level else environment).get(variable)
            if cell and cell.value is not None and variable is not without:
                address = cell.note if by_step else (addresses or {}).get(variable)
                yield (
                    cell.value,
                    snapshot.flow(variable) if address is None and not by_step else store.get(address, 0),
                )

    def covered(state):
        store, frame, seen = snapshot.store_of(state), machine.stack, set()
        work = list(
            held(machine.term, machine.environment, store, not by_step and snapshot.environment(state))
        )
        while frame:
            work += held(frame.let.body, frame.environment, store, without=frame.let.variable)
            frame = frame.below
        while work:
            value, values = work.pop()
            images = shadow.image(value) & values
            if not images:
                return False
            if (id(value), images) in seen:
                continue
            seen.add((id(value), images))
            if isinstance(value, Closure):
                work += held(value.code, value.environment, store)
            elif isinstance(value, Pair | Compound):
                for index, part in enumerate(parts_of(value)):
                    inside = 0
                    for image in snapshot.domain.each(images):
                        assert isinstance(image, Allocated)
                        inside |= store.get(image.fields[0 if image.kind == "vector" else index], 0)
                    work.append((part, inside))
        return True

    assert any(map(covered, shadow.states))


def check(text, deep=300, **options):
    """For `deep` steps all the live store is checked; after that, what each step touches."""
    snapshot = solved(text, max_states=1500 if deep else 5000, **options)
    if not snapshot.complete:
        return False
    run, free = Coverage(snapshot), free_variables(snapshot.program, lambda _: True)
    while not run.over and run.machine.steps < deep:
        assert_configuration_covered(run, free)
        run.run(1)
    if not run.over:
        run.run(1500)
    assert (run.missed, run.gap) == (None, None), text
    return True


@pytest.mark.parametrize("store", STORES, ids=str)
@pytest.mark.parametrize("context", CONTEXTS, ids=str)
@pytest.mark.parametrize("stack", ["pushdown", "finite", "p4f"])
def test_every_concrete_configuration_is_covered(stack, context, store):
    seeds = seeds_for(20 if stack == "pushdown" else 8, stack, context, store)
    checked = sum(check(random_program(seed), stack=stack, **context, **store) for seed in seeds)
    assert checked >= len(seeds) / 2


@pytest.mark.parametrize("context", CONTEXTS, ids=str)
@pytest.mark.parametrize("stack", ["pushdown", "finite", "p4f"])
def test_runs_with_continuations_are_covered(stack, context):
    seeds = seeds_for(15, stack, context)
    assert sum(check(random_program(seed, control=True), stack=stack, **context) for seed in seeds) >= 10


@pytest.mark.parametrize("options", FLAT, ids=str)
def test_flat_closures_and_frames_cover_typed_programs(options):
    assert all(check(random_program(seed, control=seed % 2), **options) for seed in seeds_for(15, options))


@pytest.mark.parametrize("extra", [[], CONTINUATIONS, CONTINUATIONS + HANDLERS + ESCAPES], ids=len)
@pytest.mark.parametrize("options", [{}, {"context": "1cfa", "stack": "finite"}, *FLAT[:4]], ids=str)
def test_narrowing_survives_mutation_re_entry_and_exceptions(options, extra):
    seeds = seeds_for(20 if options.get("precise") else 8, options, extra)
    texts = [untyped_program(seed, extra, careless=0.1) for seed in seeds]
    assert (
        sum(check(text, deep=60 * (n % 3 == 0), **options) for n, text in enumerate(texts)) >= len(seeds) / 2
    )


@pytest.mark.parametrize("store", STORES[1:], ids=str)
def test_handlers_that_do_not_escape_need_no_global_store(store):
    texts = [untyped_program(seed, HANDLERS, depth=2) for seed in range(12)]
    assert sum(check(text, deep=60, **store) for text in texts) >= 6


def test_a_frame_keeps_alive_the_handler_that_it_restores():
    inner = "(with-exception-handler list (lambda () (list (raise-continuable 1))))"
    assert check(f"(with-exception-handler list (lambda () (raise-continuable {inner})))", gc=True)


@pytest.mark.parametrize("options", [{}, {"precise": True}, {"context": "mcfa"}], ids=str)
def test_the_kept_steps_of_a_run_are_a_legal_path_with_its_stack(options):
    for seed in range(10 * EFFORT):
        run = Coverage(snapshot := solved(random_program(seed, depth=4), **options), keep=60)
        run.run(60)
        assert assert_legal(snapshot.graph, run.path)[1] == run.stack_at(len(run.path))


@pytest.mark.parametrize("store", STORES, ids=str)
def test_a_mutated_quotation_survives_collection(store):
    assert check("(define (f) '(1)) (set-car! (f) 2) (define x (car (f))) x", **store)


@pytest.mark.parametrize("options", [{}, {"store": "frames"}], ids=str)
@pytest.mark.parametrize("damage", ["edge", "value", "callee"])
def test_the_check_fails_on_a_damaged_analysis(damage, options):
    snapshot = solved(OPENING, **options)
    if damage == "edge":
        snapshot.graph.edges.pop()
    elif damage == "callee":
        snapshot.calls.pop()
    else:
        for address in snapshot.addresses_of[snapshot.program.variables[1]]:
            snapshot.store[address] &= ~snapshot.domain.find_exact(4)
    run = Coverage(snapshot)
    run.run(100)
    assert run.missed


@pytest.mark.parametrize("context", CONTEXTS, ids=str)
def test_p4f_has_the_flows_of_pushdown_and_finite_is_never_more_precise(context):
    for seed in seeds_for(20, context):
        text = random_program(seed, control=seed % 3 == 0)
        exact = solved(text, solver="worklist" if seed % 4 == 0 else "summary", **context)
        assert findings(solved(text, stack="p4f", **context), False) == findings(exact, False), text
        assert all(map(set.issubset, findings(exact), findings(solved(text, stack="finite", **context)))), (
            text
        )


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
