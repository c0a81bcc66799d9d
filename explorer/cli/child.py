"""The window's process for exports: of the panels on its standard input or, given arguments, that command."""

from __future__ import annotations

import pickle
import sys

from engine.base.errors import PdcfaError
from explorer.cli.deadline import PARTIAL
from explorer.cli.main import invoke
from explorer.export import export

if __name__ == "__main__":
    if sys.argv[1:]:
        # A figure of a partial result says so itself.
        sys.exit(0 if (status := invoke(sys.argv[1:])) == PARTIAL else status)
    try:
        export(*pickle.load(sys.stdin.buffer))
    except PdcfaError as error:
        sys.exit(str(error))
