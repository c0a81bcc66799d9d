"""Files that ship with the product: the grammar, the Scheme prelude, examples and themes."""

from pathlib import Path

ROOT = Path(__file__).parent
