"""The subcommands. Qt is imported only to show a window or to paint a picture."""
