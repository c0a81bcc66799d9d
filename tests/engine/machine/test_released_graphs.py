"""The configurations of b592d7a keep their graphs, state by state and in order.

released_graphs.json has programs, each with the digests that b592d7a gave: its examples, its random
programs, and uses of `apply`. Run in a checkout of b592d7a, `digests` gives them again.
"""

import json
from hashlib import sha256
from pathlib import Path

import pytest

from engine import Limits, OptionError, Options, analyze

CONFIGURATIONS = [
    {},
    {"solver": "worklist"},
    {"stack": "finite", "context": "1cfa"},
    {"stack": "p4f", "context": "callsite", "k": 2},
    {"store": "per-state", "context": "poly"},
    {"gc": True, "context": "kcfa", "k": 2},
]


def digests(text):
    for options in CONFIGURATIONS:
        try:
            graph = analyze(text, Options(**options), Limits(max_states=300)).dyck_state_graph()
        except OptionError:
            yield None
            continue
        seen = (
            list(graph.nodes(data="at")),
            [(a, b, *edge.values()) for a, b, edge in graph.edges(data=True)],
        )
        yield sha256(repr(seen).encode()).hexdigest()[:8]


@pytest.mark.parametrize("part", range(3))
def test_the_released_graphs_are_unchanged(part):
    recorded = json.loads(Path(__file__).with_name("released_graphs.json").read_text(encoding="utf-8"))
    assert [text for text, wanted in recorded[part::3] if list(digests(text)) != wanted] == []
