"""The subcommands. Qt is imported only to show a window or to paint a picture."""

import sys
from time import monotonic, process_time

STARTED = monotonic() - process_time()
"""When the process began, nearly. It is taken here, since the imports that follow count against --timeout."""

# lark loads `regex` if it can, which is a tenth of the start-up, for a mode that no grammar here uses.
if "regex" not in sys.modules:
    sys.modules["regex"] = None  # type: ignore[assignment]
    try:
        import lark  # noqa: F401
    finally:
        del sys.modules["regex"]
