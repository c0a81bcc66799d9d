"""What a name means at the current point of expansion."""

from __future__ import annotations

from collections.abc import Iterable

from engine.syntax.data import Symbol
from engine.syntax.terms import Procedure, Variable


class Scopes:
    """A stack of bindings for each name, so that a look-up does not depend on the nesting."""

    def __init__(self, procedure: Procedure) -> None:
        self.procedure = procedure
        self._bindings: dict[Symbol, list[Variable]] = {}

    def find(self, name: Symbol) -> Variable | None:
        stack = self._bindings.get(name)
        return stack[-1] if stack else None

    def enter(self, name: Symbol, variable: Variable) -> None:
        self._bindings.setdefault(name, []).append(variable)

    def leave(self, names: Iterable[Symbol]) -> None:
        for name in names:
            self._bindings[name].pop()

    def capture(self, variable: Variable) -> None:
        """Note a use, in each λ between here and the variable's own."""
        procedure: Procedure | None = self.procedure
        while procedure and procedure is not variable.owner and variable not in procedure.captured:
            procedure.captured[variable] = None
            procedure = procedure.parent


class TopLevel:
    """Finds the definitions whose names may be used before they run.

    A program that defines `abs` may call the built-in first. Starting every such variable with the
    built-in would be sound, but would add a false callee to most course exercises.
    """

    def __init__(self) -> None:
        self.defined: set[Variable] = set()
        self.used_early: dict[Variable, None] = {}
        self._live: set[Variable] = set()
        self._dormant: dict[Variable, list[Variable]] = {}

    def note(self, defines: Variable | None, uses: list[Variable], is_lambda: bool) -> None:
        """Take in the next top-level form. A λ's uses count only once its name is used."""
        if defines and is_lambda and defines not in self._live:
            self._dormant.setdefault(defines, []).extend(uses)
        else:
            work = list(uses)
            while work:
                if (variable := work.pop()) not in self._live:
                    self._live.add(variable)
                    work += self._dormant.pop(variable, ())
        if defines and defines not in self.defined:
            self.defined.add(defines)
            if defines in self._live:
                self.used_early[defines] = None
