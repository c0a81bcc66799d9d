"""Finds states by what the user can see of them."""

from __future__ import annotations

from engine.analysis.snapshot import Snapshot
from engine.syntax.printer import term_label
from engine.syntax.terms import Reference, atoms_of, targets_of

_ORDER = ("number", "procedure", "variable", "value", "text")


def search(snapshot: Snapshot, text: str) -> list[tuple[int, str]]:
    """The matching states, best first, each with how it matches. Case is ignored."""
    needle, names = text.lower(), snapshot.names
    if not needle:
        return []
    values = sum(
        1 << n for n in range(len(snapshot.domain.values)) if names.value(n).lower() in (needle, f"'{needle}")
    )
    found = {
        s: "procedure"
        for s, code in snapshot.entries.items()
        if code.procedure.name.lower().startswith(needle)
    }
    for term, states in snapshot.states_of.items():
        atoms = atoms_of(term)
        variables = (*(atom.variable for atom in atoms if isinstance(atom, Reference)), *targets_of(term))
        how = "variable" if any(v.written and v.name.lower() == needle for v in variables) else None
        by_text = needle in term_label(term, snapshot.source, 120).lower()
        for state in states:
            held = not how and values and any(snapshot.evaluate(state, atom) & values for atom in atoms)
            if needle == f"s{state}":
                found[state] = "number"
            elif how or held or by_text:
                found.setdefault(state, how or ("value" if held else "text"))
    return sorted(found.items(), key=lambda match: (_ORDER.index(match[1]), match[0]))
