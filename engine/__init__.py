"""Pushdown control-flow analysis of Scheme programs.

The names below are the public API, which docs/api.md describes. The submodules are internal.
"""

from engine.api import Analysis, Delta, Edge, Result, analyze, compare, run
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
