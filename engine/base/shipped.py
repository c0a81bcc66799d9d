"""Files that ship with the product: grammars, the Scheme prelude, examples and themes.

They are found by path. Importing `resources` could find a script's own module of that name.
"""

from pathlib import Path

RESOURCES = Path(__file__).resolve().parents[2] / "resources"
