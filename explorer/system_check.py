"""Says what Qt is missing. Left alone, Qt would abort with an obscure message."""

from __future__ import annotations

import ctypes
import importlib.util
import os
import subprocess
import sys
from pathlib import Path

from engine.base.errors import PdcfaError

LIBRARIES = (
    "Qt needs some system libraries. On Debian or Ubuntu:\n"
    "  sudo apt-get install libegl1 libgl1 libglib2.0-0 libdbus-1-3 libfontconfig1 fonts-dejavu-core \\\n"
    "    libxkbcommon-x11-0 libxcb-cursor0 libxcb-icccm4 libxcb-keysyms1 libxcb-shape0\n"
    "On Fedora:\n"
    "  sudo dnf install mesa-libEGL libxkbcommon-x11 xcb-util-cursor xcb-util-wm xcb-util-keysyms"
)
NO_DISPLAY = (
    "Run pdcfa in a desktop session, or over `ssh -X`. "
    "The commands, such as `pdcfa analyze FILE` and `pdcfa export FILE -o graph.svg`, need no display."
)
_PROBE = "from PySide6.QtGui import QGuiApplication; QGuiApplication([])"


def import_qt() -> None:
    try:
        import PySide6.QtWidgets
    except ImportError as error:
        raise PdcfaError(f"Qt cannot start: {error}\n{LIBRARIES}") from None
    # Each of its calls loses a reference to None, which only Python 3.12 and later can afford.
    if PySide6.__version__ == "6.12.0" and sys.version_info < (3, 12):
        raise PdcfaError(
            "PySide6 6.12.0 would abort Python 3.11 in the middle of your work. Install another version:\n"
            '  pip install "PySide6-Essentials!=6.12.0"'
        )


def check_display() -> None:
    if sys.platform != "linux" or os.environ.get("QT_QPA_PLATFORM") == "offscreen":
        return
    if not any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"))):
        raise PdcfaError(f"There is no display to open a window on. {NO_DISPLAY}")
    # Qt cannot report this failure without aborting, so a child process tries first.
    if subprocess.run([sys.executable, "-P", "-c", _PROBE], capture_output=True, check=False).returncode == 0:
        return
    package = importlib.util.find_spec("PySide6")
    assert package and package.origin
    try:
        ctypes.CDLL(str(Path(package.origin).parent / "Qt/plugins/platforms/libqxcb.so"))
    except OSError as error:
        raise PdcfaError(f"Qt cannot open a window: {error}\n{LIBRARIES}") from None
    raise PdcfaError(f"Qt cannot connect to the display. {NO_DISPLAY}")


def painting_application() -> None:
    """Qt paints only once there is an application, but that needs no display."""
    import_qt()
    from PySide6.QtWidgets import QApplication

    if QApplication.instance() is None:
        QApplication(["pdcfa", *["-platform", "offscreen"] * (sys.platform == "linux")])
