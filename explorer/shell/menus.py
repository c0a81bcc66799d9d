"""What each menu offers. No shortcut is Alt with a digit, which many keyboards use for # @ { [ and |."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path
from string import ascii_uppercase, digits

from PySide6.QtCore import QObject
from PySide6.QtWidgets import QMainWindow

from engine.clients.why import Fact
from engine.drawing.picture import View
from explorer.model.appearance import THEMES
from explorer.model.configurations import CONFIGURATIONS, Configuration, configuration_of
from explorer.model.examples import examples
from explorer.model.real_run import hide_real_run, show_real_run
from explorer.model.run import Goal
from explorer.model.selection import Selection
from explorer.model.workspace import Workspace
from explorer.shell.actions import Actions
from explorer.shell.docks import COMPARE, INSPECT, STEP, Docks
from explorer.shell.files import Files
from explorer.shell.help import Tour, show_about, show_shortcuts
from explorer.widgets.plain import menu_text

_JOBS = (
    (STEP, "Step through", "F6", "Watch the analysis find its states, rule by rule"),
    (COMPARE, "Compare", "Ctrl+D F7", "See what exact returns gain over another analysis"),
    (INSPECT, "Inspect", "F8", "Read the result: problems, values and stacks"),
)
_QUESTIONS = (
    ("Problems", "What may go wrong?", "Ctrl+P,P", "List the possible errors, and what is never reached"),
    ("Flows", "What flows where?", "Ctrl+P,F", "List each variable's values and each call's callees"),
    ("Splits", "Which calls are told apart?", "Ctrl+P,L", "List the splits, and what had to be merged"),
    ("Queries", "Can this happen?", "Ctrl+P,Q", "Ask whether a run can match a pattern"),
    ("Escape", "Which closures escape?", "Ctrl+P,E", "List the closures that outlive their frames"),
    ("Dependence", "Which procedures interfere?", "Ctrl+P,D", "List what each procedure reads and writes"),
)
_PANES = (
    ("This iteration", "Ctrl+P,I", "Show what each rule found in this iteration"),
    ("State", "Ctrl+P,T", "Show the stacks of the selected state"),
    ("Store", "Ctrl+P,S", "Show the store, procedure by procedure"),
    ("A-normal form", "Ctrl+P,A", "Show the program as the machine runs it"),
    ("Expansions", "Ctrl+P,X", "Show what the uses of the program's macros expand to"),
)
_GROUPINGS = (
    ("auto", "Fold when large", "Ctrl+7", "Show states, or for a large graph its main procedures"),
    ("states", "All states", "Ctrl+8", "Unfold every procedure, up to 3,000 states"),
    ("procedures", "All procedures", "Ctrl+9", "Show the whole call graph"),
)


class Menus(QObject):
    def __init__(
        self, window: QMainWindow, actions: Actions, model: Workspace, files: Files, docks: Docks, tour: Tour
    ) -> None:
        super().__init__(window)
        self._window, self._actions, self._model, self._files, self._docks = (
            window,
            actions,
            model,
            files,
            docks,
        )
        self._file()
        self._edit()
        self._examples()
        self._analysis()
        self._ask()
        self._go()
        self._view()
        actions.menu("&Help")
        actions.add("tour", "Guided tour", "F1", "Walk through the opening example", tour.start)
        listing = partial(show_shortcuts, window, model, actions)
        actions.add("shortcuts", "Keyboard shortcuts", "Ctrl+F1", "List every shortcut", listing)
        actions.add("about", "About", "Shift+F1", "The version and the paper", partial(show_about, window))
        for signal in (
            model.run.status_changed,
            model.selection_changed,
            model.view_changed,
            model.overlay_changed,
            docks.arranged,
        ):
            signal.connect(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        self._actions.refresh()
        running = self._model.run.running
        if (text := "Pause" if running else "Run") != self._actions["run"].text():
            self._actions["run"].setText(text)
            self._actions.picture("run", "pause" if running else "play")

    def _file(self) -> None:
        files, menu, add = self._files, self._actions.menu("&File"), self._actions.add
        add("new", "New", "Ctrl+N", "Start an empty program", files.new)
        add("open", "Open…", "Ctrl+O", "Open a program or a saved exploration", files.ask_open)
        self._recent = menu.addMenu("Open recent")
        menu.aboutToShow.connect(self._list_recent)
        menu.addSeparator()
        add("save", "Save", "Ctrl+S", "Save each changed file in its own encoding", files.save)
        add("save as", "Save as…", "Ctrl+Shift+S", "Save this file under another name", files.save_as)
        tip = "Save the program with all that is shown"
        add("save exploration", "Save exploration…", "Ctrl+Alt+S", tip, files.save_exploration)
        menu.addSeparator()
        tip = "Write the graph as it is shown to a file"
        add(
            "export",
            "Export figure…",
            "Ctrl+E",
            tip,
            lambda: files.export(self._docks.panels()),
            "export-variant",
        )
        tip = "Write one web page on which a class can step the analysis and see its stacks"
        add("export page", "Export page…", "Ctrl+Shift+E", tip, files.export_page)
        tip = "Write a PDF page or a Beamer overlay for each iteration"
        add("export steps", "Export steps…", "Ctrl+Shift+P", tip, files.export_steps)
        menu.addSeparator()
        add("quit", "Quit", "Ctrl+Q", "Close the window", self._window.close)

    def _list_recent(self) -> None:
        self._recent.clear()
        self._recent.setEnabled(bool(self._files.recent))
        for path in self._files.recent:
            self._recent.addAction(menu_text(path), partial(self._files.open, Path(path)))

    def _edit(self) -> None:
        program, menu, add = self._docks.program, self._actions.menu("&Edit"), self._actions.add
        bar = program.find_bar
        add("find text", "Find…", "Ctrl+F", "Find text in this file", partial(bar.begin, "find"))
        add("find next", "Find next", "F3", "Go to the next match", partial(bar.go, 1))
        add("find previous", "Find previous", "Shift+F3", "Go to the previous match", partial(bar.go, -1))
        add("replace", "Replace…", "Ctrl+H", "Replace text in this file", partial(bar.begin, "replace"))
        menu.addSeparator()
        add("line", "Go to line…", "Ctrl+L", "Go to a line, or to line:column", partial(bar.begin, "line"))
        tip = "Go to where the name at the cursor is bound"
        add("definition", "Go to definition", "F12", tip, program.go_to_definition)
        menu.addSeparator()
        tip = "Comment the selected lines out, or in again"
        add("comment", "Toggle comment", "Ctrl+/ Ctrl+;", tip, lambda: program.editor.toggle_comment())

    def _examples(self) -> None:
        self._actions.menu("E&xamples")
        for letter, example in zip(ascii_uppercase + digits, examples(), strict=False):
            opening, tip = partial(self._files.open_example, example), f"Open the example {example.file}"
            self._actions.add(example.file, example.title, f"Ctrl+K,{letter}", tip, opening)

    def _ahead(self) -> bool:
        snapshot = self._model.snapshot
        return not (snapshot and snapshot.complete) or self._model.run.stale

    def _behind(self) -> bool:
        return bool(self._model.snapshot and self._model.snapshot.tick)

    def _analysis(self) -> None:
        model, run, add = self._model, self._model.run, self._actions.add
        menu, ahead, behind = self._actions.menu("&Analysis"), self._ahead, self._behind
        add("step", "Step", "F10", "Go forward one iteration", run.step, "step-forward", when=ahead)
        add("back", "Step back", "F9", "Go back one iteration", run.back, "step-backward", when=behind)
        tip, act = "Go forward one application of a rule", partial(run.step_rule, 1)
        add("rule", "Step one rule", "Shift+F10", tip, act, "debug-step-into", when=ahead)
        tip = "Go back one application of a rule"
        add("rule back", "Back one rule", "Shift+F9", tip, partial(run.step_rule, -1), when=behind)
        menu.addSeparator()
        tip = "Run at the chosen speed, replay a finished analysis, or pause"
        add("run", "Run", "F5", tip, lambda: run.pause() if run.running else run.play(), "play")
        tip, keys = "Run to the fixed point, or to a breakpoint", "Ctrl+Return Ctrl+Enter Ctrl+F5"
        add("finish", "Run to the end", keys, tip, run.finish, "skip-next", when=ahead)
        add("reset", "Reset", "Shift+F5", "Start the analysis afresh", run.reset, "skip-previous")
        act = partial(model.pane_wanted.emit, "Breakpoints")
        add("breakpoints", "Breakpoints", "Ctrl+B", "Choose facts to stop at", act)
        menu.addSeparator()
        tip = "Analyse again after each edit, while that is quick"
        add("live", "Follow typing", "Ctrl+Shift+L", tip, run.toggle_live, checked=lambda: run.live)
        tip = "Load an allocator from a Python file"
        add("policy", "Own allocator…", "Ctrl+Shift+O", tip, self._files.choose_policy)
        tip = "Analyse again with the procedure or allocation of the selection split by call"
        add(
            "split",
            "Split at the selection",
            "Ctrl+Shift+K",
            tip,
            model.split_selection,
            when=self._splittable,
        )
        tip = "Analyse again without the latest split"
        add(
            "unsplit",
            "Undo the last split",
            "Ctrl+Shift+U",
            tip,
            run.undo_split,
            when=lambda: run.options.splits,
        )
        self._actions.menu("Configuration", menu)
        for letter, each in zip(ascii_uppercase, CONFIGURATIONS, strict=False):
            act, chosen = partial(self._configure, each), partial(self._configured, each)
            add(f"use {each.name}", each.name, f"Ctrl+T,{letter}", each.purpose, act, checked=chosen)

    def _splittable(self) -> bool:
        selection = self._model.selection
        return bool(selection.states or selection.address is not None) and not self._model.run.stale

    def _configure(self, configuration: Configuration) -> None:
        self._model.run.configure(configuration.applied_to(self._model.run.options))

    def _configured(self, configuration: Configuration) -> bool:
        return configuration_of(self._model.run.options) is configuration

    def _ask(self) -> None:
        model, menu, add = self._model, self._actions.menu("As&k"), self._actions.add
        tip, act = "Show the derivation of the selected fact", partial(self._with_fact, model.ask_why)
        add("why", "Why is the selection here?", "Ctrl+Shift+Y", tip, act, when=model.selected_fact)
        for name, text, keys, tip in _QUESTIONS:
            add(name, text, keys, tip, partial(self._docks.open_pane, name))
        add(
            "real",
            "What does a real run do?",
            "Ctrl+R",
            "Lay a concrete run over the graph",
            lambda: (hide_real_run if model.real_run else show_real_run)(model),
            when=lambda: model.real_run or not self._ahead(),
            checked=lambda: model.real_run,
        )
        tip = "Find states by source text, variable or value"
        add("find", "Find states…", "Ctrl+Shift+F", tip, partial(self._docks.open_pane, "Find"))
        menu.addSeparator()
        add(
            "cancel",
            "Cancel the question",
            "Shift+Esc",
            "Stop working on an answer",
            model.worker.cancel_questions,
        )
        self.questions = menu

    def _with_fact(self, act: Callable[[Fact], None]) -> None:
        if fact := self._model.selected_fact():
            act(fact)

    def _go(self) -> None:
        model, menu, add = self._model, self._actions.menu("&Go"), self._actions.add
        for key, word, by, side in (("earlier", "Previous", -1, "Left"), ("later", "Next", 1, "Right")):
            tip, act = f"Go to the {word.lower()} selection", partial(model.selections.move, by)
            able = partial(model.selections.can_move, by)
            add(key, f"{word} selection", f"Alt+{side}", tip, act, f"arrow-{side.lower()}", when=able)
        add("deselect", "Select nothing", "Esc", "Clear the selection", partial(model.select, Selection()))
        menu.addSeparator()
        for key, word, by, keys in (("walk", "Forward", 1, "Ctrl+."), ("walk back", "Back", -1, "Ctrl+,")):
            tip = f"Go {word.lower()} one edge of the selected path"
            add(
                key,
                f"{word} along the path",
                keys,
                tip,
                partial(self._walk, by),
                when=lambda: model.selection.walk,
            )
        tip, act = "Go to the iteration that found the selected fact", partial(self._with_fact, model.jump_to)
        add("found", "To the iteration that found it", "Ctrl+J", tip, act, when=model.selected_fact)
        tip, act = "Go back to the start, and keep the history", partial(model.run.go, Goal(0))
        add("start", "To the first iteration", "Ctrl+Shift+J", tip, act, when=self._behind)
        menu.addSeparator()
        add(
            "to source",
            "To the source",
            "Ctrl+I",
            "Put the keyboard in the editor",
            self._docks.program.focus,
        )
        tip = "Put the keyboard on the graph, to walk it with the arrow keys"
        add("to graph", "To the graph", "Ctrl+G", tip, lambda: self._docks.views()[-1].setFocus())

    def _walk(self, by: int) -> None:
        self._model.walk_to(self._model.selection.step + by)

    def _view(self) -> None:
        model, docks, menu, add = self._model, self._docks, self._actions.menu("&View"), self._actions.add
        for job, text, keys, tip in _JOBS:
            act, keys = partial(docks.raise_pane, job), keys + " Ctrl+4" * (job == COMPARE)
            add(job, text, keys, tip, act, checked=partial(_holds, lambda: docks.job, job))
        menu.addSeparator()
        for number, name in enumerate((name for name in docks.graph_tabs if name != COMPARE), 1):
            add(name, name, f"Ctrl+{number}", f"Show the {name} tab", partial(docks.raise_pane, name))
        for name, keys, tip in _PANES:
            add(name, name, keys, tip, partial(docks.open_pane, name))
        add("layout", "Reset the panes", "Ctrl+P,R", "Give every pane its first size", docks.reset)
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
        nothing = {name: getattr(View(), name) for name in ("opened", "closed", "expanded", "revealed")}
        for grouping, text, keys, tip in _GROUPINGS:
            act = partial(model.change_view, grouping=grouping, **nothing)
            add(
                grouping, text, keys, tip, act, checked=partial(_holds, lambda: model.view.grouping, grouping)
            )
        add(
            "chains",
            "Always collapse ε-chains",
            "Ctrl+Alt+C",
            "Draw a straight run of ε-edges as one node",
            lambda: model.change_view(chains=not model.view.chains),
            checked=lambda: model.view.chains,
        )
        add(
            "implied",
            "All implied ε-pairs",
            "Ctrl+Alt+I",
            "Draw the implied pairs of every state, not just the selected one",
            lambda: model.change_view(implied=not model.view.implied),
            checked=lambda: model.view.implied,
        )
        add(
            "side by side",
            "Compare side by side",
            "Ctrl+Shift+D",
            "Draw the two compared graphs apart, at one scale",
            lambda: model.change_view(side_by_side=not model.view.side_by_side),
            checked=lambda: model.view.side_by_side,
        )
        menu.addSeparator()
        looks = model.appearance
        add(
            "present",
            "Presentation mode",
            "F11",
            "Large type, for a projector",
            lambda: looks.set_presenting(not looks.presenting),
            checked=lambda: looks.presenting,
        )
        self._actions.menu("Theme", menu)
        for theme, keys in zip(THEMES, ("Ctrl+Alt+Y", "Ctrl+Alt+W", "Ctrl+Alt+K"), strict=True):
            act, chosen = partial(looks.set_theme, theme), partial(_holds, lambda: looks.theme, theme)
            add(theme, theme.capitalize(), keys, f"Use the {theme} colours", act, checked=chosen)


def _holds(read: Callable[[], str], value: str) -> bool:
    return read() == value
