"""Pushdown control-flow analysis of Scheme programs.

The names below are the public API, which docs/api.md describes. The submodules are internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from engine.base.errors import OptionError, PdcfaError, SourceError
from engine.base.options import Limits, Options

__all__ = [
    "Analysis",
    "Delta",
    "Edge",
    "Limits",
    "OptionError",
    "Options",
    "PdcfaError",
    "Result",
    "SourceError",
    "analyze",
    "compare",
    "run",
]

if TYPE_CHECKING:
    from engine.api import Analysis, Delta, Edge, Result, analyze, compare, run
else:

    def __getattr__(name):
        """The analyser is loaded on first use, since the layout process needs none of it."""
        if name not in __all__:
            raise AttributeError(f"module 'engine' has no attribute {name!r}")
        return getattr(import_module("engine.api"), name)

    def __dir__():
        return sorted({*globals(), *__all__})
