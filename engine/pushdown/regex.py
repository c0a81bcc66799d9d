"""A deterministic automaton as a regular expression: minimise, then eliminate states."""

from __future__ import annotations

Sequence = tuple[str, ...]
Choice = frozenset[Sequence]
"""Alternatives, each a sequence of factors that are already text."""

MAX_LENGTH = 6000
_START, _END = -1, -2


def regular_expression(moves: list[dict[str, int]], accepting: set[int]) -> str | None:
    """State 0 is the start. Spaces join, `|` chooses, `*` repeats, `?` is optional, `ε` is empty."""
    block = _minimised(moves, accepting)
    arcs: dict[int, dict[int, Choice]] = {_START: {block[0]: frozenset({()})}}
    for state, row in enumerate(moves):
        out = arcs[block[state]] = {_END: frozenset({()})} if state in accepting else {}
        for letter, target in row.items():
            out[block[target]] = out.get(block[target], frozenset()) | {(letter,)}
    while len(arcs) > 1:
        sources: dict[int, list[int]] = {state: [] for state in (*arcs, _END)}
        for state, out in arcs.items():
            for target in out.keys() - {state}:
                sources[target].append(state)
        gone = min(arcs.keys() - {_START}, key=lambda s: (len(sources[s]) * len(arcs[s].keys() - {s}), -s))
        out = arcs.pop(gone)
        loop = (_grouped(out.pop(gone)) + "*",) if gone in out else ()
        for source in sources[gone]:
            before = _factors(arcs[source].pop(gone))
            for target, after in out.items():
                through = (*before, *loop, *_factors(after))
                if sum(map(len, through)) > MAX_LENGTH:
                    return None
                arcs[source][target] = arcs[source].get(target, frozenset()) | {through}
    if _END not in arcs[_START]:
        return "∅"
    return " ".join(_factors(arcs[_START][_END])) or "ε"


def _minimised(moves: list[dict[str, int]], accepting: set[int]) -> list[int]:
    block = [int(state in accepting) for state in range(len(moves))]
    while True:
        numbers: dict[object, int] = {}
        refined = [
            numbers.setdefault((block[state], frozenset((a, block[t]) for a, t in row.items())), len(numbers))
            for state, row in enumerate(moves)
        ]
        if len(numbers) == len(set(block)):
            return refined
        block = refined


def _grouped(choice: Choice) -> str:
    texts = sorted((" ".join(sequence) for sequence in choice), key=lambda text: (len(text), text))
    single = len(choice) == 1 and len(min(choice)) == 1 and texts[0][-1] not in "*?"
    return texts[0] if single else f"({' | '.join(texts)})"


def _factors(choice: Choice) -> Sequence:
    """A choice as one sequence, with a common ending taken out."""
    if len(choice) == 1:
        return min(choice)
    ending: Sequence = ()
    while () not in choice and len({sequence[-1] for sequence in choice}) == 1:
        ending = (min(choice)[-1], *ending)
        choice = frozenset(sequence[:-1] for sequence in choice)
    return (_grouped(choice - {()}) + "?" * (() in choice), *ending)
