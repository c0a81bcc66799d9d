"""The subcommands. Qt is imported only to show a window or to paint a picture."""

from time import monotonic, process_time

STARTED = monotonic() - process_time()
"""When the process began, nearly. It is taken here, since the imports that follow count against --timeout."""
