"""The main window."""

from __future__ import annotations

from pathlib import Path

from PySide6.QtCore import QByteArray, QSettings, QSize, Qt
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QIcon
from PySide6.QtWidgets import QMainWindow, QWidget

from engine.base.shipped import RESOURCES
from explorer.model.workspace import Workspace
from explorer.shell.actions import Actions
from explorer.shell.banner import Banner, RunBanner
from explorer.shell.bars import StatusBar, TransportBar, graph_tools
from explorer.shell.docks import Docks
from explorer.shell.files import Files
from explorer.shell.help import Tour
from explorer.shell.theme import apply_theme
from explorer.widgets.plain import column
from explorer.widgets.walk_bar import WalkBar

_SETTINGS_VERSION = 1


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
        self.docks = Docks(self, model)
        self.files = Files(self, model, settings, self.docks.tab)
        self.notices, self.guide = Banner(model, "Notice"), Banner(model, "Guided tour")
        self.verdict = RunBanner(model, self.docks.show_error)
        self.commands = Actions(self, model, self.files, self.docks, Tour(model, self.files, self.guide))
        self.transport, self.status, self.walk = (
            TransportBar(model, self.commands),
            StatusBar(model),
            WalkBar(model),
        )
        self.addToolBar(self.transport)
        self.setStatusBar(self.status)
        self.docks.graphs.setCornerWidget(graph_tools(self.commands))
        centre, layout = (
            QWidget(),
            column(self.guide, self.notices, self.verdict, self.docks.graphs, self.walk),
        )
        layout.setStretchFactor(self.docks.graphs, 1)
        centre.setLayout(layout)
        self.setCentralWidget(centre)
        self.setAcceptDrops(True)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.NoContextMenu)
        self.setWindowIcon(QIcon(str(RESOURCES / "icon.svg")))
        model.noticed.connect(self.notices.present)
        model.document.replaced.connect(lambda: self.notices.present(None))
        for signal in (model.document.replaced, model.document.edited, model.document.saved):
            signal.connect(self._retitle)
        self._restore_layout()
        self.docks.views()[0].setFocus()
        self._retitle()

    def _retitle(self) -> None:
        document = self.model.document
        self.setWindowTitle(
            f"{'• ' * document.modified}{document.name.replace('[*]', '[*][*]')} – pdcfa-explorer"
        )

    def _restore_layout(self) -> None:
        self.resize((self.screen().availableSize() - QSize(8, 36)).boundedTo(QSize(1500, 920)))
        self.docks.reset()
        geometry, docks = self._settings.value("geometry"), self._settings.value("docks")
        if isinstance(geometry, QByteArray) and isinstance(docks, QByteArray):
            self.restoreGeometry(geometry)
            self.restoreState(docks, _SETTINGS_VERSION)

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
            "docks": self.saveState(_SETTINGS_VERSION),
            "theme": self.model.appearance.theme,
        }
        for key, value in kept.items():
            self._settings.setValue(key, value)
        self._settings.sync()
        self.files.recovery.close()
        self.model.close()
