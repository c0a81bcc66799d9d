"""The choices that make one analysis differ from another."""

from __future__ import annotations

from dataclasses import asdict, dataclass
from typing import Any

from engine.base.errors import OptionError

CONTEXTS = ("0cfa", "1cfa", "poly", "kcfa", "callsite", "mcfa", "adaptive")
STORES = ("global", "per-state", "frames")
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
    precise: bool = False
    """The best configuration that always finishes. It sets `store` and `context`."""
    splits: tuple[str, ...] = ()
    """The positions of procedures and allocations that get a context for each call of theirs."""
    open: bool = False
    """The program is a library, called by unknown code and calling it."""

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
        if isinstance(self.splits, str) or not all(isinstance(split, str) for split in self.splits):
            raise OptionError(f"splits is a list of positions, not {self.splits!r}")
        object.__setattr__(self, "splits", tuple(self.splits))
        if self.gc and (self.precise or self.store == "frames"):
            raise OptionError("garbage collection needs per-state stores, so it does not go with frames")
        if self.precise:
            object.__setattr__(self, "store", "frames")
            object.__setattr__(self, "context", "adaptive")
        if self.gc:
            object.__setattr__(self, "store", "per-state")

    def __str__(self) -> str:
        stack = {"pushdown": "pushdown", "finite": "classical", "p4f": "P4F"}[self.stack]
        contexts = {
            "poly": "poly/CFA",
            "kcfa": f"k-CFA (k = {self.k})",
            "callsite": f"{self.k}-call-site CFA",
            "mcfa": f"m-CFA (m = {self.k})",
            "adaptive": "adaptive CFA",
        }
        context = "own policy" if self.policy else contexts.get(self.context, self.context.upper())
        stores = {"global": "global store", "per-state": "per-state stores", "frames": "locals in frames"}
        splits = f", {len(self.splits)} split{'s' * (len(self.splits) > 1)}" if self.splits else ""
        store = "collected" if self.gc else stores[self.store]
        name = f"precise {stack} CFA" if self.precise and not self.policy else f"{stack} {context}, {store}"
        return f"{name}{splits}{', open' * self.open}"

    @property
    def shares_store(self) -> bool:
        """Whether all states read one store, as they do with `global` and with `frames`."""
        return self.store != "per-state"

    @property
    def budgeted(self) -> bool:
        """Whether procedures are entered once for each set of arguments, as far as a budget allows."""
        return self.store == "frames" or (self.context == "adaptive" and not self.policy)

    @property
    def flat(self) -> bool:
        """Whether closures are flat, so that every local belongs to an activation."""
        return self.budgeted or (self.context == "mcfa" and not self.policy)

    def as_json(self) -> dict[str, Any]:
        return asdict(self) | {"splits": list(self.splits)}


@dataclass(frozen=True, kw_only=True)
class Limits:
    """When an analysis stops with a partial result. None lifts a limit."""

    max_states: int | None = 300_000
    timeout: float | None = None
    """In seconds of analysis."""
    max_memory: int | None = 2000
    """In megabytes that the process has grown by since the analysis began."""
