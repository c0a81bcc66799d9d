"""The names of special forms, where each is defined, and what to say when one is misused."""

from __future__ import annotations

import re
from functools import cache
from importlib import import_module

from engine.base.shipped import RESOURCES
from engine.syntax.reader import read
from engine.syntax.rewriting import Rewrite, parts
from engine.syntax.scopes import BUILT_IN
from engine.syntax.source import Source

_BINDINGS = "((name expression) …) body …"
_TRANSFORMERS = "((name (syntax-rules …)) …) body …"
_CORE = {
    "quote": "datum",
    **dict.fromkeys(("lambda", "λ", "%lambda"), "(parameter …) body …"),
    "%named": "name (parameter …) body …",
    "if": "test then else",
    "set!": "name expression",
    **dict.fromkeys(("begin", "and", "or"), "expression …"),
    **dict.fromkeys(("let", "let*", "letrec", "letrec*"), _BINDINGS),
    "define": "name expression) or (define (name parameter …) body …",
    "define-syntax": "name (syntax-rules (literal …) (pattern template) …)",
    **dict.fromkeys(
        ("define-syntax-rule", "define-simple-macro", "define-syntax-parse-rule"), "(name pattern …) template"
    ),
    **dict.fromkeys(("let-syntax", "letrec-syntax"), _TRANSFORMERS),
    **dict.fromkeys(("define-macro", "defmacro"), "(name parameter …) body …"),
    "syntax-error": '"message" datum …',
    **dict.fromkeys(("include", "include-ci"), '"file" …'),
    "%provided": "(step …) then else",
    "%check-last": "outcome name",
    "%gap": '"message"',
    "%shape": "shape",
}
_AUXILIARY = {
    "else": "cond or case",
    "=>": "cond or case",
    "unquote": "quasiquote",
    "unquote-splicing": "quasiquote",
    "syntax-rules": "define-syntax or let-syntax",
}
_FOLDS = "list vector hash hasheq hasheqv set string sum product and or first last fold lists"
LOOPS = [loop + kind for loop in ("for", "for*") for kind in ("", *("/" + fold for fold in _FOLDS.split()))]
_MODULES = {
    "standard": "cond case do receive let-values let*-values quasiquote define-values define-record-type",
    "contracts": "define/contract %contracted",
    "features": "cond-expand",
    "arguments": "case-lambda case-λ",
    "matching": "match %list-match match* match-define define/match",
    "structures": "struct define-struct define-structure struct-copy %r6rs-record "
    "define-datatype cases define-type type-case",
    "grammars": "sllgen:make-define-datatypes sllgen:list-define-datatypes sllgen:show-define-datatypes "
    "sllgen:make-string-parser sllgen:make-stream-parser sllgen:make-string-scanner",
    "loops": " ".join(LOOPS),
}
_REWRITTEN = {keyword: module for module, keywords in _MODULES.items() for keyword in keywords.split()}
_DEFINITION = re.compile(r"^\(define-syntax ([^\s()]+).*(?:\n[ \t].*)*", re.MULTILINE)
_MACROS = {
    found[1]: found[0]
    for path in sorted((RESOURCES / "syntax").glob("*.scm"))
    for found in _DEFINITION.finditer(path.read_text(encoding="utf-8"))
}
"""The text of each built-in macro. A definition starts in the first column, and the rest is indented."""

ALL_KEYWORDS = frozenset([*_CORE, *_AUXILIARY, *_REWRITTEN, *_MACROS])
KEYWORDS = frozenset(keyword for keyword in ALL_KEYWORDS if not keyword.startswith("%"))
"""Those that a program can write."""
_STANDARD = """quote lambda λ if set! begin and or let let* letrec letrec* define else => unquote
    unquote-splicing cond case when unless do delay delay-force let-values let*-values case-lambda quasiquote
    define-values define-record-type"""
STANDARD = frozenset(_STANDARD.split())
"""The others are free names in some Schemes, so a program may use its own before defining it."""
PORTABLE = STANDARD | {*_CORE, *_AUXILIARY, "receive", "cons-stream", "guard", "parameterize", "cond-expand"}
"""Those that have one shape in every Scheme. Another Scheme's `match` or `for` may have another."""
DEFERRED = frozenset(_MODULES["standard"].split()) - {"define-values", "define-record-type"}
"""Rewrites that never give a definition, and so wait until all of a body's names are known."""


def is_rewritten(keyword: str) -> bool:
    return keyword in _REWRITTEN or keyword in _MACROS


@cache
def rewrite_of(keyword: str) -> tuple[Rewrite, str]:
    """A keyword's rewrite, and its shape."""
    if keyword in _REWRITTEN:
        entry: tuple[Rewrite, str] = import_module(f"engine.syntax.forms.{_REWRITTEN[keyword]}").FORMS[
            keyword
        ]
        return entry
    from engine.syntax.rules import Rules

    source = Source(_MACROS[keyword], f"the built-in macro {keyword}")
    transformer = parts(read(source)[0], 3, 3)[2]
    pattern = source.snippet(parts(parts(transformer)[-1])[0].span, 200)
    return Rules(transformer, BUILT_IN, 0), pattern[1:-1].partition(" ")[2].replace("...", "…")


def public(key: str) -> str:
    """The name that a program writes for a built-in, which may be a dialect's `%racket:name`."""
    return key.partition(":")[2] if re.match(r"%[a-z0-9-]+:", key) else key


def usage(keyword: str, in_body: bool = False) -> str:
    if keyword in _AUXILIARY:
        return f"{keyword} goes only inside {_AUXILIARY[keyword]}"
    if keyword.startswith("def") and not in_body:
        return "a definition cannot stand where a value is due"
    shape = _CORE[keyword] if keyword in _CORE else rewrite_of(keyword)[1]
    name = public(keyword).lstrip("%")
    return f"malformed {name}; write ({name} {shape})"
