"""An analysis as one page of HTML that needs no network. Its script is resources/page/page.js.

The user's text reaches the page only as escaped SVG text and as JSON, which the script sets as text.
"""

from __future__ import annotations

import json
from collections.abc import Iterable, Iterator
from html import escape
from string import Template
from typing import Any

from engine.analysis.snapshot import Snapshot
from engine.base.errors import OptionError
from engine.base.shipped import RESOURCES
from engine.clients.backtrace import frame_site, locals_at
from engine.drawing.figures import caveat
from engine.drawing.formats import printable, svg_shape
from engine.drawing.layout import lay_out
from engine.drawing.picture import View
from engine.drawing.shapes import (
    FONTS,
    LINE_NAMES,
    LINES,
    Colours,
    Panel,
    Shape,
    box_shapes,
    link_shapes,
    node_shapes,
)
from engine.drawing.steps import Births, final_picture
from engine.syntax.terms import Call

MOST_STATES, MOST_NODES = 30_000, 3_000


def page(snapshot: Snapshot, view: View, theme: Colours) -> str:
    _refuse_past(snapshot.graph.size, MOST_STATES, "states")
    picture = final_picture(snapshot, view).noting(caveat(snapshot))
    _refuse_past(len(picture.nodes), MOST_NODES, "nodes")
    panel, births = Panel(picture, lay_out(picture)), Births(snapshot)
    parts = {
        name: (RESOURCES / "page" / f"page.{name}").read_text(encoding="utf-8")
        for name in ("html", "css", "js")
    }
    data = json.dumps(_data(snapshot, births), separators=(",", ":"))
    return Template(parts["html"]).substitute(
        title=escape(printable(snapshot.source.files[0].name)),
        options=escape(str(snapshot.options)),
        note=escape(printable(picture.note)),
        colours="".join(f"--{name}:{colour};" for name, colour in theme.items()),
        style=parts["css"],
        graph="\n".join(_graph(snapshot, panel, births, theme)),
        legend="".join(_legend(panel, theme)),
        data=data.replace("<", "\\u003c"),
        script=parts["js"],
    )


def _refuse_past(count: int, most: int, things: str) -> None:
    if count > most:
        raise OptionError(
            f"a page holds at most {most:,} {things}, and this graph has {count:,}. "
            "Choose a coarser analysis or a lower limit of states, or export a figure"
        )


def _group(attributes: str, shapes: Iterable[Shape]) -> str:
    return f"<g {attributes}>{''.join(map(svg_shape, shapes))}</g>"


def _graph(snapshot: Snapshot, panel: Panel, births: Births, theme: Colours) -> Iterator[str]:
    picture, geometry = panel.picture, panel.geometry
    box = " ".join(f"{side:.0f}" for side in geometry.area)
    yield f'<svg id="graph" viewBox="{box}" font-family="{", ".join(FONTS)}">'
    for first, title, rect in panel.frames():
        yield _group(f'data-born="{births.of(first)}"', box_shapes(title, rect, theme))
    for index, route in sorted(geometry.routes.items()):
        link = picture.links[index]
        facts = f'data-born="{births.of(link)}" data-hops="{" ".join(map(str, link.hops))}"'
        yield _group(f'class="link" {facts}', link_shapes(link, route, theme))
    for node in picture.nodes:
        # The states of one expression have their stacks together; those of a whole procedure do not.
        term = snapshot.term(node.states[0])
        facts = f'data-born="{births.of(node)}" data-states="{" ".join(map(str, node.states))}"'
        facts += f' data-asks="{" ".join(str(s) for s in node.states if snapshot.term(s) is term)}"'
        shapes = node_shapes(node, geometry.nodes[node.key], theme)
        yield _group(f'class="node" role="button" tabindex="0" {facts}', shapes)
    yield "</svg>"


def _legend(panel: Panel, theme: Colours) -> Iterator[str]:
    kinds = {link.kind for link in panel.picture.links}
    for kind, (colour, width, dashes) in LINES.items():
        if kind in kinds:
            dashed = " ".join(map(str, dashes))
            look = f'stroke="{theme[colour]}" stroke-width="{width}" stroke-dasharray="{dashed}"'
            sample = f'<svg width="26" height="8"><path d="M0,4H26" {look}/></svg>'
            yield f"<span>{sample}{LINE_NAMES.get(kind, kind)}</span>"


def _data(snapshot: Snapshot, births: Births) -> dict[str, Any]:
    """Rows of numbers, whose columns `Analysis` in the script names. Texts are kept once."""
    names, graph, labels = snapshot.names, snapshot.graph, snapshot.names.labels
    texts: dict[str, int] = {}

    def text(words: str) -> int:
        return texts.setdefault(words, len(texts))

    def state(number: int) -> list[int]:
        term = snapshot.term(number)
        values = (
            f"{local.name} = {labels.value_set(local.values, 24)}" for local in locals_at(snapshot, [number])
        )
        words = (labels.procedure(term.procedure), names.expression(number, 60), names.position(number))
        waits = isinstance(term, Call) and not term.tail
        return [*map(text, (*words, "\n".join(values))), *term.span, waits + 2 * bool(term.procedure.library)]

    def frame(number: int) -> list[int]:
        site = frame_site(snapshot, number)
        return [
            *map(text, (names.frame_letter(number), site.procedure, site.text, site.position)),
            *site.span,
        ]

    frames = range(max((edge.frame for edge in graph.edges), default=-1) + 1)
    return {
        "complete": snapshot.complete,
        "files": [
            {"name": file.name, "text": file.text, "start": file.start} for file in snapshot.source.files
        ],
        "stateCounts": births.states,
        "edgeCounts": births.edges,
        "states": list(map(state, range(graph.size))),
        "frames": list(map(frame, frames)),
        "edges": [[*edge, births.hop(n), text(names.action(n))] for n, edge in enumerate(graph.edges)],
        "summaries": [
            [*each, births.hop(~n), text(names.action(~n))] for n, each in enumerate(graph.summaries)
        ],
        "texts": list(texts),
    }
