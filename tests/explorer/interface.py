"""Describes the flags, the JSON keys and the API of whichever release is importable.

`released.json` is what this prints, run as a script in a checkout of b592d7a with that on PYTHONPATH.
"""

import contextlib
import dataclasses
import inspect
import io
import json
import tempfile
from pathlib import Path

import engine
from explorer.cli.main import invoke, pdcfa

PROGRAM = """(define (id x) x)
(define n 0)
(define (keep v) (set! n v) (lambda () v))
(define (one) 1)
(define (dead) (nowhere))
(define a (id 3))
(define b (id 4))
((keep (one)))
(display (map id (list a b)))
(car a)
"""
COMMANDS = [
    ["analyze"],
    ["analyze", "--max-states", "3"],
    ["stacks", "--at", "1:16"],
    ["run"],
    ["run", "--max-steps", "3"],
    ["check"],
    ["compare", "--store", "per-state"],
    ["compare", "--all"],
    ["escape"],
    ["depends"],
    ["query", "enter id"],
    ["query", "enter dead"],
    ["why", "--at", "6:9", "--value", "4"],
    ["export", "-o", "figure.json"],
]


def _types(value, path=""):
    if isinstance(value, dict):
        return {each for key, item in value.items() for each in _types(item, f"{path}.{key}")}
    if isinstance(value, list):
        # A derivation nests to any depth, and how far it goes is no promise.
        inner = () if path.count("premises") > 1 else value
        return {f"{path}: list"} | {each for item in inner for each in _types(item, f"{path}[]")}
    return {f"{path}: {'any' if value is None else type(value).__name__}"}


def answers():
    found = {}
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        Path("a.scm").write_text(PROGRAM)
        for command, *arguments in COMMANDS:
            with contextlib.redirect_stdout(io.StringIO()) as out, contextlib.redirect_stderr(io.StringIO()):
                status = invoke([command, "a.scm", *arguments, "--json"])
            types = _types(json.loads(out.getvalue()))
            found[" ".join([command, *arguments])] = [f"status {status}", *sorted(types)]
        found["figure.json"] = sorted(_types(json.loads(Path("figure.json").read_text())))
    return found


def flags():
    found = {}
    for name, command in pdcfa.commands.items():
        found[name] = facts = []
        for parameter in command.params:
            for flag in parameter.opts:
                facts.append(f"{flag}: {'flag' if getattr(parameter, 'is_flag', False) else 'value'}")
                facts += [f"{flag} {choice}" for choice in getattr(parameter.type, "choices", ())]
                if type(parameter.default) in (int, str):
                    facts.append(f"{flag} defaults to {parameter.default}")
    return found


def _parameters(function):
    for place, parameter in enumerate(inspect.signature(function).parameters.values()):
        where = "" if parameter.kind is parameter.KEYWORD_ONLY else f" in place {place}"
        yield parameter.name + where
        if parameter.default is not parameter.empty:
            plain = isinstance(parameter.default, int | str | None)
            yield f"{parameter.name} defaults{f' to {parameter.default}' * plain}"


def api():
    found = {}
    for name in engine.__all__:
        thing = getattr(engine, name)
        if not isinstance(thing, type):
            found[name] = list(_parameters(thing))
            continue
        found[name] = [f"is a {base.__name__}" for base in thing.__mro__]
        if name != "Result" and (
            dataclasses.is_dataclass(thing) or "__init__" in vars(thing) or name == "Edge"
        ):
            found[name] += _parameters(thing)
        for member, value in vars(thing).items():
            if not member.startswith("_"):
                found[name].append(f"has {member}")
                if inspect.isfunction(value):
                    found[f"{name}.{member}"] = list(_parameters(value))
    return found


if __name__ == "__main__":
    parts = {"flags": flags(), "answers": answers(), "api": api()}
    rows = {
        part: ",\n".join(f"  {json.dumps(k)}: {json.dumps(v)}" for k, v in table.items())
        for part, table in parts.items()
    }
    print("{\n" + ",\n".join(f' "{part}": {{\n{text}\n }}' for part, text in rows.items()) + "\n}")
