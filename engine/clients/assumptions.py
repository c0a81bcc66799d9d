"""What the analysis of an open program takes for granted."""

from __future__ import annotations

from engine.analysis.snapshot import Snapshot
from engine.machine.domain import UNKNOWN, Allocated
from engine.machine.primitives.unknown import KEPT
from engine.syntax.source import Span
from engine.syntax.terms import Builtin, Remark, atoms_of


def surroundings(snapshot: Snapshot) -> int:
    """The object that stands for unknown code's own state, as a set. Empty for a closed program."""
    return snapshot.domain.kinds.get("surroundings", 0)


def kept(snapshot: Snapshot) -> int:
    """All that unknown code may have been handed, and that an unknown value may therefore be."""
    held = (value for value in snapshot.domain.each(surroundings(snapshot)) if isinstance(value, Allocated))
    return sum(snapshot.store.get(value.fields[KEPT], 0) for value in held)


def assumptions(snapshot: Snapshot) -> list[Remark]:
    program, source = snapshot.program, snapshot.source
    names: dict[str, Span] = {}
    for term in program.terms:
        for atom in atoms_of(term):
            if isinstance(atom, Builtin) and atom.name == UNKNOWN and not term.procedure.library:
                name = source.slice(atom.span)
                if name[:1] not in "([{":
                    names[name] = min(atom.span, names.get(name, atom.span))
    found = [Remark(span, f"{name} is an unknown value, and not a macro") for name, span in names.items()]
    found += [Remark(span, f"{what} is unknown code") for span, what in program.absent]
    if exports := sorted(program.exports, key=lambda variable: variable.span):
        found.append(Remark(exports[0].span, f"an unknown caller gets {', '.join(v.name for v in exports)}"))
    general = (
        "unknown code may call, keep or change what it is handed, but assigns no variable of the program"
        " and goes back into no top-level form that has ended"
    )
    return [Remark(Span(0, 0), general), *sorted(found)]
