"""Figures as text: SVG for print, and DOT, GraphML and JSON for other programs."""

from __future__ import annotations

import json
from collections.abc import Iterator, Sequence
from html import escape
from typing import Any

from engine.base.options import FORMAT
from engine.drawing.geometry import Point
from engine.drawing.picture import Node
from engine.drawing.shapes import (
    FONTS,
    LINES,
    Box,
    Colours,
    Curve,
    Dashes,
    Figure,
    Panel,
    Shape,
    Text,
    Triangle,
)


def printable(text: str) -> str:
    """XML has no way to write most control characters."""
    return "".join(c if c.isprintable() else "\ufffd" for c in text)


def _pair(point: Point) -> str:
    return f"{point[0]:.1f},{point[1]:.1f}"


def svg(figure: Figure) -> str:
    width, height = (round(side) for side in figure.size)
    lines = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" '
        f'viewBox="0 0 {width} {height}" font-family="{", ".join(FONTS)}">',
        f'<rect width="{width}" height="{height}" fill="{figure.background}"/>',
    ]
    return "\n".join([*lines, *map(svg_shape, figure.shapes), "</svg>\n"])


def svg_shape(shape: Shape) -> str:
    def stroke(colour: str | None, width: float, dashes: Dashes) -> str:
        dashed = f' stroke-dasharray="{" ".join(map(str, dashes))}"' if dashes else ""
        return f'stroke="{colour or "none"}" stroke-width="{width}"{dashed}'

    match shape:
        case Box((x, y, w, h), radius, fill, colour, width, dashes):
            place = f'x="{x:.1f}" y="{y:.1f}" width="{w:.1f}" height="{h:.1f}" rx="{radius}"'
            return f'<rect {place} fill="{fill or "none"}" {stroke(colour, width, dashes)}/>'
        case Text((x, y), text, size, colour, bold):
            style = f'font-size="{size}" fill="{colour}"' + ' font-weight="bold"' * bold
            return f'<text x="{x:.1f}" y="{y:.1f}" {style}>{escape(printable(text))}</text>'
        case Curve(points, colour, width, dashes):
            course = f"M{_pair(points[0])} C{' '.join(map(_pair, points[1:]))}"
            return f'<path d="{course}" fill="none" {stroke(colour, width, dashes)}/>'
        case Triangle(corners, colour):
            return f'<polygon points="{" ".join(map(_pair, corners))}" fill="{colour}"/>'
    raise AssertionError(shape)


def _text(node: Node) -> str:
    return "\n".join(printable(text) for _, text in node.lines)


def _records(panel: Panel, prefix: str) -> tuple[list[dict[str, Any]], list[dict[str, Any]]]:
    picture, marks = panel.picture, panel.marks
    nodes = [
        {
            "id": prefix + node.key,
            "label": _text(node),
            "notes": "\n".join(printable(text) for _, text in node.notes),
            "procedure": printable(picture.title(node) or node.lines[0][1]),
            "role": node.role,
            "states": list(node.states),
            "root": node.root,
            "final": node.final,
            "highlighted": not (marks.states | marks.path_states).isdisjoint(node.states),
            "only": node.tone,
        }
        for node in picture.nodes
    ]
    edges = [
        {
            "source": prefix + link.source,
            "target": prefix + link.target,
            "kind": link.kind,
            "label": printable(link.label),
            "highlighted": not (marks.hops | marks.path).isdisjoint(link.hops),
            "only": link.tone,
        }
        for link in picture.links
        if link.kind != "order"
    ]
    return nodes, edges


def _each(panels: Sequence[Panel]) -> Iterator[tuple[Panel, list[dict[str, Any]], list[dict[str, Any]]]]:
    for number, panel in enumerate(panels):
        yield panel, *_records(panel, f"g{number + 1}_" if len(panels) > 1 else "")


def as_json(panels: Sequence[Panel]) -> str:
    graphs = [
        {"title": panel.title, "note": panel.picture.note, "nodes": nodes, "edges": edges}
        for panel, nodes, edges in _each(panels)
    ]
    return json.dumps({"format": FORMAT, "graphs": graphs}, indent=1) + "\n"


def graphml(panels: Sequence[Panel]) -> str:
    import networkx

    graph: networkx.MultiDiGraph[str] = networkx.MultiDiGraph(
        note="; ".join(p.picture.note for p in panels if p.picture.note)
    )
    for panel, nodes, edges in _each(panels):
        for node in nodes:
            graph.add_node(
                node.pop("id"), **node | {"states": " ".join(map(str, node["states"])), "graph": panel.title}
            )
        for number, edge in enumerate(edges, graph.number_of_edges()):
            graph.add_edge(edge.pop("source"), edge.pop("target"), number, **edge)
    return "\n".join(networkx.generate_graphml(graph)) + "\n"


def as_dot(panels: Sequence[Panel], theme: Colours) -> str:
    def quoted(text: str) -> str:
        """Graphviz reads escapes and entities even in a quoted label."""
        return (
            '"'
            + text.replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;").replace("\n", "\\n")
            + '"'
        )

    lines = [
        "digraph pdcfa {",
        '  node [shape=box, style=rounded, fontname="monospace"];',
        '  edge [fontname="monospace"];',
    ]
    for number, (panel, nodes, edges) in enumerate(_each(panels)):
        caption = quoted("\n".join(filter(None, (panel.title, panel.picture.note))))
        lines += [f"  subgraph cluster_{number} {{", f"    label={caption}; peripheries=0;"]
        for node in nodes:
            look = ", peripheries=2" * node["final"] + ", penwidth=2.5" * node["root"]
            look += f', style="rounded,filled", fillcolor="{theme["path"]}"' * node["highlighted"]
            look += f', color="{theme[node["only"]]}"' if node["only"] else ""
            text = quoted("\n".join(filter(None, (node["label"], node["notes"]))))
            lines.append(f"    {quoted(node['id'])} [label={text}{look}];")
        for edge in edges:
            colour, width, dashes = LINES[edge["kind"]]
            colour = edge["only"] or colour
            style = "solid" if not dashes else "dashed" if len(dashes) == 2 and dashes[0] > 2 else "dotted"
            look = f'color="{theme[colour]}", penwidth={width + 2 * edge["highlighted"]:g}, style={style}'
            source, target, label = (quoted(edge[key]) for key in ("source", "target", "label"))
            lines.append(f"    {source} -> {target} [label={label}, {look}];")
        lines.append("  }")
    return "\n".join([*lines, "}\n"])
