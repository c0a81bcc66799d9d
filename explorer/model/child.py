"""Runs Python in a process of its own, while the caller stays free to give it up."""

from __future__ import annotations

import subprocess
import sys
import time
from collections.abc import Generator, Sequence
from contextlib import suppress
from tempfile import TemporaryFile

from engine.base.errors import PdcfaError

_WAIT = 0.01


def run_python(arguments: Sequence[str], given: bytes, grace: float = 0) -> Generator[None, None, bytes]:
    """Yields while it runs, and returns its output. If it fails, its last line is the error.

    Once the generator is dropped, it has `grace` seconds to end by itself.
    """
    with TemporaryFile() as source, TemporaryFile() as output, TemporaryFile() as errors:
        source.write(given)
        source.seek(0)
        command = [sys.executable, "-X", "utf8", *arguments]
        try:
            child = subprocess.Popen(command, stdin=source, stdout=output, stderr=errors)
        except OSError as error:
            raise PdcfaError(f"cannot start {sys.executable}: {error.strerror}") from None
        try:
            while child.poll() is None:
                time.sleep(_WAIT)
                yield
        finally:
            with suppress(subprocess.TimeoutExpired):
                child.wait(grace)
            child.kill()
            child.wait()
        if child.returncode:
            errors.seek(0)
            said = errors.read().decode(errors="replace").strip().splitlines()
            raise PdcfaError(said[-1] if said else f"its process ended with status {child.returncode}")
        output.seek(0)
        return output.read()
