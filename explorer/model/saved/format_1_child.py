"""A program that turns the numbers of a format 1 exploration into names: a line of JSON for each line.

Only the engine that wrote those numbers knows what they mean, so that one is `engine` here. It is
loaded from the archive that the first argument names, and nothing of today's is but `names.py`.
"""

from __future__ import annotations

import gc
import importlib
import json
import sys
import zipfile
from collections import namedtuple
from dataclasses import asdict
from pathlib import Path
from types import ModuleType
from typing import Any

State = namedtuple(
    "State", "term environment history contents roots continuation handlers activation", defaults=(0, None)
)
Edge = namedtuple("Edge", "source action frame target")
Summary = namedtuple("Summary", "source target push pop")


def _install(archive: str) -> None:
    packages: dict[str, dict[str, object]] = {
        "engine": {"__path__": [str(Path(archive) / "engine")]},
        "resources": {"ROOT": zipfile.Path(archive, "resources/")},
        "saved": {"__path__": [str(Path(__file__).parent)]},
    }
    for name, attributes in packages.items():
        sys.modules[name] = ModuleType(name)
        vars(sys.modules[name]).update(attributes)


def _replayed(request: dict[str, Any]) -> Any:
    analysis, options, program = (
        importlib.import_module(f"engine.{name}") for name in ("analysis", "options", "program")
    )
    chosen = {key: request["options"][key] for key in ("context", "k", "store", "stack", "gc", "solver")}
    fixpoint = analysis.Fixpoint(program.parse(request["source"]), options.Options(**chosen), watched=True)
    limits, tick, iteration = (
        options.Limits(max_states=None, max_memory=4000),
        request["tick"],
        request["iteration"],
    )
    while not (fixpoint.finished or fixpoint.stopped):
        if fixpoint.iterations >= iteration if tick is None else fixpoint.ticks > tick:
            break
        fixpoint.advance(limits, iteration if tick is None else float("inf"))
    snapshot = fixpoint.snapshot(fixpoint.ticks if tick is None else min(tick, fixpoint.ticks))
    snapshot.states = [State(*state) for state in snapshot.states]
    snapshot.graph.edges = [Edge(*edge) for edge in snapshot.graph.edges]
    snapshot.graph.summaries = [Summary(*summary) for summary in snapshot.graph.summaries]
    return snapshot


def _translated(request: dict[str, Any]) -> dict[str, Any]:
    """As in that engine's window, a number that stands for nothing is dropped."""
    names, snapshot, old = importlib.import_module("saved.names"), _replayed(request), request["selection"]
    namer, graph = names.Namer(snapshot), snapshot.graph

    def states(numbers: list[int]) -> list[Any]:
        return [namer.state(number) for number in numbers if 0 <= number < graph.size]

    address, value, path = old["address"], old["value"], old["path"]
    held = snapshot.store.get(address, 0)
    walkable = path is not None and all(map(graph.has, path))
    selection = names.SelectionName(
        states(old["states"]),
        [namer.hop(hop) for hop in old["hops"] if graph.has(hop)],
        namer.address(address) if held else None,
        namer.value(value) if value is not None and value >= 0 and held >> value & 1 else None,
        old["stack"] if walkable or path is None else None,
        list(map(namer.hop, path)) if walkable else None,
        old["path_title"],
        step=old["step"],
    )
    revealed = list(map(asdict, states(request["folding"]["revealed"])))
    return {"moment": asdict(namer.moment()), "selection": asdict(selection), "revealed": revealed}


if __name__ == "__main__":
    gc.disable()
    _install(sys.argv[1])
    for line in sys.stdin:
        print(json.dumps(_translated(json.loads(line))))
