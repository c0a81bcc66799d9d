"""Where a procedure's locals get new versions. It is worked out from the text, once for each procedure.

A test gives the variables that it looked at a version in each arm, and versions join where arms
meet. So an activation has one state for each expression, however many ways lead there.
"""

from __future__ import annotations

from collections import defaultdict
from functools import cached_property

from engine.machine.bindings import Access, Bindings
from engine.machine.frames.implications import Implications
from engine.machine.frames.steps import (
    Assigned,
    Exit,
    Facts,
    Key,
    Kind,
    Locals,
    Part,
    Step,
    Taken,
    Version,
    narrowed_by,
    useful,
)
from engine.machine.reentry import form_starts
from engine.syntax.terms import (
    Assign,
    Bind,
    Branch,
    Call,
    Lambda,
    Let,
    Operate,
    Procedure,
    Program,
    Reference,
    Return,
    Term,
    Variable,
    atoms_of,
    successors_of,
    targets_of,
)

NOTHING = Locals()


class Plan:
    def __init__(self, program: Program, bindings: Bindings) -> None:
        self.program, self.bindings = program, bindings
        self.locals: dict[Term, Locals] = {}
        self.exits: dict[tuple[Term, bool], Exit] = {}
        """By term and arm, for those that change a version."""
        self.facts: dict[Term, Facts] = {}
        """For a term that takes a part of which something is known."""
        self.arguments: defaultdict[Term, dict[tuple[int, bool], Version]] = defaultdict(dict)
        """For a call whose answer is tested: what each argument can be after each answer."""
        self.outcomes: dict[Term, dict[bool, tuple[Step, ...]]] = {}
        """For each end of a predicate: what each answer that it may give says of the parameters."""
        self.ahead: dict[Term, Exit] = {}
        """For a call of a primitive or an accessor: what its returning will show."""
        self.parameters: dict[Procedure, tuple[Variable, ...]] = {}
        self.restarts = set(form_starts(program) if bindings.reentrant else ())
        """The top-level forms to which a run may skip, past the tests before them."""
        self._planned: set[Procedure] = set()

    @cached_property
    def predicates(self) -> set[Lambda]:
        """The procedures whose answers are tested, or that are named as if they were."""
        bindings = self.bindings
        found = {code for code in self.program.lambdas if code.procedure.name.endswith("?")}
        tested = [term.test for term in self.program.terms if type(term) is Branch]
        work, seen = list(found), set[Variable]()
        while tested or work:
            calls = []
            if work:
                terms = bindings.terms[work.pop().procedure]
                calls = [term for term in terms if type(term) is Call and term.tail]
                tested += [term.atom for term in terms if type(term) is Return]
            elif type(atom := tested.pop()) is Reference and atom.variable not in seen:
                seen.add(atom.variable)
                for term, bound in bindings.definitions.get(atom.variable, ()):
                    if isinstance(term, Let):
                        calls.append(term.call)
                    elif bound or (isinstance(term, Operate) and term.primitive == "not"):
                        tested += [bound] if bound else atoms_of(term)
            for call in calls:
                if isinstance(code := bindings.callee(call.operator), Lambda) and code not in found:
                    found.add(code)
                    work.append(code)
        return found

    def prepare(self, procedure: Procedure, code: Lambda | None) -> None:
        if procedure not in self._planned:
            self._planned.add(procedure)
            watched = code.parameters if code and code in self.predicates else ()
            self.parameters[procedure] = tuple(p for p in watched if not p.assigned)
            _Planner(self, procedure).run()


class _Planner:
    def __init__(self, plan: Plan, procedure: Procedure) -> None:
        self._plan, self._bindings = plan, plan.bindings
        self._terms = plan.bindings.terms[procedure]
        self._parameters = plan.parameters[procedure]
        self._implied = Implications(plan.bindings, procedure, plan.locals, plan.arguments)
        self._bits: dict[Key, int] = {}
        self._live: dict[Term, int] = {}
        self._arrivals: defaultdict[Term, list[tuple[Term, bool, Exit]]] = defaultdict(list)

    def run(self) -> None:
        for term in self._terms:
            self._live[term] = self._used(term)
        for term in reversed(self._terms):
            self._leave(term, self._arrive(term))

    def _used(self, term: Term) -> int:
        """The keys that are read at a term or after it."""
        keys: list[Key] = []
        for atom in atoms_of(term):
            if type(atom) is Reference:
                keys.append(atom.variable)
            elif type(atom) is Lambda:
                keys += atom.procedure.captured
        if type(term) is not Let and (access := self._bindings.access(term)):
            keys += self._implied.prefixes(access, term, None)[0]
        live, bits = 0, self._bits
        for successor in successors_of(term):
            live |= self._live[successor]
        if type(term) is Return or (type(term) is Call and term.tail):
            keys += self._parameters
        for key in keys:
            live |= bits.get(key) or bits.setdefault(key, 1 << len(bits))
        return live

    def _is_live(self, key: Key, term: Term) -> bool:
        return bool(self._live[term] & self._bits.get(key, 0))

    def _arrive(self, term: Term) -> Locals:
        arrivals = self._arrivals.pop(term, [])
        if term in self._plan.restarts:
            arrivals = []
        self._implied.arrive(term, [source for source, _, _ in arrivals])
        known = arrivals[0][2].after if arrivals else NOTHING
        if any(way.after is not known for _, _, way in arrivals):
            joined: dict[Key, Version] = {}
            for key, version in known.versions.items():
                each = [way.after.versions.get(key) for _, _, way in arrivals]
                if all(other is version for other in each):
                    joined[key] = version
                elif all(each) and self._is_live(key, term):
                    joined[key] = Version(version.variable, term, "where branches meet")
                    joined[key].epoch = self._implied.epoch(term)
                    for (source, arm, way), other in zip(arrivals, each, strict=True):
                        assert other
                        if other.epoch is None or other.epoch is not self._implied.epoch_after(source, term):
                            joined[key].epoch = None
                        way.merges.append((other, joined[key]))
                        self._plan.exits[source, arm] = way
            known = Locals(joined) if joined else NOTHING
        if changed := {v for v in targets_of(term) if type(term) is not Let and self._bindings.changes(v)}:
            # The step writes to the variable's first address, which closures share.
            known = _without(known, changed)
        self._plan.locals[term] = known
        return known

    def _leave(self, term: Term, known: Locals) -> None:
        implied = self._implied
        access = self._bindings.access(term) if type(term) is Operate else None
        if access and (facts := self._facts(access, term, known)):
            self._plan.facts[term] = facts
        match term:
            case Branch(test, then, otherwise):
                for arm, after, note in ((True, then, "if true"), (False, otherwise, "if false")):
                    self._exit(term, arm, after, known, implied.answer(test, arm, term), note)
            case Operate():
                self._exit(term, True, term.body, known, implied.success(term, known), "after")
            case Assign(variable, atom, body):
                self._exit(term, True, body, known, [Assigned(variable, atom)], "as assigned")
            case Bind():
                self._exit(term, True, term.body, known, [], "")
            case Let():
                self._arrivals[term.call].append((term, False, Exit(known)))
                self._return_to(term, known)
            case Return() | Call() if self._parameters and (isinstance(term, Return) or term.tail):
                answers = {holds: implied.ending(term, holds) for holds in (True, False)}
                self._plan.outcomes[term] = {
                    holds: useful(steps, self._parameters) for holds, steps in answers.items()
                }

    def _facts(self, access: Access, term: Term, known: Locals) -> Facts | None:
        keys, epoch = self._implied.prefixes(access, term, term)
        versions = {key: known.versions[key] for key in keys if key in known.versions}
        fresh = frozenset(key for key, version in versions.items() if epoch and version.epoch is epoch)
        return Facts(keys, fresh) if versions else None

    def _return_to(self, let: Let, known: Locals) -> None:
        """The call's own state takes the steps, because a pop is taken only once."""
        steps, access, result = self._implied.success(let, known), self._bindings.access(let), let.variable
        if (
            access
            and result
            and self._bindings.definition(result)
            and (facts := self._facts(access, let, known))
        ):
            steps.insert(0, Taken(result, access, facts))
        changed = {v for key in known.versions if self._bindings.changed_by(let, v := _variable(key))}
        self._exit(let, True, let.body, _without(known, changed), steps, "after")
        if (way := self._plan.exits.get((let, True))) and way.steps:
            self._plan.ahead[let.call] = way

    def _exit(self, term: Term, arm: bool, after: Term, known: Locals, steps: list[Step], note: str) -> None:
        way = Exit(known)
        if steps and (wanted := [key for key in narrowed_by(steps) if self._is_live(key, after)]):
            way.steps = useful(steps, wanted)
            kinds = {s.variable: s.kind for s in way.steps if isinstance(s, Kind) and s.holds}
            epochs = {key: s.epoch for s in way.steps if isinstance(s, Part) for key in s.facts}
            made: dict[Key, Version] = {}
            for key in wanted:
                if isinstance(key, Variable):
                    old = known.versions.get(key)
                    made[key] = Version(key, term, note, kinds.get(key) or (old.kind if old else ""))
                else:
                    made[key] = Version(self._implied.stand_in(key), term, note, epoch=epochs[key])
            way.writes = tuple(made.items())
            kept = {key: version for key, version in known.versions.items() if self._is_live(key, after)}
            way.after = Locals(kept | made)
            self._plan.exits[term, arm] = way
        self._arrivals[after].append((term, arm, way))


def _variable(key: Key) -> Variable:
    return key if isinstance(key, Variable) else key.variable


def _without(known: Locals, variables: set[Variable]) -> Locals:
    kept = {key: version for key, version in known.versions.items() if _variable(key) not in variables}
    return known if len(kept) == len(known.versions) else Locals(kept)
