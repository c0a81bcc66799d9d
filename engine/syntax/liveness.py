"""Free variables of terms."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from engine.syntax.terms import (
    Assign,
    Bind,
    Lambda,
    Program,
    Reference,
    Term,
    Variable,
    atoms_of,
    successors_of,
    targets_of,
)

Names = tuple[Variable, ...]


def _uses(term: Term) -> Iterator[Variable]:
    """The variables whose addresses one step needs, leaving out those inside its λs."""
    yield from (atom.variable for atom in atoms_of(term) if isinstance(atom, Reference))
    yield from (v for v in targets_of(term) if v.declared or isinstance(term, Assign))


def _allocates(term: Term) -> Iterator[Variable]:
    if isinstance(term, Bind):
        yield from term.declared
    if not isinstance(term, Assign):
        yield from (variable for variable in targets_of(term) if not variable.declared)


def free_variables(program: Program, keep: Callable[[Variable], bool]) -> dict[Term | Lambda, Names]:
    """For every term and λ, its free variables that `keep` accepts, in a fixed order."""
    free: dict[Term | Lambda, Names] = {}
    for term in program.terms:
        names = dict.fromkeys(filter(keep, _uses(term)))
        for atom in atoms_of(term):
            if isinstance(atom, Lambda):
                bound = {*atom.parameters, atom.rest}
                free[atom] = tuple(v for v in free[atom.body] if v not in bound)
                names.update(dict.fromkeys(free[atom]))
        for successor in successors_of(term):
            names.update(dict.fromkeys(free[successor]))
        for variable in _allocates(term):
            names.pop(variable, None)
        free[term] = tuple(names)
    return free


def free_in(term: Term) -> list[Variable]:
    """The free variables of one term, without the cost of finding every term's.

    Top-level definitions that only its λs mention are left out.
    """
    used: dict[Variable, None] = {}
    bound: set[Variable] = set()
    work, seen = [term], {term}
    for current in work:
        used.update(dict.fromkeys(v for v in _uses(current) if v not in bound))
        for atom in atoms_of(current):
            if isinstance(atom, Lambda):
                used.update(atom.procedure.captured)
        bound.update(_allocates(current))
        for successor in successors_of(current):
            if successor not in seen:
                seen.add(successor)
                work.append(successor)
    return [variable for variable in used if variable not in bound]
