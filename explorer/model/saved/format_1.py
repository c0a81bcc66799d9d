"""Brings an exploration of format 1 up to date, by asking the engine that wrote it."""

from __future__ import annotations

import json
from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace
from pathlib import Path

from engine.base.errors import PdcfaError
from engine.base.shipped import RESOURCES
from explorer.model.child import run_python
from explorer.model.saved.decoding import decode
from explorer.model.saved.names import MomentName, SelectionName, StateName
from explorer.model.saved.record import Exploration


@dataclass(frozen=True)
class _Names:
    moment: MomentName
    selection: SelectionName
    revealed: tuple[StateName, ...]


def translated(saved: Exploration) -> Iterator[Exploration | None]:
    """Yields None while it waits, and at last the exploration without numbers."""
    numbers = saved.numbers
    if numbers is None or not (numbers.iteration or numbers.tick or numbers.selection.states):
        yield replace(saved, numbers=None)
        return
    request = json.dumps(asdict(numbers) | {"source": saved.source, "options": saved.options.as_json()})
    script, archive = Path(__file__).with_name("format_1_child.py"), RESOURCES / "format-1.zip"
    try:
        answer = yield from run_python(["-P", str(script), str(archive)], request.encode())
    except PdcfaError as error:
        raise PdcfaError(
            f"The moment and the selection of this exploration cannot be read: {error}"
        ) from None
    names = decode(_Names, json.loads(answer))
    folding = replace(saved.folding, revealed=names.revealed)
    yield replace(saved, moment=names.moment, selection=names.selection, folding=folding, numbers=None)
