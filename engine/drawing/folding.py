"""Chooses the nodes and links of a picture. The work is in proportion to what is shown."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from engine.analysis.history import Moment
from engine.clients.returns import wrong_pop
from engine.drawing.chains import chained
from engine.drawing.outline import OUTSIDE, Outline, home
from engine.drawing.picture import Link, Node, Picture, View
from engine.pushdown.graph import EPSILON, POP, PUSH
from engine.syntax.printer import shortened
from engine.syntax.terms import Branch, Call, Term

SMALL = 80
"""A graph with more states than this opens folded."""
_PER_PROCEDURE, _MERGED, _LOOSE, _NOTE, _FRAME, _SHORT = 300, 20_000, 200, 44, 10, 5
_KINDS = {EPSILON: "epsilon", PUSH: "push", POP: "pop"}


class Plan(NamedTuple):
    """What two analyses have to agree on if they are to be drawn as one."""

    folded: bool
    procedures: set[int]
    key: Callable[[int], str] | None = None
    """Gives one key to the states that share a node."""
    whole: bool = False
    """An unfolded procedure is shown to its end, however long."""


def fold(outline: Outline, view: View, most: int = 3000) -> Picture:
    """`most` bounds the states that get a node of their own."""
    size = outline.snapshot.graph.size
    folded = view.grouping == "procedures" or (view.grouping == "auto" and size > SMALL)
    picture = follow(
        outline, view, Plan(folded, outline.shown(view) if folded else set(outline.members)), most
    )
    return chained(picture) if view.chains or folded else picture


def follow(outline: Outline, view: View, plan: Plan, most: int = 3000) -> Picture:
    """A picture without chains."""
    return _Folder(outline, view, plan, most).picture()


class _Folder:
    def __init__(self, outline: Outline, view: View, plan: Plan, most: int) -> None:
        self._outline, self._view, self._plan = outline, view, plan
        snapshot = self._snapshot = outline.snapshot
        self._graph = snapshot.graph
        shown = {state for state in view.revealed if state < self._graph.size}
        self._isolated = bool(plan.folded and view.isolated and shown)
        self._procedures = set() if self._isolated else plan.procedures & outline.members.keys()
        opened = {key for key in self._procedures - view.closed if key in view.opened or not plan.folded}
        self._merged: set[int] = set()
        if plan.folded and not self._isolated:
            wanted = opened | {outline.owner[state] for state in shown}
            self._merged = set(filter(outline.crowded, wanted - view.apart))
            alike = (snapshot.term(state) for state in shown if outline.owner[state] in self._merged)
            shown.update(state for term in set(alike) for state in snapshot.states_of[term][:_MERGED])
        for key in sorted(opened, key=lambda key: min(outline.members[key])):
            states = sorted(outline.members[key])
            cut = plan.folded and not plan.whole
            room = _PER_PROCEDURE if cut else max(most - len(shown), 0)
            if key in self._merged or plan.key:
                terms = set(list(dict.fromkeys(map(snapshot.term, states)))[: room if cut else most])
                shown.update(s for s in states[: max(_MERGED, room)] if snapshot.term(s) in terms)
            else:
                shown.update(states[:room])
        self._shown = shown
        self._keys: dict[int, str] = {}
        history, growing = (
            snapshot.history,
            snapshot.history and not snapshot.complete and not snapshot.stopped,
        )
        self._ages: list[tuple[str, Moment]] = []
        if history and growing:
            self._ages = [
                ("pending", history.before(snapshot.iteration)),
                ("added", history.before(snapshot.iteration - 1)),
            ]

    def _age(self, sort: str, numbers: Iterable[int]) -> str:
        newest = max(numbers, default=-1)
        return next((age for age, since in self._ages if newest >= getattr(since, sort)), "")

    def _node(
        self, key: str, lines: Iterable[tuple[str, str]], states: list[int], role: str, mark: str = ""
    ) -> Node:
        age = self._age("states", states)
        if age == "pending" and self._age("states", [min(states)]) != age:
            age = "added"
        final, owner = not self._snapshot.finals.isdisjoint(states), self._outline.owner[states[0]]
        notes = tuple(("muted", shortened(part, _NOTE)) for part in mark.split("; ") if part)
        procedure, heading = home(self._snapshot.term(states[0]).procedure), ""
        if procedure is not self._outline.procedures[owner]:
            heading = self._snapshot.names.labels.procedure(procedure)
        return Node(
            key, tuple(lines), owner, tuple(states), role, 0 in states, final, age, notes, heading=heading
        )

    def _state_nodes(self) -> Iterator[Node]:
        snapshot, names, owner = self._snapshot, self._snapshot.names, self._outline.owner
        sharing: defaultdict[str, list[int]] = defaultdict(list)
        firsts: dict[Term, int] = {}
        for state in sorted(self._shown):
            term = snapshot.term(state)
            if term.procedure.library:
                key = f"library{OUTSIDE if owner[state] == OUTSIDE else term.span.start}"
            elif self._plan.key:
                key = self._plan.key(state)
            else:
                key = f"s{firsts.setdefault(term, state) if owner[state] in self._merged else state}"
            self._keys[state] = key
            sharing[key].append(state)
        alike = defaultdict(list)
        for first, *_ in sharing.values():
            alike[owner[first], names.expression(first)].append(first)
        for key, states in sharing.items():
            first, text = states[0], names.expression(states[0])
            if key.startswith("library"):
                yield self._node(key, [("", text)], states, "library")
                continue
            if len(states) == 1 and not (
                self._plan.key and len(snapshot.states_of[snapshot.term(first)]) == 1
            ):
                mark = self._outline.twins.mark(first)
            else:
                mark = self._whereabouts(first, alike[owner[first], text])
            tag, role = (f"s{first}", "state") if len(states) == 1 else (f"×{len(states):,}", "merged")
            yield self._node(key, [(tag, text)], states, role, mark)

    def _whereabouts(self, state: int, namesakes: list[int]) -> str:
        """What tells apart the nodes of different expressions with one text."""
        spans, line = {self._snapshot.term(each).span for each in namesakes}, self._snapshot.names.labels.line
        if len(spans) < 2:
            return ""
        by_line = len(set(map(line, spans))) == len(spans)
        return line(self._snapshot.term(state).span) if by_line else self._snapshot.names.position(state)

    def _group_nodes(self, boxed: set[int]) -> Iterator[Node]:
        outline = self._outline
        for key in sorted(self._procedures):
            if states := [state for state in outline.members[key] if state not in self._shown]:
                count = f"{len(states):,} {'more ' * (key in boxed)}state{'s' * (len(states) > 1)}"
                if hidden := len(outline.callees[key].keys() - self._procedures):
                    count += f", +{hidden} callee{'s' * (hidden > 1)}"
                lines = [("", count)] if key in boxed else [("", outline.title(key)), ("", count)]
                yield self._node(f"group{key}", lines, states, "group")

    def _key(self, state: int) -> str | None:
        owner = self._outline.owner[state]
        return self._keys.get(state) or (f"group{owner}" if owner in self._procedures else None)

    def _kind(self, hop: int) -> str:
        """A call from inside a folded node stands for the push that is hidden there too."""
        if hop < 0:
            return "summary"
        if hop in self._outline.raises:
            return "raise"
        source, action, _, target = self._graph.edges[hop]
        term = self._snapshot.term(source)
        hidden = term.procedure.library or source not in self._shown
        pushes = hidden and target in self._snapshot.entries and isinstance(term, Call) and not term.tail
        return "push" if pushes and self._view.graph == "dsg" else _KINDS[action]

    def _drawn(self, hop: int, start: str, end: str) -> bool:
        """Whether a hop between two nodes is worth a line."""
        graph, (source, target) = self._graph, self._graph.ends(hop)
        if start == end:
            return not start.startswith(("group", "library"))
        # As in a call graph, a call to or from a folded procedure stands for its return too.
        whole = source in self._shown and target in self._shown
        return whole or graph.action(hop) != POP or source in self._view.revealed

    def _links(self) -> Iterator[Link]:
        graph, outline, dsg = self._graph, self._outline, self._view.graph == "dsg"
        hops = {hop for state in self._shown for hop in (*graph.outgoing[state], *graph.incoming[state])}
        for key in self._procedures:
            for callee in outline.callees[key].keys() & self._procedures:
                hops.update(outline.callees[key][callee])
        bundles: defaultdict[tuple[str, str, str], list[int]] = defaultdict(list)
        for hop in sorted(hops, key=lambda hop: max(hop, ~hop)):
            (start, end), kind = map(self._key, graph.ends(hop)), self._kind(hop)
            if not start or not end or not self._drawn(hop, start, end):
                continue
            call = self._keys.get(graph.edges[graph.summaries[~hop].push].target) if hop < 0 else None
            if call and call != end:
                # The Dyck state graph shows a summary only in place of a callee that is folded away.
                pops = graph.backward(graph.ends(hop)[1], POP)
                inside = [source in self._shown for _, source in pops]
                folded = dsg and not (any(inside) if self._isolated else all(inside))
                bundles[call, end, "summary" if folded else "order"] += [hop] * folded
            if not (call if dsg else kind in ("push", "pop")):
                bundles[start, end, kind].append(hop)
            elif kind == "push":
                bundles[start, end, "order"] = []
        for (start, end, kind), bundle in sorted(bundles.items(), key=lambda item: item[0][2] == "order"):
            age = self._age("summaries" if kind == "summary" else "edges", (max(hop, ~hop) for hop in bundle))
            enters = bool(bundle) and self._enters(bundle[0])
            label, hangs = self._label(start, end, kind, bundle), enters and self._hangs(bundle[0])
            yield Link(start, end, kind, label, tuple(bundle), age, enters, hangs=hangs)

    def _enters(self, hop: int) -> bool:
        """The first call of a procedure that shares its caller's box is a step like any other."""
        source, target = self._graph.ends(hop)
        code, owner = self._snapshot.entries.get(target), self._outline.owner
        if code is None:
            return False
        return home(code.procedure) is code.procedure or owner[source] != owner[target] or target <= source

    def _hangs(self, hop: int) -> bool:
        source, target = self._graph.ends(hop)
        if self._plan.folded and not self._isolated:
            return self._outline.owner[target] in self._outline.hanging
        term = self._snapshot.term(source)
        if isinstance(term, Call) and term.tail and not term.procedure.library:
            return True
        # Two columns fit a small window, so the only callee of a short procedure does not open a third.
        outline, caller = self._outline, self._outline.owner[source]
        states = outline.members[caller]
        return (
            len(outline.callees[caller]) == 1
            and len(states) <= _SHORT
            and outline.outermost.isdisjoint(states)
        )

    def _action(self, hop: int) -> str:
        term, after = map(self._snapshot.term, self._graph.ends(hop))
        if isinstance(term, Branch) and not term.procedure.library and after in (term.then, term.otherwise):
            return "either" if term.then is term.otherwise else "then" if after is term.then else "else"
        # The call is written out in the node beside the label, whose width would set the columns apart.
        verb, _, frame = (action := self._snapshot.names.action(hop)).partition(" ")
        operator, blank, _ = frame.partition(" ")
        brief = blank and len(frame) > _FRAME and operator.count("(") == 1
        return f"{verb} {operator} …)" if brief else action

    def _label(self, start: str, end: str, kind: str, hops: list[int]) -> str:
        if not hops:
            return ""
        if kind == "raise":
            return "raise"
        if start.startswith("group") and end.startswith("group"):
            return ""
        labels = list(dict.fromkeys(map(self._action, hops[:50])))
        if (
            kind == "summary"
            and self._view.graph == "dsg"
            and start != self._key(self._graph.ends(hops[0])[0])
        ):
            return labels[0].removeprefix("push")
        if kind == "push" and labels[0] == "ε":
            return "push"
        if start.startswith("library") or end.startswith("library"):
            return labels[0] if self._names_user_frame(hops[0]) else labels[0].split(" ")[0]
        return labels[0] if len(labels) == 1 else f"{labels[0].split(' ')[0]} ×{len(hops)}"

    def _names_user_frame(self, hop: int) -> bool:
        return not self._snapshot.term(self._graph.ends(hop)[1]).procedure.library

    def _implied(self) -> Iterator[tuple[int, int]]:
        graph, view = self._graph, self._view
        for state in (
            sorted(self._shown) if view.implied else [view.focus] if view.focus in self._shown else []
        ):
            direct = {state, *(after for _, after in graph.forward(state, EPSILON))}
            yield from ((state, after) for after in graph.closure([state], EPSILON) if after not in direct)
            if not view.implied:
                direct = {state, *(before for _, before in graph.backward(state, EPSILON))}
                yield from (
                    (before, state)
                    for before in graph.closure([state], EPSILON, backward=True)
                    if before not in direct
                )

    def _loose(self, pairs: Iterable[tuple[int, int, int]], kind: str) -> list[Link]:
        """Links for (source, target, subject), where both ends have nodes of their own."""
        links: dict[tuple[str, str], Link] = {}
        for source, target, subject in pairs:
            start, end = self._keys.get(source), self._keys.get(target)
            if start and end and start != end:
                links.setdefault((start, end), Link(start, end, kind, subject=subject))
            if len(links) > _LOOSE:
                break
        return list(links.values())

    def picture(self) -> Picture:
        graph, outline = self._graph, self._outline
        nodes = list(self._state_nodes())
        boxed = {node.procedure for node in nodes}
        nodes = sorted([*nodes, *self._group_nodes(boxed)], key=lambda node: min(node.states))
        links, notes = list(self._links()), []
        if self._isolated:
            notes.append("only the states on the path are shown")
        elif len(self._procedures) < len(outline.members) and not self._plan.key:
            notes.append(f"{len(self._procedures):,} of {len(outline.members):,} procedures shown")
        if any(node.role == "merged" for node in nodes) and not self._plan.key:
            notes.append("×n stands for n states of one expression")
        if self._shown and any(node.role == "group" for node in nodes):
            notes.append("pops to and from folded procedures are left out")
        spurious = (
            outline.spurious if self._shown and self._view.graph == "dsg" and self._view.spurious else []
        )
        wrong = (
            (each.state, graph.edges[wrong_pop(self._snapshot, each)].target, number)
            for number, each in enumerate(spurious)
            if each.state in self._shown
        )
        implied = ((a, b, 0) for a, b in self._implied()) if self._view.graph == "ecg" else ()
        for loose in (self._loose(implied, "implied"), self._loose(wrong, "spurious")):
            links += loose[:_LOOSE]
            if len(loose) > _LOOSE:
                notes.append(f"only the first {_LOOSE} {loose[0].kind} edges are drawn")
        if false := [link for link in links if link.kind == "spurious"]:
            # The longest runs outermost, where there is room for a label.
            order = {node.key: number for number, node in enumerate(nodes)}
            longest = max(false, key=lambda link: abs(order[link.source] - order[link.target]))
            links[links.index(longest)] = longest._replace(label="spurious")
        boxes = tuple(
            (key, outline.title(key)) for key in dict.fromkeys(n.procedure for n in nodes) if key in boxed
        )
        return Picture(tuple(nodes), tuple(links), boxes, "; ".join(notes), self._isolated)
