"""The names of special forms, and what to say when one is misused."""

from __future__ import annotations

from engine.syntax.derived import DEFINERS, REWRITES

_BINDINGS = "((name expression) …) body …"
_SHAPES = {
    "quote": "datum",
    "lambda": "(parameter …) body …",
    "λ": "(parameter …) body …",
    "if": "test then else",
    "set!": "name expression",
    "begin": "expression …",
    "let": _BINDINGS,
    "let*": _BINDINGS,
    "letrec": _BINDINGS,
    "letrec*": _BINDINGS,
    "and": "expression …",
    "or": "expression …",
    "define": "name expression) or (define (name parameter …) body …",
    **{keyword: shape for keyword, (_, shape) in (REWRITES | DEFINERS).items()},
}
_AUXILIARY = {
    "else": "cond or case",
    "=>": "cond or case",
    "unquote": "quasiquote",
    "unquote-splicing": "quasiquote",
}
_MACROS = frozenset(
    [
        "define-syntax",
        "let-syntax",
        "letrec-syntax",
        "syntax-rules",
        "syntax-case",
        "define-macro",
        "defmacro",
        "define-syntax-rule",
    ]
)
UNSUPPORTED = _MACROS | frozenset(
    [
        "parameterize",
        "fluid-let",
        "guard",
        "define-library",
        "library",
        "module",
        "include",
        "cond-expand",
        "define-struct",
        "struct",
    ]
)
HEADERS = frozenset({"import", "require", "#%require", "provide", "#%provide", "use-modules"})
"""Top-level forms that are passed over: every built-in is in scope already."""
KEYWORDS = frozenset(_SHAPES) | frozenset(_AUXILIARY) | UNSUPPORTED
STANDARD = KEYWORDS - UNSUPPORTED - {"receive", "cons-stream"}
"""The others are free names in most Schemes, so a program may use its own before defining it."""


def usage(keyword: str, in_body: bool = False) -> str:
    if keyword in _MACROS:
        return f"macros are not supported ({keyword})"
    if keyword in UNSUPPORTED:
        return f"{keyword} is not supported"
    if keyword in _AUXILIARY:
        return f"{keyword} goes only inside {_AUXILIARY[keyword]}"
    if keyword.startswith("define") and not in_body:
        return "a definition cannot stand where a value is due"
    return f"malformed {keyword}; write ({keyword} {_SHAPES[keyword]})"
