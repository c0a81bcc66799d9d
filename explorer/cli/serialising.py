"""An answer as JSON text."""

from __future__ import annotations

import json
from typing import Any

_encode = json.JSONEncoder(check_circular=False).encode
_LONG = 16


def as_json(report: dict[str, Any]) -> str:
    """What `json.dumps` gives. A long list that a report has many times over is encoded only once."""
    known: dict[int, str] = {}

    def encoded(value: object) -> str:
        if id(value) not in known:
            known[id(value)] = _encode(value)
        return known[id(value)]

    def row(entry: object) -> str:
        if isinstance(entry, dict) and any(
            type(each) is list and len(each) > _LONG for each in entry.values()
        ):
            return (
                "{" + ", ".join([f"{encoded(key)}: {encoded(value)}" for key, value in entry.items()]) + "}"
            )
        return _encode(entry)

    pieces = []
    for key, value in report.items():
        pieces += [", ", _encode(key), ": "]
        pieces += ["[", ", ".join(map(row, value)), "]"] if isinstance(value, list) else [_encode(value)]
    return "".join(["{", *pieces[1:], "}\n"])
