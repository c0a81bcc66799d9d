"""Graphviz in a child process: it holds the GIL while it works, and it is not thread-safe."""
