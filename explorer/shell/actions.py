"""Every action, with its menu entry, its shortcut and its tool tip."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Protocol

from PySide6.QtCore import QObject
from PySide6.QtGui import QAction, QActionGroup, QKeySequence
from PySide6.QtWidgets import QMainWindow, QMenu

from engine.clients.why import Fact
from engine.drawing.picture import View
from explorer.model.appearance import THEMES
from explorer.model.examples import examples
from explorer.model.real_run import hide_real_run, show_real_run
from explorer.model.run import Goal
from explorer.model.selection import Selection
from explorer.model.workspace import Workspace
from explorer.shell.docks import Docks
from explorer.shell.files import Files
from explorer.shell.help import Tour, show_about, show_shortcuts
from explorer.widgets.plain import icon, menu_text


class _Adder(Protocol):
    def __call__(
        self, key: str, text: str, keys: str, tip: str, act: Callable[[], object], picture: str = ""
    ) -> QAction: ...


class Actions(QObject):
    def __init__(self, window: QMainWindow, model: Workspace, files: Files, docks: Docks, tour: Tour) -> None:
        super().__init__(window)
        self._window, self._model, self._files, self._docks = window, model, files, docks
        self._all: dict[str, QAction] = {}
        self._icons: dict[str, str] = {}
        self._checks: dict[str, Callable[[], bool]] = {}
        self._was_running: bool | None = None
        self._file_menu()
        self._examples_menu()
        self._analysis_menu()
        self._go_menu()
        self._view_menu()
        add = self._menu("&Help")[1]
        add("tour", "Guided tour", "F1", "Walk through the opening example", tour.start)
        add(
            "shortcuts",
            "Keyboard shortcuts",
            "Ctrl+/",
            "List every shortcut",
            lambda: show_shortcuts(window, model, list(self._all.values())),
        )
        add("about", "About", "Shift+F1", "The version and the paper", partial(show_about, window))
        for signal in (
            model.run.status_changed,
            model.selection_changed,
            model.view_changed,
            model.overlay_changed,
        ):
            signal.connect(self._refresh)
        model.appearance.changed.connect(self._restyle)
        self._restyle()

    def __getitem__(self, key: str) -> QAction:
        return self._all[key]

    def _menu(self, title: str, parent: QMenu | None = None) -> tuple[QMenu, _Adder]:
        menu = (parent or self._window.menuBar()).addMenu(title)
        menu.setToolTipsVisible(True)

        def add(
            key: str, text: str, keys: str, tip: str, act: Callable[[], object], picture: str = ""
        ) -> QAction:
            action = self._all[key] = QAction(text, self)
            action.setShortcuts([QKeySequence(each) for each in keys.split(" ")])
            action.setToolTip(f"{tip} ({action.shortcut().toString(QKeySequence.SequenceFormat.NativeText)})")
            action.setData(tip)
            action.triggered.connect(lambda: act())
            action.triggered.connect(self._refresh)
            menu.addAction(action)
            if picture:
                self._icons[key] = picture
                action.setIconVisibleInMenu(False)
            return action

        return menu, add

    def _checked(self, key: str, test: Callable[[], bool], group: QActionGroup | None = None) -> None:
        self._all[key].setCheckable(True)
        self._checks[key] = test
        if group:
            group.addAction(self._all[key])

    def _file_menu(self) -> None:
        files, (menu, add) = self._files, self._menu("&File")
        add("new", "New", "Ctrl+N", "Start an empty program", files.new)
        add("open", "Open…", "Ctrl+O", "Open a program or a saved exploration", files.ask_open)
        self.recent = menu.addMenu("Open recent")
        menu.aboutToShow.connect(self._list_recent)
        menu.addSeparator()
        add("save", "Save", "Ctrl+S", "Save the program in its own encoding", files.save)
        add("save as", "Save as…", "Ctrl+Shift+S", "Save the program under another name", files.save_as)
        add(
            "save exploration",
            "Save exploration…",
            "Ctrl+Alt+S",
            "Save the program with all that is shown",
            files.save_exploration,
        )
        add(
            "export",
            "Export figure…",
            "Ctrl+E",
            "Write the graph as it is shown to a file",
            lambda: files.export(self._docks.panels()),
            "export-variant",
        )
        menu.addSeparator()
        add("quit", "Quit", "Ctrl+Q", "Close the window", self._window.close)

    def _list_recent(self) -> None:
        self.recent.clear()
        self.recent.setEnabled(bool(self._files.recent))
        for path in self._files.recent:
            self.recent.addAction(menu_text(path), partial(self._files.open, Path(path)))

    def _examples_menu(self) -> None:
        add = self._menu("&Examples")[1]
        for letter, example in zip("ABCDEFGHIJKLMNOPQRSTUVWXYZ", examples(), strict=False):
            add(
                example.file,
                example.title,
                f"Ctrl+K,{letter}",
                f"Open the example {example.file}",
                partial(self._files.open_example, example),
            )

    def _analysis_menu(self) -> None:
        model, run, (menu, add) = self._model, self._model.run, self._menu("&Analysis")
        add("step", "Step", "F10", "Go forward one iteration", run.step, "step-forward")
        add("back", "Step back", "F9", "Go back one iteration", run.back, "step-backward")
        add(
            "rule",
            "Step one rule",
            "Shift+F10",
            "Go forward one application of a rule",
            partial(run.step_rule, 1),
            "debug-step-into",
        )
        add(
            "rule back",
            "Back one rule",
            "Shift+F9",
            "Go back one application of a rule",
            partial(run.step_rule, -1),
        )
        menu.addSeparator()
        add(
            "run",
            "Run",
            "F5",
            "Run at the chosen speed, or pause",
            lambda: run.pause() if run.running else run.play(),
            "play",
        )
        add(
            "finish",
            "Run to the end",
            "Ctrl+Return Ctrl+F5",
            "Run to the fixed point, or to a breakpoint",
            run.finish,
            "skip-next",
        )
        add("reset", "Reset", "Shift+F5", "Start the analysis afresh", run.reset, "skip-previous")
        menu.addSeparator()
        add(
            "live",
            "Follow typing",
            "Ctrl+L",
            "Analyse again after each edit, while that is quick",
            lambda: setattr(run, "live", not run.live),
        )
        self._checked("live", lambda: run.live)
        add(
            "policy",
            "Own allocator…",
            "Ctrl+Shift+O",
            "Load an allocator from a Python file",
            self._files.choose_policy,
        )
        add(
            "compare",
            "Compare with classical",
            "Ctrl+D",
            "Show two analyses side by side",
            partial(model.pane_wanted.emit, "Compare"),
        )
        add("real", "Show the real run", "Ctrl+R", "Lay a concrete run over the graph", self._toggle_real_run)
        self._checked("real", lambda: model.real_run is not None)
        add(
            "why",
            "Why is the selection here?",
            "Ctrl+Shift+Y",
            "Show the derivation of the selected fact",
            partial(self._with_fact, model.ask_why),
        )
        add(
            "breakpoints",
            "Breakpoints",
            "Ctrl+B",
            "Choose facts to stop at",
            partial(model.pane_wanted.emit, "Breakpoints"),
        )

    def _with_fact(self, act: Callable[[Fact], None]) -> None:
        if fact := self._model.selected_fact():
            act(fact)

    def _toggle_real_run(self) -> None:
        model = self._model
        if model.real_run:
            hide_real_run(model)
        else:
            show_real_run(model)

    def _go_menu(self) -> None:
        model, (menu, add) = self._model, self._menu("&Go")
        add(
            "find",
            "Find states…",
            "Ctrl+F",
            "Find states by source text, variable or value",
            partial(self._docks.focus, "Find"),
            "magnify",
        )
        add(
            "earlier",
            "Previous selection",
            "Alt+Left",
            "Go back to the previous selection",
            partial(model.selections.move, -1),
            "arrow-left",
        )
        add(
            "later",
            "Next selection",
            "Alt+Right",
            "Go forward to the next selection",
            partial(model.selections.move, 1),
            "arrow-right",
        )
        add("deselect", "Select nothing", "Esc", "Clear the selection", partial(model.select, Selection()))
        menu.addSeparator()
        add(
            "walk",
            "Forward along the path",
            "Ctrl+.",
            "Take the next edge of the selected path",
            lambda: model.walk_to(model.selection.step + 1),
        )
        add(
            "walk back",
            "Back along the path",
            "Ctrl+,",
            "Take the previous edge of the selected path",
            lambda: model.walk_to(model.selection.step - 1),
        )
        add(
            "found",
            "To the iteration that found it",
            "Ctrl+J",
            "Go to the iteration that found the selected fact",
            partial(self._with_fact, model.jump_to),
        )
        add(
            "start",
            "To the first iteration",
            "Ctrl+Shift+J",
            "Go back to the start, and keep the history",
            partial(model.run.go, Goal(0)),
        )
        menu.addSeparator()
        add(
            "to source",
            "To the source",
            "Ctrl+I",
            "Put the keyboard in the editor",
            partial(self._docks.focus, "Source"),
        )
        add(
            "to graph",
            "To the graph",
            "Ctrl+G",
            "Put the keyboard on the graph, to walk it with the arrow keys",
            lambda: self._docks.views()[-1].setFocus(),
        )

    def _view_menu(self) -> None:
        model, docks, (menu, add) = self._model, self._docks, self._menu("&View")
        for number, name in enumerate(docks.graph_tabs, 1):
            add(name, name, f"Ctrl+{number}", f"Show the {name} tab", partial(model.pane_wanted.emit, name))
        menu.addSeparator()
        add(
            "zoom in",
            "Zoom in",
            "Ctrl++ Ctrl+=",
            "Zoom in",
            partial(docks.zoom, 1.25),
            "magnify-plus-outline",
        )
        add("zoom out", "Zoom out", "Ctrl+-", "Zoom out", partial(docks.zoom, 0.8), "magnify-minus-outline")
        add("fit", "Fit", "Ctrl+0", "Fit the whole graph in view", docks.fit, "fit-to-screen-outline")
        menu.addSeparator()
        group = QActionGroup(self)
        for grouping, text, keys, tip in (
            (
                "auto",
                "Fold when large",
                "Ctrl+Alt+1",
                "Show states, or for a large graph its main procedures",
            ),
            ("states", "All states", "Ctrl+Alt+2", "Unfold every procedure, up to 3,000 states"),
            ("procedures", "All procedures", "Ctrl+Alt+3", "Show the whole call graph"),
        ):
            nothing = {name: getattr(View(), name) for name in ("opened", "closed", "expanded", "revealed")}
            add(grouping, text, keys, tip, partial(model.change_view, grouping=grouping, **nothing))
            self._checked(grouping, lambda grouping=grouping: model.view.grouping == grouping, group)  # type: ignore[misc]
        add(
            "chains",
            "Always collapse ε-chains",
            "Ctrl+Alt+C",
            "Draw a straight run of ε-edges as one node",
            lambda: model.change_view(chains=not model.view.chains),
        )
        self._checked("chains", lambda: model.view.chains)
        add(
            "implied",
            "All implied ε-pairs",
            "Ctrl+Alt+I",
            "Draw the implied pairs of every state, not just the selected one",
            lambda: model.change_view(implied=not model.view.implied),
        )
        self._checked("implied", lambda: model.view.implied)
        menu.addSeparator()
        appearance, group, add_theme = (model.appearance, QActionGroup(self), self._menu("Theme", menu)[1])
        for theme, keys in zip(THEMES, ("Ctrl+Alt+Y", "Ctrl+Alt+W", "Ctrl+Alt+K"), strict=True):
            add_theme(
                theme,
                theme.capitalize(),
                keys,
                f"Use the {theme} colours",
                partial(appearance.set_theme, theme),
            )
            self._checked(theme, lambda theme=theme: appearance.theme == theme, group)  # type: ignore[misc]
        add(
            "present",
            "Presentation mode",
            "F11",
            "Large type, for a projector",
            lambda: appearance.set_presenting(not appearance.presenting),
        )
        self._checked("present", lambda: appearance.presenting)
        panes, add_pane = self._menu("Panes", menu)
        for number, (name, dock) in enumerate(docks.docks.items(), 1):
            add_pane(
                f"dock {name}", name, f"Alt+{number}", f"Show or hide {name}", dock.toggleViewAction().trigger
            )
            self._checked(f"dock {name}", dock.toggleViewAction().isChecked)
        panes.aboutToShow.connect(self._refresh)
        add("layout", "Reset the panes", "Ctrl+Alt+0", "Put every pane back in its first place", docks.reset)

    def _restyle(self) -> None:
        for key, name in self._icons.items():
            self._all[key].setIcon(
                icon(name, self._model.appearance.colours, "paper" if key == "step" else "text")
            )
        self._was_running = None
        self._refresh()

    def _refresh(self) -> None:
        model, run = self._model, self._model.run
        snapshot, selection = model.snapshot, model.selection
        ahead = not (snapshot and snapshot.complete) or run.stale
        fact = model.selected_fact() is not None
        enabled = {
            **dict.fromkeys(("step", "rule", "finish"), ahead),
            **dict.fromkeys(("back", "rule back", "start"), bool(snapshot and snapshot.tick)),
            **dict.fromkeys(("walk", "walk back"), selection.walk is not None),
            **dict.fromkeys(("why", "found"), fact),
            "real": bool(model.real_run) or not ahead,
            "earlier": model.selections.can_move(-1),
            "later": model.selections.can_move(1),
        }
        for key, on in enabled.items():
            self._all[key].setEnabled(on)
        for key, test in self._checks.items():
            self._all[key].setChecked(test())
        if run.running != self._was_running:
            self._was_running = run.running
            self["run"].setText("Pause" if run.running else "Run")
            self["run"].setIcon(icon("pause" if run.running else "play", model.appearance.colours))
