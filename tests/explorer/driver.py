"""Works a window with real clicks and keys. Tests, benchmarks and screenshots all use it."""

import time
from contextlib import contextmanager
from itertools import count
from unittest import mock

from PySide6.QtCore import (
    QEventLoop,
    QPoint,
    QPointF,
    QSettings,
    QStandardPaths,
    Qt,
    QTimer,
    QVariantAnimation,
)
from PySide6.QtGui import QContextMenuEvent, QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QFileDialog, QLineEdit, QMenu

from engine import Options
from engine.drawing.geometry import middle
from engine.drawing.picture import LINE, PADDING
from engine.syntax.source import Span
from explorer.model.run import Goal
from explorer.window import Window

LEFT, PLAIN = Qt.MouseButton.LeftButton, Qt.KeyboardModifier.NoModifier
LARGE = (
    "".join(f"(define (f{n} x) (if (pair? x) (+ 1 (f{n + 1} (cdr x))) {n}))\n" for n in range(60))
    + "(define (f60 x) 7) (f0 (read))"
)


def wait_until(condition, seconds=30):
    """Runs a real event loop, which unlike QTest.qWait lets go of the GIL while it sleeps."""
    loop, timer, deadline, met = QEventLoop(), QTimer(interval=1), time.perf_counter() + seconds, []

    polls = count()

    def poll():
        if condition():
            met.append(True)
        if met or time.perf_counter() > deadline:
            loop.quit()
        elif next(polls) == 10:
            timer.setInterval(5)  # Polling fast would take the processor from what is awaited.

    timer.timeout.connect(poll)
    timer.start()
    loop.exec()
    timer.stop()
    assert met, "timed out"


def pause(seconds):
    end = time.perf_counter() + seconds
    wait_until(lambda: time.perf_counter() > end, seconds + 30)


@contextmanager
def home_in(folder):
    """Keeps a window's settings and recovery copies away from the user's own."""
    QSettings.setPath(QSettings.Format.IniFormat, QSettings.Scope.UserScope, str(folder))
    with mock.patch(
        "explorer.model.recovery.QStandardPaths",
        wraps=QStandardPaths,
        StandardLocation=QStandardPaths.StandardLocation,
    ) as paths:
        paths.writableLocation.return_value = str(folder)
        yield


class Driver:
    def __init__(self, file=None, size=(1860, 780), hurried=False):
        """A `hurried` driver skips to the end of animations, and shortens the pause after typing."""
        self.window = Window()
        self.model, self.panes = self.window.model, self.window.docks.panes
        self.editor = self.panes["Source"].editor
        self._animations = self.window.findChildren(QVariantAnimation) if hurried else []
        if hurried:
            self.model.run.typing.setInterval(30)
        self.window.resize(*size)
        self.window.show()
        self.window.files.start(file and str(file), None)
        self.activate()
        self.settle()

    def activate(self):
        self.window.activateWindow()
        wait_until(self.window.isActiveWindow)

    def close(self):
        self.answer("Discard")
        self.window.close()
        self._answering.stop()

    @property
    def view(self):
        return self.window.docks.views()[0]

    @property
    def snapshot(self):
        return self.model.snapshot

    def _settled(self):
        if self.model.busy:
            return False
        for animation in self._animations:
            if animation.state() == QVariantAnimation.State.Running:
                animation.setCurrentTime(animation.duration())
        return all(view.settled for view in self.window.docks.views())

    def settle(self, seconds=30):
        for _ in range(2):
            wait_until(self._settled, seconds)

    def press(self, *keys, settle=True):
        for key in keys:
            QTest.keySequence(QApplication.focusWidget() or self.window, QKeySequence(key))
            if settle:
                self.settle()

    def click(self, widget, point=None, modifier=PLAIN, settle=True):
        QTest.mouseClick(widget, LEFT, modifier, point or widget.rect().center())
        if settle:
            self.settle()

    def type(self, widget, text, settle=True):
        widget.setFocus()
        QTest.keyClicks(widget, text)
        if settle:
            self.settle()

    def load(self, text, **options):
        """Puts a program in the editor, and runs it to the end."""
        self.model.document.replace(text, "test.scm")
        self.model.start(Options(**options), Goal())
        self.settle()

    def example(self, name):
        self.window.commands[name].trigger()
        self.settle()

    def show(self, name):
        """Brings a pane or a job to the front."""
        self.model.pane_wanted.emit(name)
        self.settle()
        return self.panes.get(name)

    def choose(self, box, text):
        sheet = box.window() if box.window() is not self.window else None
        if sheet:
            self.click(sheet.parent().more, settle=False)
        box.showPopup()
        item = box.model().index(box.findText(text), 0)
        box.view().setCurrentIndex(item)
        QTest.keyClick(box.view(), Qt.Key.Key_Return)
        if sheet:
            QTest.keyClick(sheet, Qt.Key.Key_Escape)
        self.activate()
        self.settle()

    def node_point(self, text, view=None, occurrence=0):
        view = view or self.view
        lines = [
            (node, row)
            for node in view.panel.picture.nodes
            for row, (_, line) in enumerate(node.lines)
            if line == text
        ]
        node, row = lines[occurrence]
        rect = view.panel.geometry.nodes[node.key]
        return view.mapFromScene(QPointF(rect.centre[0], rect.y + PADDING / 2 + LINE * (row + 0.5)))

    def click_node(self, text, view=None, occurrence=0, **how):
        self.click((view or self.view).viewport(), self.node_point(text, view, occurrence), **how)

    def double_click_node(self, text):
        QTest.mouseDClick(self.view.viewport(), LEFT, PLAIN, self.node_point(text))
        self.settle()

    def link_point(self, kind, view=None, occurrence=0):
        view = view or self.view
        index = [n for n, link in enumerate(view.panel.picture.links) if link.kind == kind][occurrence]
        return view.mapFromScene(QPointF(*middle(view.panel.geometry.routes[index].points)))

    def source_point(self, piece):
        start = self.editor.index.text.rindex(piece)
        self.editor.reveal(Span(start, start + 1))
        return self.editor.cursorRect(self.editor.cursor_at(start)).center() + QPoint(3, 0)

    def row_point(self, table, number):
        table.scrollTo(table.model().index(number, 0))
        return table.visualRect(table.model().index(number, 0)).center()

    def click_row(self, table, number):
        self.click(table.viewport(), self.row_point(table, number))

    def click_stack(self, number):
        stacks = self.panes["State"].stacks
        self.choose(stacks, stacks.itemText(number))

    def menu(self, viewport, point, entry):
        """Right-clicks, and clicks the entry that starts with the given words."""
        QApplication.sendEvent(
            viewport, QContextMenuEvent(QContextMenuEvent.Reason.Mouse, point, viewport.mapToGlobal(point))
        )
        menu = QApplication.activePopupWidget()
        assert isinstance(menu, QMenu)
        (action,) = (action for action in menu.actions() if action.text().startswith(entry))
        self.click(menu, menu.actionGeometry(action).center())
        self.activate()

    def answer(self, *replies):
        """Answers the next dialogs in turn: a message box by a button's name, a file dialog by a path."""
        waiting = list(replies)

        def reply():
            dialog = QApplication.activeModalWidget()
            if dialog is None:
                return
            if len(waiting) == 1:
                self._answering.stop()
            if isinstance(dialog, QFileDialog):
                name = dialog.findChild(QLineEdit, "fileNameEdit")
                name.setText(str(waiting.pop(0)))
                QTest.keyClick(name, Qt.Key.Key_Return)
            else:
                QTest.mouseClick(dialog.button(getattr(dialog.StandardButton, waiting.pop(0))), LEFT)
            QTimer.singleShot(0, self.window, self.window.activateWindow)

        self._answering = QTimer(self.window, interval=10)
        self._answering.timeout.connect(reply)
        self._answering.start()


def cells(table):
    """Without the headings among the rows."""
    return [row.cells for row in map(table.row, range(len(table))) if not row.heading]


def lit(editor, colour):
    return [editor.index.text[span.start : span.end] for span, its in editor.spans if its == colour]
