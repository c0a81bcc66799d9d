"""Saved explorations: one versioned JSON file. docs/formats.md describes it.

The file is data only. It may record that a policy was in use, but opening it never loads one.
"""

from __future__ import annotations

import json
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any, TypeVar

from engine.base.errors import PdcfaError
from engine.base.options import Options
from engine.drawing.picture import View
from engine.syntax.files import MAX_BYTES, write_atomically
from explorer.model.breakpoints import KINDS, Breakpoint
from explorer.model.run import Goal
from explorer.model.selection import Selection, Walk
from explorer.model.workspace import Notice, Workspace

VERSION = 1
SUFFIX = ".pdcfa"
_KIND = "pdcfa-exploration"
_SETS = ("opened", "closed", "expanded", "revealed")
_SWITCHES = ("chains", "implied", "isolated")
T = TypeVar("T")


@dataclass(frozen=True)
class Exploration:
    source: str
    name: str = "Untitled"
    options: Options = field(default_factory=Options)
    against: Options | None = None
    policy: str | None = None
    iteration: int = 0
    tick: int | None = None
    """Only for a moment in the middle of an iteration."""
    tab: str = ""
    view: View = field(default_factory=View)
    breakpoints: tuple[Breakpoint, ...] = ()
    selection: Selection = field(default_factory=Selection)
    path: tuple[int, ...] | None = None
    path_title: str = ""


def capture(model: Workspace, tab: str) -> Exploration:
    run, snapshot = model.run, model.snapshot
    options, policy = (
        replace(run.options, policy=None),
        run.options.policy and Path(run.options.policy).name,
    )
    against = model.against and replace(model.against, policy=None)
    saved = Exploration(
        model.document.text,
        model.document.name,
        options,
        against,
        policy,
        tab=tab,
        breakpoints=run.breakpoints,
    )
    if snapshot is None or snapshot.history is None or run.stale or policy:
        return saved
    selection = model.selection
    saved = replace(
        saved,
        iteration=snapshot.iteration,
        tick=None if snapshot.ends_iteration else snapshot.tick,
        view=model.view,
        selection=selection,
    )
    if (walk := selection.walk) and walk.snapshot.system is snapshot.system and not walk.real_stack:
        return replace(saved, path=walk.hops, path_title=walk.title)
    return saved


def write(saved: Exploration, path: Path) -> None:
    def options(chosen: Options) -> dict[str, Any]:
        return {key: value for key, value in asdict(chosen).items() if key != "policy"}

    selection, view = saved.selection, saved.view
    record = {
        "kind": _KIND,
        "format": VERSION,
        "name": saved.name,
        "source": saved.source,
        "options": options(saved.options),
        "against": saved.against and options(saved.against),
        "policy": saved.policy,
        "iteration": saved.iteration,
        "tick": saved.tick,
        "tab": saved.tab,
        "folding": {name: getattr(view, name) for name in ("grouping", *_SWITCHES)}
        | {name: sorted(getattr(view, name)) for name in _SETS},
        "breakpoints": list(map(asdict, saved.breakpoints)),
        "selection": {
            **{
                name: getattr(selection, name)
                for name in ("states", "hops", "address", "value", "stack", "step")
            },
            "path": saved.path,
            "path_title": saved.path_title,
        },
    }
    write_atomically(path, json.dumps(record, indent=1).encode() + b"\n")


def is_exploration(path: Path) -> bool:
    return path.suffix.lower() in (SUFFIX, ".json")


def read(path: Path) -> Exploration:
    try:
        with open(path, "rb") as stream:
            record = json.loads(stream.read(8 * MAX_BYTES))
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
        return _decode(record)
    except (PdcfaError, TypeError) as error:
        raise PdcfaError(f"{path}: this exploration is damaged: {error}") from None


def _get(
    record: Any, key: str, kind: type[T], choices: tuple[T, ...] | None = None, signed: bool = False
) -> T:
    value = record.get(key) if isinstance(record, dict) else None
    if (
        type(value) is not kind
        or (choices and value not in choices)
        or (isinstance(value, int) and value < 0 and not signed)
    ):
        raise PdcfaError(f'"{key}" is missing or wrong')
    return value


def _optional(record: dict[str, Any], key: str, kind: type[T]) -> T | None:
    return None if record.get(key) is None else _get(record, key, kind)


def _each(record: dict[str, Any], key: str, kind: type[T], signed: bool = False) -> tuple[T, ...]:
    return tuple(_get({key: item}, key, kind, signed=signed) for item in _get(record, key, list))


def _options(record: dict[str, Any]) -> Options:
    words: dict[str, Any] = {key: _get(record, key, str) for key in ("context", "store", "stack", "solver")}
    return Options(**words, k=_get(record, "k", int), gc=_get(record, "gc", bool))


def _decode(record: dict[str, Any]) -> Exploration:
    _get(record, "format", int, (VERSION,))
    folding, chosen = _get(record, "folding", dict), _get(record, "selection", dict)
    parts: dict[str, Any] = {name: frozenset(_each(folding, name, int, name != "revealed")) for name in _SETS}
    parts |= {name: _get(folding, name, bool) for name in _SWITCHES}
    grouping = _get(folding, "grouping", str, ("auto", "states", "procedures"))
    return Exploration(
        source=_get(record, "source", str).replace("\r\n", "\n").replace("\r", "\n"),
        name=_get(record, "name", str),
        options=_options(_get(record, "options", dict)),
        against=_options(against) if (against := _optional(record, "against", dict)) else None,
        policy=_optional(record, "policy", str),
        iteration=_get(record, "iteration", int),
        tick=_optional(record, "tick", int),
        tab=_get(record, "tab", str),
        view=View(grouping=grouping, **parts),
        breakpoints=tuple(
            Breakpoint(
                _get(each, "kind", str, KINDS),
                _get(each, "number", int),
                _get(each, "address", str),
                _get(each, "value", str),
            )
            for each in _each(record, "breakpoints", dict)
        ),
        selection=Selection(
            states=_each(chosen, "states", int),
            hops=_each(chosen, "hops", int, signed=True),
            address=_optional(chosen, "address", int),
            value=_optional(chosen, "value", int),
            stack=None if chosen.get("stack") is None else _each(chosen, "stack", str),
            step=_get(chosen, "step", int),
        ),
        path=None if chosen.get("path") is None else _each(chosen, "path", int, signed=True),
        path_title=_get(chosen, "path_title", str),
    )


def restore(model: Workspace, saved: Exploration) -> None:
    """Replays the analysis of the present document to the saved moment, then selects as before."""
    model.start(saved.options, Goal(saved.iteration, saved.tick))
    model.against = saved.against
    model.run.set_breakpoints(saved.breakpoints)
    if saved.tab:
        model.pane_wanted.emit(saved.tab)
    if saved.policy:
        model.noticed.emit(
            Notice(
                f"This was explored with the policy {saved.policy}. "
                "To load it, choose Analysis ▸ Own allocator.",
                "warning",
            )
        )

    def arrived() -> None:
        model.run.arrived.disconnect(arrived)
        snapshot, selection = model.snapshot, saved.selection
        if snapshot is None or snapshot.source.text != saved.source or snapshot.options != saved.options:
            return
        if selection.address in snapshot.store:
            held = selection.value is not None and snapshot.store[selection.address] >> selection.value & 1
            model.select_address(selection.address, selection.value if held else None)
            selection = replace(model.selection, states=selection.states)
        else:
            selection = replace(selection, address=None, value=None)
        if saved.path is not None:
            walk = Walk(saved.path_title, snapshot, saved.path)
            selection = replace(selection, walk=walk, step=min(selection.step, len(saved.path)))
        model.select(selection.at(snapshot))
        model.change_view(**{name: getattr(saved.view, name) for name in ("grouping", *_SWITCHES, *_SETS)})

    model.run.arrived.connect(arrived)
