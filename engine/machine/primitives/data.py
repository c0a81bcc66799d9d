"""What `read` makes of a text. It uses the reader of programs."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from itertools import pairwise

from engine.base.errors import PdcfaError, SourceError
from engine.machine.primitives.bytevectors import bytevector
from engine.machine.values import Compound, Pair, Port, SchemeError, String, Value
from engine.syntax.data import EOF, NIL, VOID, Built, Datum, Form, Labelled, Leaf, VectorForm
from engine.syntax.reader import read
from engine.syntax.source import Source
from engine.syntax.tokens import scan


def next_datum(port: Port) -> Value:
    text, start, fold_case = port.source or "", port.position, port.fold_case
    depth, due = 0, 1
    for kind, begin, end in scan(text, start):
        port.position = end
        depth += (kind in ("open", "vector")) - (kind == "close")
        if kind == "header" and text[begin:end].endswith("fold-case"):
            port.fold_case = text[begin:end] == "#!fold-case"
        elif depth <= 0 and kind not in ("comment", "header", "quote"):
            due += 1 if kind == "skip" else -1
            if not due:
                break
    try:
        data = read(Source(text[start : port.position], "the port"), fold_case=fold_case)
    except PdcfaError as error:
        raise SchemeError(error.message if isinstance(error, SourceError) else str(error), "read") from None
    return _value(data[0]) if data else EOF


def _value(root: Datum) -> Value:
    """Each object is made before its parts, which may refer to it by a label."""
    result: list[Value] = []
    labels: dict[int, Value] = {}
    work: list[tuple[Datum, Callable[[Value], None]]] = [(root, result.append)]
    while work:
        datum, put = work.pop()
        numbers = []
        while isinstance(datum, Labelled) and datum.datum:
            numbers.append(datum.label)
            datum = datum.datum
        parts: list[tuple[Datum, Callable[[Value], None]]] = []
        value: Value
        match datum:
            case Leaf(scalar) if scalar not in (VOID, EOF):
                value = String(scalar) if isinstance(scalar, str) else scalar
            case Labelled(label) if label in labels:
                value = labels[label]
            case VectorForm(items):
                value = Compound("vector", [])
                parts = [(item, value.fields.append) for item in items]
            case Form(items, tail):
                pairs = [Pair(NIL, NIL) for _ in items]
                for pair, following in pairwise(pairs):
                    pair.cdr = following
                value = pairs[0] if pairs else NIL
                parts = [
                    (item, partial(setattr, pair, "car")) for item, pair in zip(items, pairs, strict=True)
                ]
                parts += [(tail, partial(setattr, pairs[-1], "cdr"))] if tail else []
            case Built("bytevector", items) if all(isinstance(item, Leaf) for item in items):
                value = bytevector(item.value for item in items if isinstance(item, Leaf))
            case _:
                raise SchemeError("this is not a datum of R7RS", "read")
        labels.update(dict.fromkeys(numbers, value))
        put(value)
        work += reversed(parts)
    return result[0]
