"""Sends pictures to the child process. For each canvas, the newest request wins."""

from __future__ import annotations

import pickle
import sys
from collections.abc import Callable, Hashable
from dataclasses import dataclass, replace

from PySide6.QtCore import QObject, QProcess, QTimer

from engine.drawing.geometry import Geometry
from engine.drawing.picture import Picture
from explorer.layout.child import HEADER
from explorer.layout.launch import python_arguments

_PATIENCE = 1500
"""Milliseconds that an outdated layout may go on before its process is replaced."""
_COMPLAINT = 2000
"""The bytes that are kept of what the process writes to its standard error."""


@dataclass
class _Request:
    channel: Hashable
    picture: Picture
    done: Callable[[Geometry], None]
    failed: Callable[[str], None]
    deaths: int = 0


class LayoutService(QObject):
    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._waiting: dict[Hashable, _Request] = {}
        self._current: _Request | None = None
        self._received = self._complaint = b""
        self._overdue = QTimer(self, singleShot=True, interval=_PATIENCE)
        self.process = QProcess(self)
        self._overdue.timeout.connect(self.process.kill)
        self.process.readyReadStandardError.connect(self._listen)
        self.process.readyReadStandardOutput.connect(self._read)
        self.process.finished.connect(self._died)
        self.process.errorOccurred.connect(self._erred)
        self._start()

    @property
    def busy(self) -> bool:
        return bool(self._current or self._waiting)

    def request(
        self,
        channel: Hashable,
        picture: Picture,
        done: Callable[[Geometry], None],
        failed: Callable[[str], None],
    ) -> None:
        self._waiting[channel] = _Request(channel, picture, done, failed)
        if self._current and self._current.channel == channel and not self._overdue.isActive():
            self._overdue.start()
        self._send()

    def close(self) -> None:
        self._waiting.clear()
        self._current = None
        self._overdue.stop()
        self.process.kill()
        self.process.waitForFinished()

    def _start(self) -> None:
        self._complaint = b""
        self.process.start(sys.executable, python_arguments("explorer.layout.child"))

    def _listen(self) -> None:
        self._complaint = (self._complaint + self.process.readAllStandardError().data())[-_COMPLAINT:]

    def _last_words(self) -> str:
        self._listen()
        lines = self._complaint.decode(errors="replace").strip().splitlines()
        return lines[-1] if lines else self.process.errorString()

    def _send(self) -> None:
        if self._current or not self._waiting:
            return
        self._current = self._waiting.pop(next(iter(self._waiting)))
        light = _without_numbers(self._current.picture)
        if self.process.state() == QProcess.ProcessState.NotRunning:
            self._start()
        self.process.write(pickle.dumps(light))
        if self.process.state() == QProcess.ProcessState.Running:
            # Left to the event loop, the bytes would go only after all the panes had been painted.
            self.process.waitForBytesWritten(0)

    def _read(self) -> None:
        self._received += self.process.readAllStandardOutput().data()
        if len(self._received) < HEADER + int.from_bytes(self._received[:HEADER]):
            return
        answer, request = pickle.loads(self._received[HEADER:]), self._finish()
        self._send()
        if request and isinstance(answer, str):
            request.failed(answer)
        elif request:
            request.done(answer)

    def _finish(self) -> _Request | None:
        request, self._current, self._received = self._current, None, b""
        self._overdue.stop()
        return request

    def _erred(self, error: QProcess.ProcessError) -> None:
        if error == QProcess.ProcessError.FailedToStart:
            self._died()

    def _died(self) -> None:
        """A new process gets the request once more. A picture that kills two is given up."""
        request = self._finish()
        if request and request.channel not in self._waiting:
            request.deaths += 1
            if request.deaths < 2:
                self._waiting[request.channel] = request
            else:
                request.failed(f"the layout process died twice: {self._last_words()}")
        self._send()


def _without_numbers(picture: Picture) -> Picture:
    """A folded node may stand for thousands of states, which its place does not depend on."""
    nodes = tuple(
        replace(node, states=(), rows=()) if len(node.states) > 20 else node for node in picture.nodes
    )
    links = tuple(
        link._replace(hops=link.hops[:1]) if len(link.hops) > 20 else link for link in picture.links
    )
    return replace(picture, nodes=nodes, links=links)
