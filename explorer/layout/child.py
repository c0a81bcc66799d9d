"""The child process. It reads pickled pictures, and answers each with its geometry or an error."""

from __future__ import annotations

import gc
import os
import pickle
import signal
import sys

from engine.drawing.graphviz import dot
from engine.drawing.layout import lay_out

HEADER = 4
"""The bytes before each answer that give its length."""


def serve() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # Whatever Graphviz prints must not mix with the answers.
    answers = os.fdopen(os.dup(sys.stdout.fileno()), "wb")
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    dot([(1, 1)], [], (1, 1))
    # A full collection of the cached layouts would stall a step, so garbage goes between requests.
    gc.disable()
    gc.freeze()
    while sys.stdin.buffer.peek(1):  # type: ignore[union-attr]
        picture = pickle.load(sys.stdin.buffer)
        try:
            data = pickle.dumps(lay_out(picture))
        except Exception as error:
            data = pickle.dumps(f"{type(error).__name__}: {error}")
        answers.write(len(data).to_bytes(HEADER) + data)
        answers.flush()
        gc.collect(0)


if __name__ == "__main__":
    serve()
