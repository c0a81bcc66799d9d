"""Keeps positions on the text that they name while it is edited."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress

from engine.base.errors import PdcfaError
from engine.syntax.source import Source, Span


def moved(positions: Iterable[str], old: Mapping[str, str], new: Mapping[str, str]) -> Iterator[str]:
    """The texts go by file name, which is empty for the main one. A position in what changed is dropped."""
    for position in positions:
        name, line, column = f":{position}".rsplit(":", 2)
        before, after = old.get(name[1:]), new.get(name[1:])
        if before is None or after is None or before == after:
            yield position
            continue
        with suppress(PdcfaError):
            offset = _moved(Source(before).offset(f"{line}:{column}"), before, after)
            if offset is not None:
                yield f"{name}:{Source(after).at(Span(offset, offset))}"[1:]


def _shared(first: str, second: str) -> int:
    """The length of their common start."""
    pairs = enumerate(zip(first, second, strict=False))
    return next((index for index, (a, b) in pairs if a != b), min(len(first), len(second)))


def _moved(offset: int, before: str, after: str) -> int | None:
    """Insertions such as `(a) ` before `(b)` can be read two ways; the one that keeps more text is taken."""
    start, end = _shared(before, after), _shared(before[::-1], after[::-1])
    ahead, behind = start - offset, len(before) - offset
    if behind <= end and ahead < behind and (ahead <= 0 or start + end > min(len(before), len(after))):
        return len(after) - behind
    return offset if ahead > 0 else None
