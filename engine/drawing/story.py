"""How one difference comes about: two calls, their callee, the false return, and what it carries."""

from __future__ import annotations

from typing import NamedTuple

from engine.clients.blame import FalseReturn
from engine.clients.ranking import Difference, Ranking
from engine.drawing.outline import key_of
from engine.drawing.overlay import TONES, paired
from engine.drawing.picture import Link, Node, Picture
from engine.pushdown.graph import PUSH
from engine.syntax.printer import shortened
from engine.syntax.source import Span
from engine.syntax.terms import Let, Return, Variable

_WIDTH, _VALUES, _STEPS = 38, 24, 3
_LINKS = {"alarm": "That step depends on", "callees": "That depends on", "values": "That depends on"}


class Story(NamedTuple):
    difference: Difference
    sentence: str
    false: FalseReturn | None = None
    picture: Picture | None = None
    """None where no false return was found to blame."""
    arrows: tuple[tuple[Span, Span, str], ...] = ()
    """For the source, each with the name of its colour."""


def tell(ranking: Ranking, difference: Difference) -> Story:
    name, other = ranking.names[difference.side], ranking.names[1 - difference.side]
    subject, detail = ranking.subject(difference), ranking.detail(difference, 2 * _VALUES)
    claim = f"With {name}, {subject} {detail}."
    if difference.kind == "alarm":
        where = ranking.sides[0].names.labels.line(difference.span)
        text = subject.removesuffix(f" on {where}")
        claim = f"Only {name} warns of {text}, at {where}: “{detail}”."
    false = ranking.cause(difference)
    if false is None:
        exact = ranking.sides[difference.side].matched
        return Story(difference, claim if exact else f"{claim} No false return was found to account for it.")
    teller = _Teller(ranking, difference, false)
    side, labels = teller.side, teller.side.names.labels
    call, receiver = side.term(false.call).span, teller.let.call.span
    wrong = f"{labels.text(call)} returns from {teller.callee} as if it were {labels.text(receiver)}"
    wrong += " in another context" * (call == receiver)
    if false.carried:
        ruled_out = not false.carried & ~ranking.blames[difference.side].surplus(teller.let.variable)
        outcome = f"and brings it {labels.value_set(false.carried, _VALUES)}"
        outcome += f", which {other} rules out" * ruled_out
    elif ranking.sides[1 - difference.side].complete:
        outcome = f"but brings it no value that {other} does not give it too"
    else:
        outcome = "which no run can do"
    lead = f"With {name}, " if difference.spurious else f"{claim} {_LINKS[difference.kind]} a false return: "
    arrows = [(call, receiver, "error")] * (call != receiver)
    arrows += [(receiver, difference.span, "warning")] * (difference.span not in (call, receiver))
    return Story(difference, f"{lead}{wrong}, {outcome}.", false, teller.picture(), tuple(arrows))


class _Teller:
    def __init__(self, ranking: Ranking, difference: Difference, false: FalseReturn) -> None:
        self._ranking, self._difference, self._false = ranking, difference, false
        self.side = side = ranking.sides[difference.side]
        self._labels, self._tone = side.names.labels, TONES[difference.side]
        self._pop = side.graph.edges[false.pop]
        self.let = side.built.frames[self._pop.frame].let
        self.callee = self._labels.procedure(side.term(self._pop.source).procedure)
        self._nodes: list[Node] = []
        self._links: list[Link] = []

    def _add(self, key: str, text: str, state: int, *notes: tuple[str, str], tone: str = "") -> None:
        self._nodes.append(
            Node(
                key,
                (("", shortened(text, _WIDTH)),),
                key_of(self.side.term(state).procedure),
                paired(self._difference.side, [state]),
                notes=tuple((colour, shortened(note, _WIDTH + 6)) for colour, note in notes),
                tone=tone,
            )
        )

    def _where(self, state: int, span: Span) -> tuple[str, str]:
        procedure = self.side.term(state).procedure
        return "muted", f"{self._labels.line(span)}, in {self._labels.procedure(procedure)}"

    def _holdings(self, variable: Variable | None) -> list[tuple[str, str]]:
        """What each analysis gives a variable."""
        ranking, number = self._ranking, self._difference.side
        if variable is None:
            return [("muted", "drops the value")]
        surplus = ranking.blames[number].surplus(variable) if ranking.sides[1 - number].complete else 0
        other = ranking.sides[1 - number]
        if not surplus:
            return [("muted", f"holds {self._labels.value_set(self.side.flow(variable), _VALUES)}")]
        exact = other.names.labels.value_set(other.flow(variable), _VALUES) or "nothing"
        return [
            ("muted", f"{ranking.names[1 - number]}: {exact}"),
            (self._tone, f"{ranking.names[number]}: also {self._labels.value_set(surplus, _VALUES)}"),
        ]

    def _receiver(self, let: Let) -> str:
        call = self.side.source.snippet(let.call.span, _VALUES)
        return (
            f"{let.variable.name} = {call}" if let.variable and let.variable.written else f"value of {call}"
        )

    def picture(self) -> Picture:
        side, false, links = self.side, self._false, self._links
        own = self._ranking.blames[self._difference.side].own_call(false.pop)
        for key, state in (("call", false.call), ("other call", own)):
            span = side.term(state).span
            self._add(key, side.source.snippet(span, _WIDTH), state, self._where(state, span))
            links.append(Link(key, "callee", "push"))
        exit_, term = self._pop.source, side.term(self._pop.source)
        returned = side.evaluate(exit_, term.atom) if isinstance(term, Return) else 0
        returns = ("muted", f"returns {self._labels.value_set(returned, _VALUES)}")
        self._add("callee", self.callee, exit_, ("muted", "both calls lead here"), returns)
        for push, pusher in list(side.graph.backward(false.call, PUSH))[:1]:
            let = side.built.frames[side.graph.edges[push].frame].let
            self._add("caller", self._receiver(let), pusher, *self._holdings(let.variable))
            links.append(Link("callee", "caller", "pop", "its own return"))
        holdings, tone = self._holdings(self.let.variable), self._tone * bool(false.carried)
        self._add("receiver", self._receiver(self.let), self._pop.target, *holdings, tone=tone)
        carried = self._labels.value_set(false.carried, _VALUES)
        links.append(
            Link("callee", "receiver", "spurious", "false return" + f" of {carried}" * bool(carried))
        )
        self._consequence()
        return Picture(tuple(self._nodes), tuple(links), diagram=True)

    def _consequence(self) -> None:
        ranking, difference, last = self._ranking, self._difference, "receiver"
        if difference.spurious or (difference.variable and difference.variable is self.let.variable):
            return
        steps = [v for v in self._false.through[1:] if v.written and v is not difference.variable]
        names = [shortened(variable.name, _VALUES // 2) for variable in steps]
        if len(names) > _STEPS:
            names[_STEPS - 1 : -1] = ["…"]
        self._links.append(Link(last, "cost", "epsilon", f"through {', '.join(names)}" * bool(names)))
        where = self._where(difference.state, difference.span)
        if difference.variable:
            notes = self._holdings(difference.variable)
        else:
            noun = ranking.noun(difference.kind, difference.side)
            notes = [(self._tone, noun), (self._tone, ranking.detail(difference, _VALUES))]
        text = difference.variable.name if difference.variable else self._labels.snippet(difference.span, 40)
        self._add("cost", text, difference.state, where, *notes, tone=self._tone)
