from math import dist

import pytest
from PySide6.QtCore import QPoint, QPointF, QRectF, Qt
from PySide6.QtGui import QNativeGestureEvent, QPointingDevice, QWheelEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QLabel

from engine.drawing.picture import SMALL_SIZE, Camera
from tests.explorer.driver import LARGE, LEFT, PLAIN
from tests.programs import OPENING


def test_the_epsilon_closure_graph_shows_implied_pairs_for_the_selection_or_on_a_switch(app):
    def count(kind):
        return sum(link.kind == kind for link in app.view.panel.picture.links)

    app.load(OPENING)
    app.press("Ctrl+2")
    assert (count("summary"), count("push"), count("implied")) == (2, 0, 0)
    app.click_node("let a = (id 3)")
    assert count("implied") == 1
    app.press("Ctrl+Alt+I")
    assert count("implied") == 3


def test_a_large_graph_opens_folded_and_unfolds_on_demand(app):
    def unfolded():
        return {
            state for node in app.view.panel.picture.nodes if node.role == "state" for state in node.states
        }

    app.load(LARGE)
    assert not unfolded() and "of 62 procedures shown" in app.panes["Dyck state graph"].hint.text()
    app.double_click_node("f1")
    assert {app.snapshot.names.procedure(state) for state in unfolded()} == {"f1"}
    assert any(len(node.states) > 1 for node in app.view.panel.picture.nodes if node.role == "state")
    app.press("Ctrl+7")
    app.click(app.editor.viewport(), app.source_point("3))\n(define (f4 "))
    app.click_stack(0)
    assert unfolded() == app.view.panel.marks.path_states


def test_the_view_zooms_pans_and_then_stays_where_the_user_put_it(app):
    view, point = app.view, QPointF(200, 200)
    app.press("F10")
    before = view.zoom
    QApplication.sendEvent(
        view.viewport(),
        QWheelEvent(
            point,
            point,
            QPoint(),
            QPoint(0, 240),
            Qt.MouseButton.NoButton,
            PLAIN,
            Qt.ScrollPhase.NoScrollPhase,
            False,
        ),
    )
    wheeled = view.zoom
    pinch = QNativeGestureEvent(
        Qt.NativeGestureType.ZoomNativeGesture,
        QPointingDevice.primaryPointingDevice(),
        2,
        point,
        point,
        point,
        0.5,
        QPointF(),
    )
    QApplication.sendEvent(view.viewport(), pinch)
    assert before < wheeled and view.zoom == pytest.approx(1.5 * wheeled)
    root = view.mapFromScene(0, 0)
    QTest.mousePress(view.viewport(), LEFT, PLAIN, QPoint(30, 30))
    QTest.mouseMove(view.viewport(), QPoint(130, 80))
    QTest.mouseRelease(view.viewport(), LEFT, PLAIN, QPoint(130, 80))
    app.press("Ctrl+Return")
    assert (
        view.mapFromScene(0, 0) - root - QPoint(100, 50)
    ).manhattanLength() <= 2 and view.minimap.isVisible()
    app.press("Ctrl+0")
    assert not view.minimap.isVisible()


def test_a_classical_analysis_shows_its_spurious_returns_as_it_is_stepped(app):
    app.load(OPENING, stack="finite")
    app.press("Shift+F5", *["F10"] * 5)
    assert "spurious" not in {link.kind for link in app.view.panel.picture.links}
    app.press("F10", "F10")
    app.click(app.view.viewport(), app.link_point("spurious"))
    assert "pop b, though a was on top" in app.window.walk.caption.text()


def test_a_picture_that_was_stepped_to_looks_like_one_drawn_afresh(app):
    app.example("evaluator.scm")
    app.press("Shift+F5", *["F10"] * 40)

    def places():
        seen = app.view.mapToScene(app.view.viewport().rect())
        items = (item for item in app.view.drawing.items(seen) if item.parentItem())
        return sorted(item.sceneBoundingRect().getRect() for item in items)

    stepped, panel = places(), app.view.panel
    app.view.present(None)
    app.view.present(panel)
    app.settle()
    fresh = places()
    assert len(stepped) == len(fresh) > 50
    assert all(any(dist(old, new) < 1 for new in fresh) for old in stepped)


def test_the_keyboard_walks_the_graph_and_the_selections_have_a_history(app):
    app.load(OPENING)
    app.press("Ctrl+G", "Down", "Down", "Down", "Down", "Down")
    assert app.model.selection.states == (4,)
    app.press("Right")
    assert app.model.selection.states == (6,)
    app.press("Alt+Left", "Alt+Left")
    assert app.model.selection.states == (3,)
    app.press("Alt+Right")
    assert app.model.selection.states == (4,)


def in_view(view, rect):
    return view.viewport().rect().contains(view.mapFromScene(QRectF(*rect)).boundingRect())


def test_the_view_keeps_type_readable_and_the_root_in_sight_and_can_be_restored(launch):
    app = launch(size=(1280, 720))
    view = app.view
    for name in ("recursion.scm", "queries.scm"):
        app.example(name)
        assert app.snapshot.graph.size == 16 and not view.minimap.isVisible()
    app.load(LARGE)
    assert view.zoom * SMALL_SIZE >= 10 and in_view(view, view.panel.geometry.nodes["group-1"])
    assert view.camera() is None and view.minimap.isVisible()
    app.press("Ctrl+0")
    assert view.zoom * SMALL_SIZE < 10
    app.double_click_node("f9")
    (box,) = view.panel.geometry.boxes.values()
    assert view.zoom * SMALL_SIZE >= 10 and in_view(view, box)

    camera, opened, seen = view.camera(), app.model.view.opened, view.mapFromScene(box.x, box.y)
    app.load(LARGE)
    app.model.change_view(opened=opened)
    view.set_camera(Camera(*camera))
    app.settle()
    assert view.mapFromScene(box.x, box.y) == seen and view.camera() == camera


def test_the_states_of_one_expression_share_a_node_until_they_are_set_apart(app):
    app.load(
        "(define (try f) (or (f #t) (f #f)))\n"
        "(try (lambda (a) (try (lambda (b) (try (lambda (c) (and a (or b c) (not b))))))))",
        store="per-state",
    )
    app.double_click_node("try")
    app.click_node("(f #f)")
    states = app.model.selection.states
    assert len(states) > 1 and set(states) == set(app.snapshot.states_of[app.snapshot.term(states[0])])
    app.menu(app.view.viewport(), app.node_point("(f #f)"), "Draw each state apart")
    lines = [text for node in app.view.panel.picture.nodes for _, text in node.lines]
    assert lines.count("(f #f)") == len(states)


def test_what_is_dragged_into_view_is_drawn_and_what_is_far_off_is_not(app):
    app.load(LARGE)
    app.press("Ctrl+8")
    view, viewport = app.view, app.view.viewport()
    met = set()
    for _ in range(4):
        seen = view.mapToScene(viewport.rect()).boundingRect()
        drawn = {item.text() for item in view.drawing.items() if hasattr(item, "text")}
        nodes, places = view.panel.picture.nodes, view.panel.geometry.nodes
        tags = {node.lines[0][0] for node in nodes if seen.intersects(QRectF(*places[node.key]))}
        assert tags <= drawn and len(drawn) < len(nodes)
        met |= tags
        QTest.mousePress(viewport, LEFT, PLAIN, QPoint(500, 500))
        QTest.mouseMove(viewport, QPoint(100, 140))
        QTest.mouseRelease(viewport, LEFT, PLAIN, QPoint(100, 140))
        app.settle()
    assert len(met) > 40


def test_another_grouping_is_shown_at_a_readable_size_wherever_the_view_was(app):
    app.load(LARGE)
    app.press("Ctrl+8")
    app.view.zoom_by(0.1)
    app.press("Ctrl+7")
    assert app.view.zoom * SMALL_SIZE >= 10 and app.view.viewport().rect().contains(
        app.node_point("top level")
    )


def test_the_minimap_keeps_off_the_newest_states(app):
    app.window.resize(1280, 720)
    app.load(LARGE)
    app.press("Shift+F5", "Ctrl+8")
    view, corners = app.view, set()
    for _ in range(45):
        app.press("F10")
        if view.minimap.isVisible():
            under = view.mapToScene(view.minimap.geometry()).boundingRect()
            newest = [
                view.panel.geometry.nodes[n.key] for n in view.panel.picture.nodes if n.age == "pending"
            ]
            assert not any(under.intersects(QRectF(*place).adjusted(2, 2, -2, -2)) for place in newest)
            corners.add((view.minimap.x() > 20, view.minimap.y() > 20))
    assert corners - {(True, True)}, "it had reason to leave its first corner"


def test_a_chosen_path_dims_the_rest_and_a_raise_has_its_own_line(app):
    def dimmed():
        return {
            item.text()
            for item in app.view.drawing.items()
            if hasattr(item, "text") and item.effectiveOpacity() < 1
        }

    app.load(OPENING)
    app.click_node("x")
    app.click_stack(0)
    assert "(id 4)" in dimmed() and "(id 3)" not in dimmed()
    app.press("Esc")
    assert dimmed() == set()
    app.load("(define (f) (raise 'oops))\n(guard (e (#t e)) (f))")
    picture = app.view.panel.picture
    (link,) = (link for link in picture.links if link.kind == "raise")
    assert [node.lines[0][1] for node in picture.nodes if node.key == link.source] == ["(raise 'oops)"]
    assert any("raise → handler" in each.accessibleName() for each in app.window.findChildren(QLabel))
