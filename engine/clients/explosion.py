"""Names what is multiplying the states of an analysis that will not end."""

from __future__ import annotations

from collections import Counter, defaultdict

from engine.analysis.snapshot import Snapshot
from engine.machine.domain import VariableAddress
from engine.syntax.terms import Variable

_SAMPLE = 2000


def culprits(snapshot: Snapshot) -> str:
    """The procedures with the most states, and the variables with the most versions."""
    labels = snapshot.names.labels
    procedures = Counter(state.term.procedure for state in snapshot.states)
    busiest = ", ".join(f"{labels.procedure(p)} ({count:,})" for p, count in procedures.most_common(3))
    versions: defaultdict[Variable, set[tuple[int, int]]] = defaultdict(set)
    for state in snapshot.states[:: max(1, len(snapshot.states) // _SAMPLE)]:
        contents = (
            enumerate(state.contents) if state.contents else ((address, 1) for address in state.environment)
        )
        for address, values in contents:
            if values and isinstance(place := snapshot.domain.addresses[address], VariableAddress):
                versions[place.variable].add((address, values))
    ranked = sorted(
        versions, key=lambda variable: (-len(versions[variable]), not variable.written, variable.span)
    )
    varied = [labels.variable(variable) for variable in ranked[:4] if len(versions[variable]) > 1]
    return f"Most states are in {busiest}." + (f" They differ most in {', '.join(varied)}." if varied else "")
