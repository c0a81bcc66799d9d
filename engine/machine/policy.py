"""An allocator that the user wrote in a Python file. docs/policies.md describes the interface."""

from __future__ import annotations

import traceback
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from engine.base.errors import PdcfaError, SourceError
from engine.machine.allocators import Allocator
from engine.syntax.source import Source
from engine.syntax.terms import Assign, Bind, Branch, Call, Let, Operate, Return, Term, Variable

_KINDS: dict[type, str] = {
    Call: "call",
    Return: "return",
    Let: "push",
    Bind: "bind",
    Operate: "primitive",
    Branch: "branch",
    Assign: "assign",
}


@dataclass(frozen=True)
class PolicyStep:
    """The expression that the machine is stepping from."""

    kind: str
    at: str
    text: str
    procedure: str

    def __str__(self) -> str:
        return f"{self.text}@{self.at}"


@dataclass(frozen=True)
class PolicyVariable:
    """What is being allocated. The name is empty for a temporary and for data."""

    name: str
    at: str


class UserAllocator(Allocator):
    monovariant = False

    def __init__(self, path: str, source: Source) -> None:
        self._path, self._source = path, source
        self._steps: dict[Term, PolicyStep] = {}
        try:
            self._code = Path(path).read_bytes()
        except OSError as error:
            raise PdcfaError(f"{path}: cannot read the policy: {error.strerror}") from None
        names: dict[str, Any] = {"__file__": path, "__name__": "__policy__"}
        self._guarded(lambda: exec(compile(self._code, path, "exec", dont_inherit=True), names), 1)
        if not callable(names.get("allocate")):
            raise self._error("a policy defines allocate(variable, step, history)", 1)
        self._allocate, self._tick = names["allocate"], names.get("tick")

    def tick(self, term: Term, history: Any) -> Hashable:
        return self._ask(self._tick, self._step(term), history) if self._tick else ()

    def allocate(self, variable: Variable | None, term: Term, history: Any) -> Hashable:
        name = variable.name if variable and variable.written else ""
        subject = PolicyVariable(name, self._source.at((variable or term).span))
        return self._ask(self._allocate, subject, self._step(term), history)

    def _step(self, term: Term) -> PolicyStep:
        if term not in self._steps:
            at, text = self._source.at(term.span), self._source.snippet(term.span)
            self._steps[term] = PolicyStep(_KINDS.get(type(term), "error"), at, text, term.procedure.name)
        return self._steps[term]

    def _ask(self, function: Callable[..., Hashable], *arguments: object) -> Hashable:
        def call() -> Hashable:
            answer = function(*arguments)
            hash(answer)
            return answer

        return self._guarded(call, getattr(getattr(function, "__code__", None), "co_firstlineno", 1))

    def _guarded(self, action: Callable[[], Hashable], line: int) -> Hashable:
        try:
            return action()
        except (Exception, SystemExit) as error:
            for frame, number in traceback.walk_tb(error.__traceback__):
                if frame.f_code.co_filename == self._path:
                    line = number
            if isinstance(error, SyntaxError) and error.filename == self._path:
                raise self._error(f"SyntaxError: {error.msg}", error.lineno or 1) from None
            raise self._error(f"{type(error).__name__}: {error}", line) from None

    def _error(self, message: str, line: int) -> SourceError:
        text = "".join(self._code.decode(errors="replace").splitlines()[line - 1 : line])
        return SourceError(message, self._path, line, len(text) - len(text.lstrip()) + 1, text)
