"""What the user can ask about a place in the source."""

from __future__ import annotations

from functools import partial

from engine.analysis.snapshot import Snapshot
from engine.clients.places import variable_at
from engine.clients.why import ValueFact
from engine.syntax.source import Span
from engine.syntax.terms import Call
from explorer.model.breakpoints import Breakpoint
from explorer.model.selection import Selection
from explorer.model.workspace import Workspace
from explorer.widgets.table import Choice

_OFFERED = 6


def questions_at(model: Workspace, snapshot: Snapshot, offset: int) -> list[Choice]:
    abouts = (_about_error, _about_macro, _about_variable, _about_calls)
    return [choice for about in abouts for choice in about(model, snapshot, offset)]


def _about_error(model: Workspace, snapshot: Snapshot, offset: int) -> list[Choice]:
    errors = [
        remark for kind, remark in model.findings.marks if kind == "error" and remark.span.holds(offset)
    ]
    return [
        (f"Why may {snapshot.source.snippet(error.span, 24)} go wrong?", partial(model.ask_why, error))
        for error in errors[-1:]
    ]


def _about_macro(model: Workspace, snapshot: Snapshot, offset: int) -> list[Choice]:
    def show(use: Span) -> None:
        model.select(Selection(spans=((use, "selection"),)))
        model.pane_wanted.emit("Expansions")

    uses = sorted(use.span for use, _ in snapshot.program.expansions if use.span.holds(offset))
    return [
        (f"Show the expansion of {snapshot.source.snippet(use, 24)}", partial(show, use)) for use in uses[:1]
    ]


def _about_variable(model: Workspace, snapshot: Snapshot, offset: int) -> list[Choice]:
    variable = variable_at(snapshot.program, offset)
    if variable is None:
        return []
    facts: dict[str, ValueFact] = {}
    for address in snapshot.addresses_of.get(variable, ())[:20]:
        for value in snapshot.names.in_order(snapshot.store[address])[:_OFFERED]:
            facts.setdefault(snapshot.names.labels.value(value), ValueFact(address, value))
    whys = [
        (f"Why does {variable.name} hold {name}?", partial(model.ask_why, fact))
        for name, fact in facts.items()
    ]
    grows = Breakpoint("address", address=variable.name)
    return [*whys[:_OFFERED], (f"Stop when {grows}", partial(model.run.toggle, grows))]


def _about_calls(model: Workspace, snapshot: Snapshot, offset: int) -> list[Choice]:
    """About the call and the procedure there, and the λs that are likeliest to be meant."""
    source, ask, name = snapshot.source, model.ask_query, snapshot.names.labels.procedure
    lambdas = list({code.span: code for code in snapshot.program.lambdas if code.procedure.written}.values())
    around = [code for code in lambdas if code.span.holds(offset)]
    selection = model.selection
    chosen = [
        *(snapshot.term(s).span for s in selection.states[:100]),
        *(span for span, _ in selection.spans),
    ]
    others = sorted(
        lambdas,
        key=lambda code: (not any(code.span.holds(s.start) for s in chosen), abs(code.span.start - offset)),
    )
    choices: list[Choice] = []
    for call in [c for c in snapshot.program.calls if isinstance(c, Call) and c.span.holds(offset)][-1:]:
        choices += [
            (
                f"May {name(code.procedure)} be called at {source.snippet(call.span, 20)}?",
                partial(ask, f"call {source.at(call.span)} to {source.at(code.span)}"),
            )
            for code in others[:_OFFERED]
        ]
    for inner in sorted(around, key=lambda code: code.span)[-1:]:
        at = source.at(inner.span)
        choices.append((f"Is {name(inner.procedure)} recursive?", partial(ask, f"enter {at} within {at}")))
        choices += [
            (
                f"Can {name(code.procedure)} be on the stack when {name(inner.procedure)} runs?",
                partial(ask, f"enter {source.at(inner.span)} within {source.at(code.span)}"),
            )
            for code in others[: _OFFERED + 1]
            if code is not inner
        ]
    return choices
