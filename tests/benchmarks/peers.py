"""The analysis alone, against the recorded times of two other analysers."""

from statistics import geometric_mean

import click

from engine import Limits
from engine.analysis.fixpoint import Fixpoint
from engine.analysis.program import parse
from engine.syntax.files import read_file
from explorer.cli.options import configured
from tests.benchmarks.measuring import table

READER = click.command()(configured(lambda options: options))


def rows(entries, corpus):
    ratios = []
    for entry in entries:
        program, options = (
            parse(read_file(corpus / entry["program"])[0]),
            READER.main(entry["options"].split(), standalone_mode=False),
        )
        best = min(
            (Fixpoint(program, options).run(Limits()) for _ in range(3)),
            key=lambda snapshot: snapshot.seconds,
        )
        ratios.append(entry["seconds"] / best.seconds)
        states = f"{best.graph.size:,}" + ("" if best.complete else " (stopped)")
        yield (
            f"{entry['program'].rpartition('/')[2]} {entry['options']}",
            states,
            f"{best.seconds * 1000:,.1f}",
            f"{entry['seconds'] * 1000:,.0f}",
            f"{ratios[-1]:,.1f}×",
        )
    yield "geometric mean", "", "", "", f"{geometric_mean(ratios):,.0f}×"


def measure(baselines, corpus):
    for key, peer in (("oaam", "OAAM"), ("reachability", "Authors' analyser")):
        table(("Program", "States", "Ours, ms", f"{peer}, ms", "Ratio"), rows(baselines[key], corpus))
    precise = [entry | {"options": "--precise"} for entry in baselines["oaam"]]
    table(("Program", "States", "Ours, ms", "OAAM, ms", "Ratio"), rows(precise, corpus))
