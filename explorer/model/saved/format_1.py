"""Brings an exploration of format 1 up to date, by asking the engine that wrote it."""

from __future__ import annotations

import json
from collections.abc import Generator, Iterator
from dataclasses import asdict, dataclass, replace
from pathlib import Path

from engine.analysis.program import parse
from engine.base.errors import OptionError, PdcfaError
from engine.base.options import Options
from engine.base.shipped import RESOURCES
from engine.machine.reentry import refuse_unsound
from explorer.model.child import run_python
from explorer.model.saved.decoding import decode
from explorer.model.saved.names import MomentName, SelectionName, StateName
from explorer.model.saved.record import Exploration, Numbers


@dataclass(frozen=True)
class _Names:
    moment: MomentName
    selection: SelectionName
    revealed: tuple[StateName, ...]


def adapted(saved: Exploration) -> Exploration:
    """A name that was unbound then, such as `let/cc`, may now rule out a store for each state."""
    own = [each for each in (saved.options, saved.against) if each and not each.shares_store]
    if not (saved.numbers and own):
        return saved
    try:
        refuse_unsound(parse(saved.source, saved.name, files={}, missing_is_gap=True), own[0])
    except OptionError as error:
        reason = str(error).rpartition(";")[0]
        return replace(
            saved,
            options=_shared(saved.options),
            against=saved.against and _shared(saved.against),
            adaptation=f"{reason}, so the global store is used.",
        )
    except PdcfaError:
        pass  # The text still opens, and its own reading reports the error.
    return saved


def _shared(options: Options) -> Options:
    return replace(options, store="global", gc=False)


def request(saved: Exploration) -> bytes:
    assert saved.numbers
    return json.dumps(asdict(saved.numbers) | {"source": saved.source}).encode()


def ask_old_engine(requests: bytes) -> Generator[None, None, bytes]:
    script, archive = Path(__file__).with_name("format_1_child.py"), RESOURCES / "format-1.zip"
    # With -P, the modules beside the script cannot hide those of the standard library.
    return run_python(["-P", str(script), str(archive)], requests)


def _selects(numbers: Numbers) -> bool:
    return bool(numbers.selection.states) or numbers.selection.address is not None


def translated(saved: Exploration) -> Iterator[Exploration | None]:
    """Yields None while it waits, and at last the exploration without numbers."""
    numbers = saved.numbers
    if numbers is None or not (numbers.iteration or numbers.tick or _selects(numbers)):
        yield replace(saved, numbers=None)
        return
    try:
        answer = yield from ask_old_engine(request(saved))
    except PdcfaError as error:
        raise PdcfaError(
            f"The moment and the selection of this exploration cannot be read: {error}"
        ) from None
    names = decode(_Names, json.loads(answer))
    folding = replace(saved.folding, revealed=names.revealed)
    yield replace(saved, moment=names.moment, selection=names.selection, folding=folding, numbers=None)
