"""A canvas that shows a snapshot as the model's view folds it, and selects what is clicked."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from PySide6.QtCore import QEvent, QPoint, Qt, Signal
from PySide6.QtGui import QContextMenuEvent, QGuiApplication, QHelpEvent, QKeyEvent
from PySide6.QtWidgets import QToolTip

from engine.analysis.snapshot import Snapshot
from engine.clients.why import HopFact, StateFact
from engine.drawing.folding import fold
from engine.drawing.geometry import Geometry
from engine.drawing.picture import Link, Node, Picture, View
from engine.drawing.shapes import Panel
from engine.pushdown.graph import EPSILON
from explorer.model.selection import Selection
from explorer.model.workspace import REVEALED, Notice, Workspace
from explorer.widgets.canvas import Canvas
from explorer.widgets.facts import fact_menu, select_hop
from explorer.widgets.plain import tip
from explorer.widgets.table import Choice, pop_up

_ARROWS = (Qt.Key.Key_Up, Qt.Key.Key_Down, Qt.Key.Key_Left, Qt.Key.Key_Right)


class GraphView(Canvas):
    presented = Signal()

    def __init__(self, model: Workspace, graph: str, name: str) -> None:
        super().__init__(model.appearance)
        self._model, self._graph = model, graph
        self.snapshot: Snapshot | None = None
        """The one on the canvas, which may lag behind the one that is wanted."""
        self.title = ""
        self._wanted: Snapshot | None = None
        self._asked: tuple[Snapshot, View] | None = None
        self._toggled: int | None = None
        self._seeking = False
        self.setAccessibleName(name)
        self.setAccessibleDescription("Arrow keys walk along the edges. Enter unfolds or folds a procedure.")
        self.clicked.connect(self._click)
        self.double_clicked.connect(self._toggle_at)
        model.view_changed.connect(self.redraw)
        model.selection_changed.connect(self._selected)
        model.overlay_changed.connect(self._mark)

    @property
    def _own(self) -> bool:
        return self.snapshot is not None and self._model.owns(self.snapshot)

    def show_snapshot(self, snapshot: Snapshot | None) -> None:
        self._wanted = snapshot
        if snapshot is None:
            self.snapshot = self._asked = None
            self.present(None)
            self.presented.emit()
        self.redraw()

    def redraw(self) -> None:
        if self._wanted is None or not self.isVisible():
            return
        snapshot, model = self._wanted, self._model
        view = replace(
            model.view, graph=self._graph, focus=model.view.focus if self._graph == "ecg" else None
        )
        if not model.owns(snapshot):
            walk, revealed = model.selection.walk, set(sorted(model.marks(snapshot).states)[:REVEALED])
            if isolated := bool(walk and walk.snapshot.system is snapshot.system):
                assert walk
                revealed |= walk.nearby(model.selection.step)
            view = replace(view, revealed=frozenset(revealed), isolated=isolated)
        if self._asked != (snapshot, view):
            self._asked = snapshot, view
            model.worker.submit(
                id(self), lambda: fold(model.outline(snapshot), view), partial(self._folded, snapshot)
            )

    def _folded(self, snapshot: Snapshot, picture: Picture) -> None:
        if self.panel and picture == self.panel.picture and not self._model.layouts.busy:
            self._laid_out(snapshot, picture, self.panel.geometry)
        else:
            self._model.layouts.request(
                id(self), picture, partial(self._laid_out, snapshot, picture), self._failed
            )

    def _failed(self, reason: str) -> None:
        self.snapshot = self._asked = None
        self.present(None)
        self._model.noticed.emit(
            Notice(f"The graph could not be laid out ({reason}). The analysis goes on.", "error")
        )

    def _laid_out(self, snapshot: Snapshot, picture: Picture, geometry: Geometry) -> None:
        if self._wanted is None or self._wanted.system is not snapshot.system:
            return
        self.snapshot, old = snapshot, self.panel
        if old and old.picture.isolated != picture.isolated:
            self.following = True
        self.present(Panel(picture, geometry, self._model.marks(snapshot), self.title))
        if old and (node := self._selected_node()) and node.key in old.geometry.nodes:
            self.keep_in_place(old.geometry.nodes[node.key], geometry.nodes[node.key])
        if self._toggled is not None:
            toggled, self._toggled = self._toggled, None
            for index, node in [each for each in enumerate(picture.nodes) if each[1].procedure == toggled][
                :1
            ]:
                self.close_in(geometry.boxes.get(index, geometry.nodes[node.key]), self.centre)
        elif self._seeking:
            self._seek()
        self.presented.emit()

    def _mark(self) -> None:
        if self.snapshot:
            self.drawing.mark(self._model.marks(self.snapshot))

    def _selected(self) -> None:
        self.unpin()
        self._mark()
        self._seeking = True
        self.redraw()
        self._seek()

    def _selected_node(self) -> Node | None:
        if self.panel is None or self.snapshot is None:
            return None
        marks, graph = self.panel.marks, self.snapshot.graph
        wanted = marks.states or {graph.ends(hop)[0] for hop in marks.hops if graph.has(hop)}
        return next(
            (n for n in self.panel.picture.nodes if n.role != "group" and not wanted.isdisjoint(n.states)),
            None,
        )

    def _seek(self) -> None:
        """Brings the selection into view, once it has a node of its own."""
        if self.panel and (node := self._selected_node()):
            self._seeking = False
            self.bring_into_view(self.panel.geometry.nodes[node.key])

    # Choosing

    def _choose(self, state: int, add: bool = False) -> None:
        assert self.snapshot
        model = self._model
        if self._own:
            others = model.selection.states if add else ()
            model.select(
                Selection(tuple(s for s in others if s != state) if state in others else (*others, state))
            )
        elif model.snapshot:
            model.select(model.at_state(self.snapshot, state, Selection()))

    def _click(self, position: QPoint) -> None:
        snapshot = self.snapshot
        if (
            snapshot is None
            or self._model.snapshot is None
            or snapshot.program is not self._model.snapshot.program
        ):
            return
        if found := self.node_at(position):
            node, state = found
            if node.role == "group":
                procedure = snapshot.term(state).procedure
                self._model.select(
                    Selection(spans=((procedure.span, "selection"),) if procedure.parent else ())
                )
            else:
                self._choose(
                    state, bool(QGuiApplication.keyboardModifiers() & Qt.KeyboardModifier.ControlModifier)
                )
        elif (link := self.link_at(position)) and link.kind == "spurious":
            self._model.show_witness(snapshot, link.subject)
        elif link and link.hops and self._own:
            select_hop(self._model, snapshot, *link.hops)
        else:
            self._model.select(Selection())

    def _toggle(self, procedure: int, unfold: bool) -> None:
        self._toggled = procedure
        self.unpin()
        self._model.set_open(procedure, unfold)

    def _toggle_at(self, position: QPoint) -> None:
        found, box = self.node_at(position), self.box_at(position)
        if found and found[0].role == "group":
            self._toggle(found[0].procedure, True)
        elif not found and box is not None:
            self._toggle(box, False)

    def _node_menu(self, node: Node, state: int) -> list[Choice]:
        model, snapshot = self._model, self.snapshot
        assert snapshot
        if node.role == "group":
            around = model.view.expanded | {node.procedure}
            return [
                ("Unfold", partial(self._toggle, node.procedure, True)),
                ("Show all its callers and callees", lambda: model.change_view(expanded=around)),
            ]
        folding: list[Choice] = [("Fold its procedure", partial(self._toggle, node.procedure, False))]
        if not self._own:
            return folding
        near = {state}
        for _ in range(2):
            hops = [
                hop
                for each in near
                for hop in (*snapshot.graph.outgoing[each][:12], *snapshot.graph.incoming[each][:12])
            ]
            near.update(end for hop in hops for end in snapshot.graph.ends(hop))
        reveal = partial(model.change_view, revealed=model.view.revealed | near)
        return [*fact_menu(model, StateFact(state)), ("Unfold its neighbourhood", reveal), *folding]

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        choices: list[Choice] = []
        if found := self.node_at(event.pos()):
            choices = self._node_menu(*found)
        elif (link := self.link_at(event.pos())) and link.hops and self._own:
            choices = fact_menu(self._model, HopFact(link.hops[0]))
        elif (box := self.box_at(event.pos())) is not None:
            choices = [("Fold this procedure", partial(self._toggle, box, False))]
        pop_up(self, event.globalPos(), [*choices, ("Fit the graph", self.fit)])

    def _describe(self, found: tuple[Node, int] | None, link: Link | None) -> str:
        assert self.snapshot
        names = self.snapshot.names
        if found and found[0].role == "group":
            return f"{names.procedure(found[1])}\nDouble-click to unfold."
        if found:
            node, state = found
            traits = [
                word
                for word, holds in (("root", node.root), ("final", node.final), (node.age, node.age))
                if holds
            ]
            return f"s{state}  {names.expression(state, 200)}\n{', '.join([names.place(state), *traits])}"
        if link and link.kind == "spurious":
            return "A return that no run can make. Click for its path."
        return "\n".join(map(names.hop, link.hops[:8])) if link else ""

    def viewportEvent(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent) and self.snapshot:
            QToolTip.showText(
                event.globalPos(),
                tip(self._describe(self.node_at(event.pos()), self.link_at(event.pos()))),
                self,
            )
            return True
        return super().viewportEvent(event)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Down and Up follow edges; Left and Right move among the targets of one source."""
        key, snapshot = event.key(), self.snapshot
        if snapshot is None or self.panel is None or key not in (*_ARROWS, Qt.Key.Key_Return):
            event.ignore()
            return
        graph = snapshot.graph
        chosen = [state for state in self._model.marks(snapshot).states if state < graph.size]
        if not chosen:
            self._choose(0)
            return
        state = min(chosen)

        def along(hops: list[int], end: int) -> list[int]:
            drawn = (
                hop for hop in hops if (hop >= 0 if self._graph == "dsg" else graph.action(hop) == EPSILON)
            )
            return list(dict.fromkeys(graph.ends(hop)[end] for hop in drawn))

        before = along(graph.incoming[state], 0)[:1]
        if key == Qt.Key.Key_Return:
            nodes = self.panel.picture.nodes
            for procedure in [node.procedure for node in nodes if state in node.states]:
                self._toggle(procedure, any(n.role == "group" and n.procedure == procedure for n in nodes))
        elif key == Qt.Key.Key_Down and (after := along(graph.outgoing[state], 1)):
            self._choose(after[0])
        elif key == Qt.Key.Key_Up and before:
            self._choose(before[0])
        elif key in _ARROWS[2:] and before:
            siblings = along(graph.outgoing[before[0]], 1)
            self._choose(
                siblings[(siblings.index(state) + (1 if key == Qt.Key.Key_Right else -1)) % len(siblings)]
            )
