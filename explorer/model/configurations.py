"""The configurations that the tool bar offers by name."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

from engine.base.options import Options


class Configuration(NamedTuple):
    name: str
    purpose: str
    options: Options

    def applied_to(self, present: Options) -> Options:
        """The solver, the splits and whether the program is open belong to no configuration, and stay."""
        return replace(self.options, solver=present.solver, splits=present.splits, open=present.open)


CONFIGURATIONS = (
    Configuration(
        "Precise", "For your own programs: the most precise that always finishes", Options(precise=True)
    ),
    Configuration("Pushdown 0CFA", "The paper's fast analysis: exact returns, one global store", Options()),
    Configuration(
        "Per-state stores", "The paper's first analysis, for small programs", Options(store="per-state")
    ),
    Configuration(
        "Pushdown 1CFA", "Keeps a procedure's calls apart, one level deep", Options(context="1cfa")
    ),
    Configuration(
        "Garbage-collected", "Forgets dead bindings; precise, but it can explode", Options(gc=True)
    ),
    Configuration(
        "Locals in frames", "As in CFA2: exact returns carry exact values", Options(store="frames")
    ),
    Configuration("m-CFA", "Contexts with flat closures, which do not explode", Options(context="mcfa")),
    Configuration("Classical 0CFA", "The baseline: a return may go to any caller", Options(stack="finite")),
    Configuration("P4F", "Exact returns from a finite stack", Options(stack="p4f")),
)


def custom_name(options: Options) -> str:
    """For options that no configuration has. The classical twin of one goes by its name."""
    twin = configuration_of(replace(options, stack="pushdown"))
    stack = "classical" if options.stack == "finite" else "P4F"
    return f"{twin.name.removeprefix('Pushdown ')}, {stack}" if twin else "Custom"


def configuration_of(options: Options) -> Configuration | None:
    return next((each for each in CONFIGURATIONS if each.applied_to(options) == options), None)
