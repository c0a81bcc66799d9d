"""Starts another Python on this same copy of the package."""

from __future__ import annotations

from engine.base.shipped import RESOURCES

# The package's folder may be site-packages, so it goes behind the standard library, where PYTHONPATH
# could not put it. It goes ahead of the other installed packages, which may hold another copy.
_START = """
import runpy, site, sys
folder, module = sys.argv[1:3]
del sys.argv[1:3]
installed = {*site.getsitepackages(), site.getusersitepackages()}
sys.path.insert(next((n for n, path in enumerate(sys.path) if path in installed), len(sys.path)), folder)
runpy.run_module(module, run_name="__main__", alter_sys=True)
"""


def python_arguments(module: str, *arguments: str) -> list[str]:
    """For `sys.executable`. Unlike `-m`, they keep the user's current folder off the import path."""
    return ["-P", "-c", _START, str(RESOURCES.parent), module, *arguments]
