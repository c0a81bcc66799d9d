"""The main window."""

from __future__ import annotations

from contextlib import suppress
from pathlib import Path

from PySide6.QtCore import QByteArray, QSettings, QSize, Qt
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QIcon
from PySide6.QtWidgets import QMainWindow

from engine.base.shipped import RESOURCES
from explorer.model.workspace import Workspace
from explorer.shell.actions import Actions
from explorer.shell.banner import Banner, RunBanner
from explorer.shell.bars import StatusBar, TransportBar, ask_button, graph_tools
from explorer.shell.docks import DIVIDERS, Docks
from explorer.shell.files import Files
from explorer.shell.help import Tour
from explorer.shell.menus import Menus
from explorer.shell.theme import apply_theme
from explorer.widgets.plain import column
from explorer.widgets.walk_bar import WalkBar

_SETTINGS_VERSION = 2
"""Version 1 had the same geometry, theme and recent files, and docks that no longer exist."""


class Window(QMainWindow):
    def __init__(self) -> None:
        super().__init__()
        self.model = model = Workspace(self)
        self._settings = settings = QSettings(
            QSettings.Format.IniFormat, QSettings.Scope.UserScope, "pdcfa-explorer", "settings", self
        )
        self._closed = False
        model.appearance.set_theme(str(settings.value("theme", "system")))
        model.appearance.changed.connect(lambda: apply_theme(self, model.appearance))
        apply_theme(self, model.appearance)
        self.docks = docks = Docks(self, model)
        self.files = Files(self, model, settings, docks.tab, docks.views)
        self.notices, self.guide = Banner(model, "Notice"), Banner(model, "Guided tour")
        self.verdict = RunBanner(model, docks.program.show_error)
        self.commands = Actions(self, model.appearance)
        menus = Menus(self, self.commands, model, self.files, docks, Tour(model, self.files, self.guide))
        self.transport, self.status, self.walk = (
            TransportBar(model, self.commands),
            StatusBar(model),
            WalkBar(model),
        )
        self.addToolBar(self.transport)
        self.setStatusBar(self.status)
        docks.program.turned.connect(self.status.refresh)
        docks.graphs.setCornerWidget(graph_tools(self.commands))
        docks.shelf.setCornerWidget(ask_button(menus.questions))
        layout = column(self.guide, self.notices, self.verdict, docks.graphs, self.walk)
        layout.setStretchFactor(docks.graphs, 1)
        docks.centre.setLayout(layout)
        self.setCentralWidget(docks.whole)
        self.setAcceptDrops(True)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)
        self.setWindowIcon(QIcon(str(RESOURCES / "icon.svg")))
        model.noticed.connect(self.notices.present)
        model.document.replaced.connect(lambda: self.notices.present(None))
        for signal in (model.document.replaced, model.documents.edited, model.documents.saved):
            signal.connect(self._retitle)
        self._restore_layout()
        docks.views()[0].setFocus()
        self._retitle()

    def _retitle(self) -> None:
        name = self.model.document.name.replace("[*]", "[*][*]")
        self.setWindowTitle(f"{'• ' * self.model.documents.modified}{name} – pdcfa-explorer")

    def _restore_layout(self) -> None:
        self.resize((self.screen().availableSize() - QSize(8, 36)).boundedTo(QSize(1920, 1080)))
        if isinstance(geometry := self._settings.value("geometry"), QByteArray):
            self.restoreGeometry(geometry)
        for name in DIVIDERS:
            with suppress(ValueError):
                if 0 < (share := float(str(self._settings.value(f"shares/{name}")))) < 1:
                    self.docks.shares[name] = share

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        self.files.open(Path(next(url.toLocalFile() for url in event.mimeData().urls() if url.isLocalFile())))

    def closeEvent(self, event: QCloseEvent) -> None:
        if self._closed:
            return
        if not self.files.may_discard():
            event.ignore()
            return
        self._closed = True
        kept = {
            "format": _SETTINGS_VERSION,
            "geometry": self.saveGeometry(),
            "theme": self.model.appearance.theme,
            **{f"shares/{name}": share for name, share in self.docks.shares.items()},
        }
        for gone in ("docks", "shares"):
            self._settings.remove(gone)
        for key, value in kept.items():
            self._settings.setValue(key, value)
        self._settings.sync()
        self.files.recovery.close()
        self.model.close()
