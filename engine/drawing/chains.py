"""Joins nodes that follow one another in a straight line."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace

from engine.drawing.picture import Node, Picture

_LONGEST = 6
_AGES = ("", "added", "pending")


def chained(picture: Picture) -> Picture:
    """A branch ends a chain, so that its arm keeps its label, and so does a finding under a node."""
    nodes = {node.key: node for node in picture.nodes if node.role in ("state", "merged")}
    leaving = Counter(link.source for link in picture.links if link.kind != "implied")
    arriving = Counter(link.target for link in picture.links if link.kind != "implied")
    following = {
        link.source: link.target
        for link in picture.links
        if link.kind == "epsilon" and link.label == "ε" and not link.enters
        if leaving[link.source] == arriving[link.target] == 1
        and link.source in nodes
        and link.target in nodes
        if nodes[link.source].tone == nodes[link.target].tone == link.tone
        if all(colour == "muted" for colour, _ in nodes[link.source].notes)
    }
    heads: dict[str, str] = {}
    joined, inside = [], set()
    for node in picture.nodes:
        if node.key not in heads:
            chain, heads[node.key] = [node], node.key
            while len(chain) < _LONGEST and (after := following.get(chain[-1].key)) and after not in heads:
                inside.add((chain[-1].key, after))
                chain.append(nodes[after])
                heads[after] = node.key
            joined.append(_as_one(chain) if len(chain) > 1 else node)
    links = (
        link._replace(source=heads[link.source], target=heads[link.target])
        for link in picture.links
        if (link.source, link.target) not in inside
        if not (link.loose and heads[link.source] == heads[link.target])
    )
    return replace(picture, nodes=tuple(joined), links=tuple(links))


def _as_one(chain: list[Node]) -> Node:
    age = max((node.age for node in chain), key=_AGES.index)
    return replace(
        chain[0],
        lines=tuple(node.lines[0] for node in chain),
        states=tuple(state for node in chain for state in node.states),
        rows=tuple(node.states for node in chain),
        role="merged" if any(node.role == "merged" for node in chain) else "state",
        final=chain[-1].final,
        age="added" if age == "pending" != chain[0].age else age,
        notes=chain[-1].notes,
    )
