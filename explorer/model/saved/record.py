"""What an exploration holds, and its file."""

from __future__ import annotations

import codecs
import json
import zlib
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

from engine.base.errors import PdcfaError
from engine.base.options import Options
from engine.syntax.files import MAX_BYTES, FileFormat, write_atomically
from engine.syntax.source import Source, Span
from explorer.model.breakpoints import KINDS, Breakpoint
from explorer.model.saved.decoding import decode, wrong
from explorer.model.saved.names import MomentName, SelectionName, StateName

VERSION = 2
TOP_LEVEL = "top level"
PROCEDURE_SETS = ("opened", "closed", "expanded", "apart")
_KIND = "pdcfa-exploration"
_LARGEST = 16 * MAX_BYTES


@dataclass(frozen=True)
class Folding:
    """A `View`, with procedures by their positions."""

    grouping: str = "auto"
    chains: bool = False
    implied: bool = False
    isolated: bool = False
    side_by_side: bool = False
    difference: str = ""
    opened: tuple[str, ...] = ()
    closed: tuple[str, ...] = ()
    expanded: tuple[str, ...] = ()
    apart: tuple[str, ...] = ()
    revealed: tuple[StateName, ...] = ()


@dataclass(frozen=True)
class Shot:
    """A `Camera`, with the state that it is aimed from by its name."""

    zoom: float
    x: float
    y: float
    state: StateName | None = None


@dataclass(frozen=True)
class Origin:
    """Where a text came from. Only a recovery copy has these."""

    path: str | None
    encoding: str
    mark: str
    newline: str
    on_disk: str
    modified: bool

    @property
    def format(self) -> FileFormat:
        return FileFormat(self.encoding, bytes.fromhex(self.mark), self.newline)


@dataclass(frozen=True)
class _NumberedSelection:
    states: tuple[int, ...]
    hops: tuple[int, ...]
    step: int
    path_title: str
    address: int | None = None
    value: int | None = None
    stack: tuple[str, ...] | None = None
    path: tuple[int, ...] | None = None


@dataclass(frozen=True)
class _NumberedFolding:
    grouping: str
    chains: bool
    implied: bool
    isolated: bool
    opened: tuple[int, ...]
    closed: tuple[int, ...]
    expanded: tuple[int, ...]
    revealed: tuple[int, ...]


@dataclass(frozen=True)
class Numbers:
    """The part of format 1 that only the engine which wrote it can read."""

    options: Options
    iteration: int
    selection: _NumberedSelection
    folding: _NumberedFolding
    tick: int | None = None


@dataclass(frozen=True)
class Exploration:
    name: str
    source: str
    options: Options
    files: dict[str, str] = field(default_factory=dict)
    against: Options | None = None
    policy: str | None = None
    tab: str = ""
    breakpoints: tuple[Breakpoint, ...] = ()
    moment: MomentName = field(default_factory=MomentName)
    selection: SelectionName = field(default_factory=SelectionName)
    folding: Folding = field(default_factory=Folding)
    real_run: bool = False
    cameras: tuple[Shot | None, ...] = ()
    origins: dict[str, Origin] = field(default_factory=dict)
    """By the names in `files`, and "" for the main file."""
    numbers: Numbers | None = None
    """Until they are translated, these stand for the moment, the selection and the revealed states."""
    adaptation: str = ""
    """What had to be changed so that it opens today. This is not saved."""


def procedure_position(source: Source, offset: int) -> str:
    return TOP_LEVEL if offset < 0 else source.at(Span(offset, offset))


def write(saved: Exploration, path: Path) -> None:
    record: dict[str, Any] = {"kind": _KIND, "format": VERSION, "texts": _checksum(saved)} | asdict(saved)
    del record["numbers"], record["adaptation"]
    for options in filter(None, (record["options"], record["against"])):
        del options["policy"]
    data = json.dumps(record, indent=1).encode() + b"\n"
    if len(data) > _LARGEST:
        raise PdcfaError(f"{path}: this exploration would be too large to open again; select fewer states")
    write_atomically(path, data)


def read(path: Path) -> Exploration:
    try:
        with open(path, "rb") as stream:
            record = json.loads(stream.read(_LARGEST))
    except OSError as error:
        raise PdcfaError(f"{path}: cannot read the file: {error.strerror}") from None
    except (ValueError, RecursionError) as error:
        raise PdcfaError(f"{path}: this exploration is damaged: {error}") from None
    if not isinstance(record, dict) or record.get("kind") != _KIND:
        raise PdcfaError(f"{path}: this is not a saved exploration")
    if isinstance(version := record.get("format"), int) and version > VERSION:
        raise PdcfaError(
            f"{path}: this exploration has format {version}, from a newer pdcfa-explorer; upgrade to open it"
        )
    try:
        return _checked(_decoded(record))
    except PdcfaError as error:
        raise PdcfaError(f"{path}: this exploration is damaged: {error}") from None


def _decoded(record: dict[str, Any]) -> Exploration:
    for options in (record.get("options"), record.get("against")):
        if isinstance(options, dict):
            options.pop("policy", None)
    if record.get("format") == VERSION:
        saved = decode(Exploration, record | {"numbers": None, "adaptation": ""})
        return saved if record.get("texts") in (None, _checksum(saved)) else _without_positions(saved)
    if record.get("format") != 1:
        raise wrong("format")
    numbers = decode(Numbers, record)
    shared = ("name", "source", "options", "against", "policy", "tab", "breakpoints")
    saved = decode(Exploration, {key: record.get(key) for key in shared})
    old, source = numbers.folding, Source(saved.source)
    sets: dict[str, Any] = {
        name: tuple(procedure_position(source, n) for n in getattr(old, name) if n < len(source.text))
        for name in ("opened", "closed", "expanded")
    }
    folding = Folding(old.grouping, old.chains, old.implied, old.isolated, saved.tab == "Compare", **sets)
    return replace(saved, moment=MomentName(iteration=numbers.iteration), folding=folding, numbers=numbers)


def _checksum(saved: Exploration) -> int:
    return zlib.crc32(json.dumps([saved.source, saved.files], sort_keys=True).encode())


def _without_positions(saved: Exploration) -> Exploration:
    """In another text, they could point to other things."""
    return replace(
        saved,
        moment=MomentName(complete=True),
        selection=SelectionName(),
        folding=replace(saved.folding, opened=(), closed=(), expanded=(), apart=(), revealed=()),
        cameras=(),
        adaptation="The program has been edited in this file, so its moment and selection no longer apply.",
    )


def _checked(saved: Exploration) -> Exploration:
    numbers = saved.numbers
    sound = {
        "iteration": saved.moment.iteration >= 0,
        "later": saved.moment.later >= 0,
        "tick": not numbers or (numbers.tick or 0) >= 0,
        "step": (numbers or saved).selection.step >= 0,
        "grouping": saved.folding.grouping in ("auto", "states", "procedures"),
        "breakpoints": all(each.kind in KINDS and each.number >= 0 for each in saved.breakpoints),
        "path_in": saved.selection.path_in in ("analysis", "left", "right", "real run"),
        "cameras": all(shot.zoom > 0 for shot in saved.cameras if shot),
        "origins": all(map(_usable, saved.origins.values())),
    }
    for key in (key for key, holds in sound.items() if not holds):
        raise wrong(key)
    texts = {name: Source(text).text for name, text in saved.files.items()}
    return replace(saved, source=Source(saved.source).text, files=texts)


def _usable(origin: Origin) -> bool:
    try:
        return bool(codecs.lookup(origin.format.encoding)) and origin.newline in ("\n", "\r\n", "\r")
    except (LookupError, ValueError):
        return False
