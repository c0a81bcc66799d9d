"""Stack models: which callers a procedure's return can reach.

A model gives each entry of a procedure a continuation address. Entries with one address share
their callers, so a return from one of them goes to the callers of all.
"""

from __future__ import annotations

from collections.abc import Hashable

from engine.machine.states import State
from engine.syntax.terms import Lambda


class StackModel:
    """The pushdown stack. It needs no address: a return pops the very frame that its call pushed."""

    exact = True

    def address(self, code: Lambda, entry: State, context: Hashable) -> Hashable:
        """Where the callers of `entry` are kept. `context` is the allocator's, for this call."""
        return None


class Classical(StackModel):
    """One address for each procedure and context (Van Horn and Might, ICFP 2010)."""

    exact = False

    def address(self, code: Lambda, entry: State, context: Hashable) -> Hashable:
        return (code, context)


class PushdownForFree(StackModel):
    """P4F: one address for each body and environment (Gilray and others, POPL 2016)."""

    exact = False

    def address(self, code: Lambda, entry: State, context: Hashable) -> Hashable:
        return entry.control


STACK_MODELS = {"pushdown": StackModel(), "finite": Classical(), "p4f": PushdownForFree()}
