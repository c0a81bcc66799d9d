"""Saved explorations: one versioned JSON file. docs/formats.md describes it.

The file is data only. It may record that a policy was in use, but opening it never loads one.
Only `capture` and `restoration` need a window.
"""

from explorer.model.saved.record import Exploration, read, write
from explorer.model.suffix import SUFFIX, is_exploration

__all__ = ["SUFFIX", "Exploration", "is_exploration", "read", "write"]
