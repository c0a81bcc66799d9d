"""Figures for pdfLaTeX: whole documents, whose tikzpicture can be pasted into a paper or a talk as it is."""

from __future__ import annotations

from collections.abc import Iterable

from engine.drawing.geometry import Point, Rect
from engine.drawing.shapes import Box, Curve, Dashes, Figure, Film, Shape, Text, Triangle

_TEX = {
    **{c: rf"\char{ord(c)}{{}}" for c in "\\{}$&#^_%~<>|\"'`-"},
    " ": "\\ ",
    "λ": r"$\lambda$",
    "ε": r"$\varepsilon$",
    "…": r"\makebox[0.6em]{$\cdot\!\cdot$}",
    "×": r"$\times$",
    "←": r"\makebox[0.6em]{$\scriptstyle\gets$}",
}
_SLIDE = (395.0, 240.0)
"""The room on a 16:9 slide, in points."""


def tikz(figure: Figure) -> str:
    scale = min(0.75, 12000 / max(figure.size))  # TeX's largest length is 16384 pt.
    width, height = (side * scale + 2 for side in figure.size)
    writer = _Writer(scale)
    lines = [
        r"\documentclass{article}",
        rf"\usepackage[paperwidth={width:.0f}pt, paperheight={height:.0f}pt, margin=0pt]{{geometry}}",
        r"\usepackage{tikz}",
        r"\pagestyle{empty}",
        r"\begin{document}\noindent",
        *writer.picture(figure.size, figure.background, map(writer.command, figure.shapes)),
        "\\end{document}\n",
    ]
    return "\n".join(lines)


def beamer(film: Film) -> str:
    """One frame, with an overlay for each page."""
    writer = _Writer(min(0.75, _SLIDE[0] / film.size[0], _SLIDE[1] / film.size[1]))
    overlays = (
        rf"\only<{layer.first + 1}-{layer.last + 1}>{{{' '.join(map(writer.command, layer.shapes))}}}"
        for layer in film.layers
    )
    lines = [
        r"\documentclass[aspectratio=169]{beamer}",
        r"\usepackage{tikz}",
        r"\setbeamertemplate{navigation symbols}{}",
        r"\begin{document}",
        r"\begin{frame}[plain]\centering",
        *writer.picture(film.size, film.background, overlays),
        r"\end{frame}",
        "\\end{document}\n",
    ]
    return "\n".join(lines)


class _Writer:
    def __init__(self, scale: float) -> None:
        self._scale = scale
        self._colours: dict[str, None] = {}

    def picture(self, size: Point, background: str, commands: Iterable[str]) -> list[str]:
        body = [self.command(Box(Rect(0, 0, *size), 0, background, None)), *commands]
        return [
            r"\begin{tikzpicture}[x=1pt, y=1pt, font=\ttfamily\fontsize{10}{10}\selectfont]",
            *(rf"\definecolor{{pdcfa{colour}}}{{HTML}}{{{colour.upper()}}}" for colour in self._colours),
            rf"\useasboundingbox (0,0) rectangle {self._at(size)};",
            *body,
            r"\end{tikzpicture}",
        ]

    def _named(self, colour: str) -> str:
        self._colours[colour[1:]] = None
        return f"pdcfa{colour[1:]}"

    def _stroke(self, colour: str | None, thickness: float, dashes: Dashes) -> str:
        scale = self._scale
        pattern = " ".join(
            f"{'off' if i % 2 else 'on'} {each * scale:.2f}pt" for i, each in enumerate(dashes)
        )
        drawn = f"draw={self._named(colour)}, line width={thickness * scale:.2f}pt" if colour else "draw=none"
        return drawn + f", dash pattern={pattern}" * bool(dashes)

    def _at(self, point: Point) -> str:
        return f"({point[0] * self._scale:.2f},{-point[1] * self._scale:.2f})"

    def command(self, shape: Shape) -> str:
        scale, at, named = self._scale, self._at, self._named
        match shape:
            case Box((x, y, w, h), radius, fill, colour, thickness, dashes):
                style = f"{self._stroke(colour, thickness, dashes)}, fill={named(fill) if fill else 'none'}"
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
                return rf"\path[{self._stroke(colour, thickness, dashes)}] {at(points[0])}{''.join(pieces)};"
            case Triangle(corners, colour):
                return rf"\fill[{named(colour)}] {' -- '.join(map(at, corners))} -- cycle;"
        raise AssertionError(shape)
