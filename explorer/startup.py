"""Opens the window."""

from __future__ import annotations

import signal
import sys

from engine.base.options import Options
from explorer.system_check import check_display, import_qt


def open_window(file: str | None, options: Options | None) -> int:
    import_qt()
    check_display()
    from PySide6.QtWidgets import QApplication

    from explorer.window import Window

    application = QApplication(["pdcfa"])
    application.setOrganizationName("pdcfa-explorer")
    application.setApplicationName("pdcfa-explorer")
    window = Window()
    sys.excepthook = lambda _kind, error, _trace: window.model.report(error)
    signal.signal(signal.SIGINT, lambda *_: window.close())
    window.show()
    window.files.start(file, options)
    return application.exec()
