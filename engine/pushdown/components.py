"""Strongly connected components, by the path-based method, over plain lists.

An exploded analysis has millions of summaries, and copying them into networkx costs far more than the search.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping

_UNSEEN = -1


def components(successors: list[list[int]]) -> Iterator[list[int]]:
    """Each component comes after all those that it reaches."""
    finished = len(successors)
    place = [_UNSEEN] * finished
    """A node's index in `waiting`, until its component is given out."""
    waiting: list[int] = []
    starts: list[int] = []
    """Where in `waiting` a component may start."""
    search = [(_UNSEEN, iter(range(finished)))]
    while search:
        node, onward = search[-1]
        for after in onward:
            if place[after] == _UNSEEN:
                place[after] = len(waiting)
                starts.append(len(waiting))
                waiting.append(after)
                search.append((after, iter(successors[after])))
                break
            while starts and starts[-1] > place[after]:
                starts.pop()
        else:
            search.pop()
            if search and starts[-1] == place[node]:
                component = waiting[starts.pop() :]
                del waiting[place[node] :]
                for member in component:
                    place[member] = finished
                yield component


def gathered(successors: list[list[int]], marks: Mapping[int, int]) -> list[int]:
    """For each node, the union of the bit sets at all the nodes that it reaches."""
    found = [0] * len(successors)
    for component in components(successors) if marks else ():
        union = 0
        for node in component:
            if node in marks:
                union = union | marks[node] if union else marks[node]
            for after in successors[node]:
                # Sharing one integer where possible keeps long chains of large sets small.
                if (bits := found[after]) and bits is not union:
                    union = union | bits if union else bits
        for node in component:
            found[node] = union
    return found
