"""The choices that make one analysis differ from another."""

from __future__ import annotations

from dataclasses import dataclass

from engine.errors import OptionError

CONTEXTS = ("0cfa", "1cfa", "poly", "kcfa", "callsite")
STORES = ("global", "per-state")
STACKS = ("pushdown", "finite", "p4f")
SOLVERS = ("summary", "worklist", "naive")
FORMAT = 1
"""The version of every JSON answer."""
MAX_K = 99
MAX_STEPS = 20_000_000
"""Where a concrete run stops unless told otherwise."""


@dataclass(frozen=True, kw_only=True)
class Options:
    """A configuration. `gc` implies per-state stores; `policy`, a path, replaces `context`."""

    context: str = "0cfa"
    k: int = 1
    store: str = "global"
    stack: str = "pushdown"
    gc: bool = False
    solver: str = "summary"
    policy: str | None = None

    def __post_init__(self) -> None:
        for name, choices in (
            ("context", CONTEXTS),
            ("store", STORES),
            ("stack", STACKS),
            ("solver", SOLVERS),
        ):
            if getattr(self, name) not in choices:
                raise OptionError(f"{name} is one of {', '.join(choices)}, not {getattr(self, name)!r}")
        if type(self.k) is not int or not 0 <= self.k <= MAX_K:
            raise OptionError(f"k is a whole number from 0 to {MAX_K}, not {self.k!r}")
        if self.gc:
            object.__setattr__(self, "store", "per-state")

    def __str__(self) -> str:
        stack = {"pushdown": "pushdown", "finite": "classical", "p4f": "P4F"}[self.stack]
        contexts = {
            "poly": "poly/CFA",
            "kcfa": f"k-CFA (k = {self.k})",
            "callsite": f"{self.k}-call-site CFA",
        }
        context = "own policy" if self.policy else contexts.get(self.context, self.context.upper())
        store = "collected" if self.gc else "global store" if self.store == "global" else "per-state stores"
        return f"{stack} {context}, {store}"


@dataclass(frozen=True, kw_only=True)
class Limits:
    """When an analysis stops with a partial result. None lifts a limit."""

    max_states: int | None = 300_000
    timeout: float | None = None
    """In seconds of analysis."""
    max_memory: int | None = 2000
    """In megabytes that the process has grown by since the analysis began."""
