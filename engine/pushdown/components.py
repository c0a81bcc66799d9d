"""Strongly connected components, by the path-based method, over plain lists.

An exploded analysis has millions of summaries, and copying them into networkx costs far more than the search.
"""

from __future__ import annotations

from collections.abc import Iterator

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
