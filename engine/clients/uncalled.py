"""Tells a file of mere definitions from a program that does something with them."""

from __future__ import annotations

from engine.analysis.snapshot import Snapshot


def calls_nothing(snapshot: Snapshot) -> bool:
    """Whether a finished analysis of a closed program entered none of the procedures that it has."""
    if snapshot.options.open or not snapshot.conclusive:
        return False
    bodies = [code.body for code in snapshot.program.lambdas if code.procedure.written]
    return bool(bodies) and not any(body in snapshot.states_of for body in bodies)
