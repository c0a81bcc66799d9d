"""An analysis at one moment. It never changes, so one thread can read it while another solves."""

from __future__ import annotations

from collections import defaultdict
from functools import cached_property
from itertools import islice

from engine.analysis.history import History, Moment
from engine.analysis.naming import Names
from engine.machine.abstract import Gap
from engine.machine.domain import AbstractClosure, VariableAddress
from engine.machine.states import Frame, State
from engine.machine.system import MachineSystem
from engine.pushdown.graph import EPSILON, Graph
from engine.pushdown.paths import DyckGraph
from engine.pushdown.pda import TraceAutomaton
from engine.pushdown.stacks import StackAutomaton
from engine.syntax.terms import Atom, Builtin, Lambda, Literal, Procedure, Remark, Return, Term, Variable


class Snapshot:
    def __init__(
        self,
        system: MachineSystem,
        built: Graph[State, Frame],
        names: Names,
        history: History | None,
        moment: Moment,
        iteration: int,
        tick: int,
        complete: bool,
        stopped: str | None,
        seconds: float,
    ) -> None:
        self.system, self.built, self.history, self.moment = system, built, history, moment
        self.iteration, self.tick, self.seconds = iteration, tick, seconds
        self.complete, self.stopped = complete, stopped
        self.program, self.options, self.domain = system.program, system.options, system.domain
        self.source = self.program.source
        self.states = built.states[: moment.states]
        self.graph = DyckGraph(built, moment.extent)
        self.names = names
        self._table = None if history else dict(system.store.table)

    @property
    def ends_iteration(self) -> bool:
        """False after a single rule in the middle of one."""
        return not self.history or self.tick in self.history.ends[self.iteration : self.iteration + 1]

    def term(self, state: int) -> Term:
        return self.states[state].term

    @cached_property
    def states_of(self) -> dict[Term, list[int]]:
        table: dict[Term, list[int]] = {}
        for number, state in enumerate(self.states):
            table.setdefault(state.term, []).append(number)
        return table

    @cached_property
    def entries(self) -> dict[int, Lambda]:
        """The states at which a procedure's body starts."""
        return {s: code for code in self.program.lambdas for s in self.states_of.get(code.body, ())}

    @cached_property
    def finals(self) -> set[int]:
        """The states that can return with an empty stack."""
        return {state for state in self.graph.closure([0], EPSILON) if isinstance(self.term(state), Return)}

    @property
    def matched(self) -> bool:
        """Whether the stack is exact. Otherwise any path through the graph counts, matched or not."""
        return self.system.stack.exact

    @cached_property
    def stacks(self) -> StackAutomaton:
        return StackAutomaton(self.graph, self.names.frame_letter)

    @cached_property
    def traces(self) -> TraceAutomaton:
        return TraceAutomaton(self.graph, self.entries, self.matched)

    @cached_property
    def calls(self) -> list[tuple[int, int]]:
        """(state, callee), with the callee complemented where a built-in makes the call."""
        noted = list(islice(self.system.machine.calls, self.moment.calls))
        return [(state, callee) for state, callee in noted if state < self.graph.size]

    @cached_property
    def faults(self) -> list[tuple[int, str]]:
        noted = list(islice(self.system.machine.faults, self.moment.faults))
        return [(state, message) for state, message in noted if state < self.graph.size]

    @cached_property
    def gaps(self) -> list[Remark]:
        """Where the analysis reached a name or a form that it does not know."""
        found = {(self.term(state).span, str(text)) for state, text in self.faults if isinstance(text, Gap)}
        return sorted(Remark(*gap) for gap in found)

    @property
    def conclusive(self) -> bool:
        """Whether what the analysis did not find cannot happen."""
        return self.complete and not self.gaps

    # Stores and environments

    def store_at(self, growths: int) -> dict[int, int]:
        assert self.history
        return {growth.address: growth.values for growth in self.history.growths[:growths]}

    @cached_property
    def store(self) -> dict[int, int]:
        """The global store, or the join of all the states' stores."""
        if self._table is None:
            return self.store_at(self.moment.growths)
        return {address: values for address, values in self._table.items() if values}

    def store_of(self, state: int) -> dict[int, int]:
        if self.options.shares_store:
            return self.store
        return {address: values for address, values in enumerate(self.states[state].contents) if values}

    @cached_property
    def addresses_of(self) -> dict[Variable, list[int]]:
        table, findings = defaultdict(list), self.domain.findings
        for address in self.store:
            if (
                isinstance(place := self.domain.addresses[address], VariableAddress)
                and address not in findings
            ):
                table[place.variable].append(address)
        return dict(table)

    def flow(self, variable: Variable) -> int:
        """A variable's values, joined over its contexts."""
        values = 0
        for address in self.addresses_of.get(variable, ()):
            values |= self.store[address]
        return values

    def environment(self, state: int) -> dict[Variable, int]:
        layout = self.system.layout
        return layout.find(self.states[state], layout.free_in(self.term(state)))

    @cached_property
    def closures_of(self) -> dict[Procedure, int]:
        table = defaultdict[Procedure, int](int)
        for number, value in enumerate(self.domain.values):
            if isinstance(value, AbstractClosure):
                table[value.code.procedure] |= 1 << number
        return dict(table)

    def closure_environment(self, closure: AbstractClosure) -> dict[Variable, int]:
        return self.system.layout.find_in(closure.code, closure.environment, closure.code.procedure.captured)

    def address(self, state: int, variable: Variable) -> int | None:
        """Where a variable's values are, at a state whose expression has it free."""
        if self.system.layout.bare:
            return self.domain.find_address(variable, ())
        return self.system.layout.find(self.states[state], [variable]).get(variable)

    def evaluate(self, state: int, atom: Atom) -> int:
        """The values of one of the atoms of a state's expression."""
        layout = self.system.layout
        if isinstance(atom, Literal):
            return layout.literals.get(atom, 0)
        if isinstance(atom, Builtin):
            return self.domain.find_primitive(atom.name)
        if isinstance(atom, Lambda):
            return self.domain.find_closure(atom, layout.find_captured(self.states[state], atom))
        address = self.address(state, atom.variable)
        if address is None or self.options.shares_store:
            return 0 if address is None else self.store.get(address, 0)
        contents = self.states[state].contents
        return contents[address] if address < len(contents) else 0
