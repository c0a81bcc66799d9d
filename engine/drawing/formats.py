"""Figures as text: SVG and TikZ for print, and DOT, GraphML and JSON for other programs."""

from __future__ import annotations

import json
from collections.abc import Iterator, Sequence
from html import escape
from typing import Any

from engine.base.options import FORMAT
from engine.drawing.geometry import Point, Rect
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

_TEX = {
    **{c: rf"\char{ord(c)}{{}}" for c in "\\{}$&#^_%~<>|\"'`-"},
    " ": "\\ ",
    "λ": r"$\lambda$",
    "ε": r"$\varepsilon$",
    "…": r"\makebox[0.6em]{$\cdot\!\cdot$}",
    "×": r"$\times$",
}


def _printable(text: str) -> str:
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
    return "\n".join([*lines, *map(_svg_shape, figure.shapes), "</svg>\n"])


def _svg_shape(shape: Shape) -> str:
    def stroke(colour: str | None, width: float, dashes: Dashes) -> str:
        dashed = f' stroke-dasharray="{" ".join(map(str, dashes))}"' if dashes else ""
        return f'stroke="{colour or "none"}" stroke-width="{width}"{dashed}'

    match shape:
        case Box((x, y, w, h), radius, fill, colour, width, dashes):
            place = f'x="{x:.1f}" y="{y:.1f}" width="{w:.1f}" height="{h:.1f}" rx="{radius}"'
            return f'<rect {place} fill="{fill or "none"}" {stroke(colour, width, dashes)}/>'
        case Text((x, y), text, size, colour, bold):
            style = f'font-size="{size}" fill="{colour}"' + ' font-weight="bold"' * bold
            return f'<text x="{x:.1f}" y="{y:.1f}" {style}>{escape(_printable(text))}</text>'
        case Curve(points, colour, width, dashes):
            course = f"M{_pair(points[0])} C{' '.join(map(_pair, points[1:]))}"
            return f'<path d="{course}" fill="none" {stroke(colour, width, dashes)}/>'
        case Triangle(corners, colour):
            return f'<polygon points="{" ".join(map(_pair, corners))}" fill="{colour}"/>'
    raise AssertionError(shape)


def tikz(figure: Figure) -> str:
    """A whole document for pdfLaTeX, whose tikzpicture can be pasted into a paper as it is."""
    scale = min(0.75, 12000 / max(figure.size))  # TeX's largest length is 16384 pt.
    width, height = (side * scale + 2 for side in figure.size)
    used: dict[str, None] = {}

    def named(colour: str) -> str:
        used[colour[1:]] = None
        return f"pdcfa{colour[1:]}"

    def stroke(colour: str | None, thickness: float, dashes: Dashes) -> str:
        pattern = " ".join(
            f"{'off' if i % 2 else 'on'} {length * scale:.2f}pt" for i, length in enumerate(dashes)
        )
        drawn = f"draw={named(colour)}, line width={thickness * scale:.2f}pt" if colour else "draw=none"
        return drawn + f", dash pattern={pattern}" * bool(dashes)

    def at(point: Point) -> str:
        return f"({point[0] * scale:.1f},{-point[1] * scale:.1f})"

    def command(shape: Shape) -> str:
        match shape:
            case Box((x, y, w, h), radius, fill, colour, thickness, dashes):
                style = f"{stroke(colour, thickness, dashes)}, fill={named(fill) if fill else 'none'}"
                style += f", rounded corners={radius * scale:.1f}pt"
                return rf"\path[{style}] {at((x, y))} rectangle {at((x + w, y + h))};"
            case Text(place, text, size, colour):
                letters = "".join(_TEX.get(c, c if " " <= c <= "~" else f"U+{ord(c):04X}") for c in text)
                style = f"anchor=base west, inner sep=0, text={named(colour)}, scale={size * scale / 8.9:.3f}"
                return rf"\node[{style}] at {at(place)} {{{letters}}};"
            case Curve(points, colour, thickness, dashes):
                pieces = (
                    f" .. controls {at(a)} and {at(b)} .. {at(c)}"
                    for a, b, c in zip(points[1::3], points[2::3], points[3::3], strict=True)
                )
                return rf"\path[{stroke(colour, thickness, dashes)}] {at(points[0])}{''.join(pieces)};"
            case Triangle(corners, colour):
                return rf"\fill[{named(colour)}] {' -- '.join(map(at, corners))} -- cycle;"
        raise AssertionError(shape)

    body = [
        command(shape)
        for shape in (Box(Rect(0, 0, *figure.size), 0, figure.background, None), *figure.shapes)
    ]
    lines = [
        r"\documentclass{article}",
        rf"\usepackage[paperwidth={width:.0f}pt, paperheight={height:.0f}pt, margin=0pt]{{geometry}}",
        r"\usepackage{tikz}",
        r"\pagestyle{empty}",
        r"\begin{document}\noindent",
        r"\begin{tikzpicture}[x=1pt, y=1pt, font=\ttfamily\fontsize{10}{10}\selectfont]",
        *(rf"\definecolor{{pdcfa{colour}}}{{HTML}}{{{colour.upper()}}}" for colour in used),
        *body,
        r"\end{tikzpicture}",
        "\\end{document}\n",
    ]
    return "\n".join(lines)


def _text(node: Node) -> str:
    return "\n".join(_printable(text) for _, text in node.lines)


def _records(panel: Panel, prefix: str) -> tuple[list[dict[str, Any]], list[dict[str, Any]]]:
    picture, marks, titles = panel.picture, panel.marks, dict(panel.picture.boxes)
    nodes = [
        {
            "id": prefix + node.key,
            "label": _text(node),
            "procedure": _printable(titles.get(node.procedure, node.lines[0][1])),
            "role": node.role,
            "states": list(node.states),
            "root": node.root,
            "final": node.final,
            "highlighted": not (marks.states | marks.path_states).isdisjoint(node.states),
        }
        for node in picture.nodes
    ]
    edges = [
        {
            "source": prefix + link.source,
            "target": prefix + link.target,
            "kind": link.kind,
            "label": _printable(link.label),
            "highlighted": not (marks.hops | marks.path).isdisjoint(link.hops),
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
            lines.append(f"    {quoted(node['id'])} [label={quoted(node['label'])}{look}];")
        for edge in edges:
            colour, width, dashes = LINES[edge["kind"]]
            style = "solid" if not dashes else "dashed" if len(dashes) == 2 and dashes[0] > 2 else "dotted"
            look = f'color="{theme[colour]}", penwidth={width + 2 * edge["highlighted"]:g}, style={style}'
            source, target, label = (quoted(edge[key]) for key in ("source", "target", "label"))
            lines.append(f"    {source} -> {target} [label={label}, {look}];")
        lines.append("  }")
    return "\n".join([*lines, "}\n"])
