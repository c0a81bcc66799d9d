"""The languages that a file can name, and the libraries whose names are built in."""

from __future__ import annotations

import re

from engine.syntax.data import Datum, Leaf, head_of, name_of, walk
from engine.syntax.library import groups_of
from engine.syntax.scopes import Module
from engine.syntax.source import Source, SourceFile, Span
from engine.syntax.tokens import scan

_DIALECTS = {
    "sicp": r"(.*/)?sicp(:.*|\.plt)?",
    "eopl": r"eopl(\.ss|/eopl(\.ss|\.rkt)?)?",
    "racket": r"(racket|scheme)(/(base|gui|gui/base|load|main))?|mzscheme|plai|slideshow|info|setup/infotab",
    "htdp": r"htdp/(bsl|isl|asl)\+?|(lang/)?(htdp-.*|plt-pretty-big.*)",
    "scheme": r"r[567]rs|chezscheme|(.*/)?simply-scheme(:.*)?",
}
_BUILT_IN = re.compile(
    r"(racket|scheme|rnrs|srfi|r[567]rs|chezscheme|rackunit|eopl|sicp|mzlib|mzscheme|test-engine|lang"
    r"|compatibility|mit|guile)\b.*|ice-9[ /](format|receive|pretty-print|rdelim)|neil/sicp.*"
    r"|(trace|list|pretty|string|etc|match|compat)\.(ss|rkt)"
)


def declared_language(source: Source, file: SourceFile) -> Module | None:
    """A new top level in the language that a file's `#lang` or `#reader` line names, if it has one."""
    for kind, start, end in scan(file.text):
        text, span = file.text[start:end], Span(file.start + start, file.start + end)
        if kind not in ("comment", "header"):
            break
        if text.startswith("#reader") and "wxme" in text:
            raise source.error("this is DrRacket's binary format; use Save Definitions as Text", span)
        if text.startswith(("#lang", "#reader")) or re.fullmatch("#!(racket.*|eopl|sicp)", text):
            words = re.findall(r'[^\s()"]+', re.sub("^#(lang|reader|!)", "", text))
            words = words[1:] if words[:1] == ["at-exp"] and not re.search("(?<!,)@", file.text) else words
            named = [word for word in words if word not in ("planet", "errortrace", "debug", "lib")]
            named = named[1:] if named[:2] in (["s-exp", "racket"], ["s-exp", "racket/base"]) else named
            return module_in(" ".join(named[:2] if "s-exp" in named[:1] else named[:1]), source, span)
    return None


def module_in(language: str, source: Source, span: Span) -> Module:
    """The teaching languages are Racket, but for their structures."""
    for dialect, names in _DIALECTS.items():
        if re.fullmatch(names, language):
            teaching = dialect == "htdp"
            return Module(
                "racket" if teaching else dialect, teaching=teaching, groups=tuple(groups_of(language))
            )
    message = f"the language {language} is not supported: its programs need not mean what they do in Scheme"
    raise source.error(message if language else "#lang is followed by the name of a language", span)


def library_name(datum: Datum) -> str:
    """`racket/list`, `(lib "eopl.ss" "eopl")` or `(srfi 1)` as one string."""
    leaves = [name_of(part) or str(part.value) for part in walk(datum) if isinstance(part, Leaf)]
    return " ".join(leaves[1:2] if head_of(datum) in ("lib", "planet") else leaves)


def is_built_in(library: str) -> bool:
    """Whether the built-ins stand in for a library. A name of it that they lack is unbound."""
    return bool(_BUILT_IN.fullmatch(library) or groups_of(library))
