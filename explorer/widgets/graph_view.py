"""A canvas that shows a snapshot as the model's view folds it, and selects what is clicked."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace
from functools import partial

from PySide6.QtCore import QEvent, QPoint, QPointF, Qt, Signal
from PySide6.QtGui import QContextMenuEvent, QGuiApplication, QHelpEvent, QKeyEvent
from PySide6.QtWidgets import QToolTip

from engine.analysis.snapshot import Snapshot
from engine.clients.why import HopFact, StateFact
from engine.drawing.figures import caveat
from engine.drawing.folding import fold
from engine.drawing.geometry import Geometry, Rect
from engine.drawing.picture import Link, Marks, Node, Picture, View
from engine.drawing.shapes import Panel
from engine.pushdown.graph import EPSILON
from explorer.model.selection import Selection
from explorer.model.workspace import REVEALED, Notice, Workspace
from explorer.widgets.canvas import Canvas
from explorer.widgets.facts import fact_menu, select_hop
from explorer.widgets.plain import tip
from explorer.widgets.table import Choice, pop_up

_ARROWS = (Qt.Key.Key_Up, Qt.Key.Key_Down, Qt.Key.Key_Left, Qt.Key.Key_Right)
_LISTED = 8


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

    def figure(self) -> Panel | None:
        """What is shown, for export."""
        if self.panel is None or self.snapshot is None:
            return None
        return self.panel._replace(picture=self.panel.picture.noting(self._caveat()))

    # What a view of two analyses does differently

    def _caveat(self) -> str:
        assert self.snapshot
        return caveat(self.snapshot, dated=self._own)

    def _view_of(self, snapshot: Snapshot) -> View:
        model = self._model
        view = replace(
            model.view, graph=self._graph, focus=model.view.focus if self._graph == "ecg" else None
        )
        if model.owns(snapshot):
            return view
        walk, revealed = model.selection.walk, set(sorted(model.marks(snapshot).states)[:REVEALED])
        if isolated := bool(walk and walk.snapshot.system is snapshot.system):
            assert walk
            revealed |= walk.nearby(model.selection.step)
        return replace(view, revealed=frozenset(revealed), isolated=isolated)

    def _picture(self, snapshot: Snapshot, view: View) -> Picture:
        """On the worker."""
        return fold(self._model.outline(snapshot), view)

    def _marks(self) -> Marks:
        assert self.snapshot
        return self._model.marks(self.snapshot)

    def _resolve(self, numbers: Iterable[int]) -> tuple[Snapshot, list[int]]:
        """The analysis that a picture's states or hops belong to, and their numbers in it."""
        assert self.snapshot
        return self.snapshot, list(numbers)

    def _choose_spurious(self, link: Link) -> None:
        assert self.snapshot
        self._model.show_witness(self.snapshot, link.subject)

    # Drawing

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
        snapshot, view = self._wanted, self._view_of(self._wanted)
        if self._asked != (snapshot, view):
            # Nothing keeps its place when all is folded or unfolded, so the user's view of it means nothing.
            self.following |= self._asked is not None and self._asked[1].grouping != view.grouping
            self._asked = snapshot, view
            work, done = partial(self._picture, snapshot, view), partial(self._folded, snapshot)
            self._model.worker.submit(id(self), work, done)
            if not self._model.run.progress:
                self._model.worker.hurry(id(self))

    def _folded(self, snapshot: Snapshot, picture: Picture) -> None:
        if self.panel and picture == self.panel.picture and not self._model.layouts.busy:
            self._laid_out(snapshot, picture, self.panel.geometry)
        else:
            done = partial(self._laid_out, snapshot, picture)
            self._model.layouts.request(id(self), picture, done, self._failed)

    def _failed(self, reason: str) -> None:
        self.snapshot = self._asked = None
        self.present(None)
        text = f"The graph could not be laid out ({reason}). The analysis goes on."
        self._model.noticed.emit(Notice(text, "error"))

    def _laid_out(self, snapshot: Snapshot, picture: Picture, geometry: Geometry) -> None:
        if self._wanted is None or self._wanted.system is not snapshot.system:
            return
        self.snapshot, old, centre = snapshot, self.panel, self.centre
        if old and (old.picture.isolated != picture.isolated or old.picture.diagram or picture.diagram):
            self.following |= old.picture != picture
        panel = Panel(picture, geometry, self._marks(), self.title)
        self.present(panel)
        toggled, self._toggled = self._toggled, None
        if toggled is not None and (after := _place_of(panel, toggled)):
            before = (old and _place_of(old, toggled)) or after
            self.close_in(after, centre + QPointF(after.x - before.x, after.y - before.y))
        elif old and (node := self._selected_node()) and node.key in old.geometry.nodes:
            self.keep_in_place(old.geometry.nodes[node.key], geometry.nodes[node.key])
        if toggled is None and self._seeking:
            self._seek()
        self.presented.emit()

    def _mark(self) -> None:
        if self.snapshot:
            self.drawing.mark(self._marks())

    def _selected(self) -> None:
        self.unpin()
        self._mark()
        self._seeking = True
        self.redraw()
        self._seek()

    def _selected_node(self) -> Node | None:
        if self.panel is None:
            return None
        marks, picture = self.panel.marks, self.panel.picture
        sources = {link.source for link in picture.links if not marks.hops.isdisjoint(link.hops)}
        nodes = (node for node in picture.nodes if node.role != "group")
        if marks.states:
            return next((node for node in nodes if not marks.states.isdisjoint(node.states)), None)
        return next((node for node in nodes if node.key in sources), None)

    def _seek(self) -> None:
        """Brings the selection into view, once it has a node of its own."""
        if self.panel and (node := self._selected_node()):
            self._seeking = False
            self.bring_into_view(self.panel.geometry.nodes[node.key])

    # Choosing

    def _choose(self, snapshot: Snapshot, states: list[int], add: bool = False) -> None:
        model = self._model
        if model.owns(snapshot):
            others = model.selection.states if add else ()
            kept = tuple(state for state in others if state not in states)
            model.select(Selection(kept if len(kept) < len(others) else (*others, *states)))
        elif model.snapshot:
            told = self.panel is not None and self.panel.picture.diagram
            model.select(model.at_state(snapshot, states[0], Selection(arrows=model.selection.arrows * told)))

    def _click(self, position: QPoint) -> None:
        own = self._model.snapshot
        if self.snapshot is None or own is None or self.snapshot.program is not own.program:
            return
        if found := self.node_at(position):
            node, (snapshot, states) = found[0], self._resolve(found[1])
            if node.role == "group":
                procedure = snapshot.term(states[0]).procedure
                self._model.select(
                    Selection(spans=((procedure.span, "selection"),) if procedure.parent else ())
                )
            elif states:
                add = bool(QGuiApplication.keyboardModifiers() & Qt.KeyboardModifier.ControlModifier)
                self._choose(snapshot, states[:1] if node.role == "library" else states, add)
        elif (link := self.link_at(position)) and link.kind == "spurious":
            self._choose_spurious(link)
        elif link and link.hops and self._own:
            select_hop(self._model, self.snapshot, *link.hops)
        else:
            self._model.select(Selection())

    def _toggle(self, procedure: int, unfold: bool) -> None:
        self._toggled = procedure
        self.unpin()
        self._model.set_open(procedure, unfold)

    def _set_apart(self, procedure: int, apart: bool) -> None:
        self._toggled, view, one = procedure, self._model.view, frozenset([procedure])
        others = view.apart - one
        self._model.change_view(apart=others | one if apart else others, opened=view.opened | one)

    def _toggle_at(self, position: QPoint) -> None:
        found, box = self.node_at(position), self.box_at(position)
        if found and found[0].role == "group":
            self._toggle(found[0].procedure, True)
        elif not found and box is not None:
            self._toggle(box, False)

    def _procedure_menu(self, procedure: int) -> list[Choice]:
        assert self.panel
        choices: list[Choice] = [("Fold its procedure", partial(self._toggle, procedure, False))]
        if procedure in self._model.view.apart:
            choices.append(("Draw each expression once", partial(self._set_apart, procedure, False)))
        elif self._own and any(
            n.role == "merged" and n.procedure == procedure for n in self.panel.picture.nodes
        ):
            choices.append(("Draw each state apart", partial(self._set_apart, procedure, True)))
        return [] if self.panel.picture.diagram else choices

    def _node_menu(self, node: Node, states: tuple[int, ...]) -> list[Choice]:
        model, snapshot = self._model, self.snapshot
        assert snapshot
        if node.role == "group":
            around = model.view.expanded | {node.procedure}
            return [
                ("Unfold", partial(self._toggle, node.procedure, True)),
                ("Show all its callers and callees", lambda: model.change_view(expanded=around)),
            ]
        if not self._own:
            return self._procedure_menu(node.procedure)
        graph, near = snapshot.graph, {states[0]}
        for _ in range(2):
            hops = [hop for each in near for hop in (*graph.outgoing[each][:12], *graph.incoming[each][:12])]
            near.update(end for hop in hops for end in graph.ends(hop))
        reveal = partial(model.change_view, revealed=model.view.revealed | near)
        facts = fact_menu(model, StateFact(states[0]))
        return [*facts, ("Unfold its neighbourhood", reveal), *self._procedure_menu(node.procedure)]

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        choices: list[Choice] = []
        if found := self.node_at(event.pos()):
            choices = self._node_menu(*found)
        elif (link := self.link_at(event.pos())) and link.hops and self._own:
            choices = fact_menu(self._model, HopFact(link.hops[0]))
        elif (box := self.box_at(event.pos())) is not None:
            choices = self._procedure_menu(box)
        pop_up(self, event.globalPos(), [*choices, ("Fit the graph", self.fit)])

    def _describe_node(self, node: Node, numbers: tuple[int, ...]) -> str:
        snapshot, states = self._resolve(numbers)
        notes = [text for _, text in node.notes]
        if node.role == "group":
            return "\n".join([*(text for _, text in node.lines), *notes, "Double-click to unfold."])
        if not states:
            return ""
        names, state = snapshot.names, states[0]
        name = f"s{state}" if len(states) == 1 or node.role == "library" else f"{len(states):,} states at"
        place = f"in {names.labels.procedure(snapshot.term(state).procedure)}, at {names.position(state)}"
        traits = [word for word in ("root" * node.root, "final" * node.final, node.age) if word]
        return "\n".join([f"{name}  {names.expression(state, 200)}", ", ".join([place, *traits]), *notes])

    def _describe_link(self, link: Link) -> str:
        if link.kind == "spurious":
            return "A return that no run can make. Click to see how it comes about."
        snapshot, hops = self._resolve(link.hops)
        more = [f"and {len(hops) - _LISTED:,} more"] * (len(hops) > _LISTED)
        return "\n".join([*map(snapshot.names.hop, hops[:_LISTED]), *more])

    def viewportEvent(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent) and self.snapshot:
            if found := self.node_at(event.pos()):
                text = self._describe_node(*found)
            else:
                text = self._describe_link(link) if (link := self.link_at(event.pos())) else ""
            QToolTip.showText(event.globalPos(), tip(text), self)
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
            self._choose(snapshot, [0])
            return
        state = min(chosen)

        def along(hops: list[int], end: int) -> list[int]:
            drawn = (
                hop for hop in hops if (hop >= 0 if self._graph == "dsg" else graph.action(hop) == EPSILON)
            )
            return list(dict.fromkeys(graph.ends(hop)[end] for hop in drawn))

        before = along(graph.incoming[state], 0)[:1]
        if key == Qt.Key.Key_Return:
            nodes, lit = self.panel.picture.nodes, self.panel.marks.states
            for procedure in [node.procedure for node in nodes if not lit.isdisjoint(node.states)][:1]:
                self._toggle(procedure, any(n.role == "group" and n.procedure == procedure for n in nodes))
        elif key == Qt.Key.Key_Down:
            for after in along(graph.outgoing[state], 1)[:1]:
                self._choose(snapshot, [after])
        elif key == Qt.Key.Key_Up and before:
            self._choose(snapshot, before)
        elif key in _ARROWS[2:] and before:
            siblings, step = along(graph.outgoing[before[0]], 1), 1 if key == Qt.Key.Key_Right else -1
            self._choose(snapshot, [siblings[(siblings.index(state) + step) % len(siblings)]])


def _place_of(panel: Panel, procedure: int) -> Rect | None:
    """A procedure's first box, or its node if it is folded."""
    for index, node in enumerate(panel.picture.nodes):
        if node.procedure == procedure:
            return panel.geometry.boxes.get(index, panel.geometry.nodes[node.key])
    return None
