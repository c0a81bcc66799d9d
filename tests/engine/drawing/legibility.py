"""What makes a figure hard to read, worked out from the shapes that are drawn and nothing else."""

from itertools import pairwise

from engine.drawing.shapes import Text, colours, panel_shapes


def texts(panel):
    """Each text with its box: a monospaced font's advance wide, from its ascenders to its descenders."""
    for shape in panel_shapes(panel, colours("light")):
        if isinstance(shape, Text):
            (x, y), size = shape.at, shape.size
            yield shape.text, (x, y - 0.8 * size, x + 0.602 * size * len(shape.text), y + 0.22 * size)


def overlapping(named):
    ordered = sorted(named, key=lambda each: each[1][1])
    for number, (name, (left, _, right, bottom)) in enumerate(ordered):
        for other, box in ordered[number + 1 :]:
            if box[1] >= bottom:
                break
            if box[0] < right and left < box[2]:
                yield name, other


def trace(route):
    points = [complex(*point) for point in route.points]
    found = []
    for a, b, c, d in zip(points[::3], points[1::3], points[2::3], points[3::3], strict=False):
        steps = [i / 12 for i in range(13)]
        found += [(1 - t) ** 3 * a + 3 * t * (1 - t) * ((1 - t) * b + t * c) + t**3 * d for t in steps]
    return [*found, complex(*route.tip)]


def cuts(a, b, rect):
    """Whether a segment has a piece inside a rectangle."""
    first, last = 0.0, 1.0
    for start, by, low, high in (
        (a.real, (b - a).real, rect.x + 0.5, rect.right - 0.5),
        (a.imag, (b - a).imag, rect.y + 0.5, rect.bottom - 0.5),
    ):
        if abs(by) > 1e-9:
            enter, leave = sorted(((low - start) / by, (high - start) / by))
            first, last = max(first, enter), min(last, leave)
        elif not low < start < high:
            return False
    return first < last


def faults(panel):
    picture, geometry = panel.picture, panel.geometry
    found = [f"text {a!r} on {b!r}" for a, b in overlapping(texts(panel))]
    nodes = [(key, (rect.x, rect.y, rect.right, rect.bottom)) for key, rect in geometry.nodes.items()]
    labels = [
        (picture.links[index].label, (x - route.span / 2, y - 6, x + route.span / 2, y + 6))
        for index, route in geometry.routes.items()
        for x, y in filter(None, [route.label])
    ]
    found += [f"{a} on {b}" for a, b in overlapping(nodes + labels)]
    for index, link in enumerate(picture.links):
        if link.kind == "order":
            continue
        points = trace(geometry.routes[index])
        for point, key in ((points[0], link.source), (points[-1], link.target)):
            rect = geometry.nodes[key]
            if not (
                rect.x - 3 <= point.real <= rect.right + 3 and rect.y - 3 <= point.imag <= rect.bottom + 3
            ):
                found.append(f"{link.source} → {link.target} misses {key}")
        xs, ys = [point.real for point in points], [point.imag for point in points]
        left, top, right, bottom = min(xs), min(ys), max(xs), max(ys)
        for key, rect in geometry.nodes.items():
            near = rect.x < right and left < rect.right and rect.y < bottom and top < rect.bottom
            if near and key not in link[:2] and any(cuts(a, b, rect) for a, b in pairwise(points)):
                found.append(f"{link.source} → {link.target} crosses {key}")
    return found
