"""What an import brings in and an export gives out, in the notations of Racket, R7RS and R6RS."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple

from engine.syntax.data import Datum, Form, as_symbol, datum_text, head_of, name_of, symbol
from engine.syntax.resolver import Resolver
from engine.syntax.rewriting import Lacking, Malformed, identifier, parts
from engine.syntax.scopes import Binding, Global, Missing, Module
from engine.syntax.trampoline import Task

Bindings = dict[str, Binding]
_COMPILE_TIME = ("for-syntax", "for-label", "for-template", "for-meta")


class Imports(NamedTuple):
    names: Bindings
    prefix: str | None = None
    """If there are also names that cannot be listed: what each of them starts with."""
    missing: Missing | None = None
    """Those come from a library that is not there. Otherwise they are the built-ins."""
    groups: tuple[str, ...] = ()

    def get(self, name: Datum, module: Module) -> Binding:
        text = identifier(name).name
        if text in self.names:
            return self.names[text]
        if self.prefix is None:
            raise Malformed(name.span, f"{text} is not among the names that are imported here")
        return self.missing or Global(text.removeprefix(self.prefix), self._home(module))

    def _home(self, module: Module) -> Module:
        return Module(module.dialect, groups=self.groups)

    def into(self, module: Module) -> None:
        module.imported.update((symbol(name), binding) for name, binding in self.names.items())
        if self.prefix and not self.missing:
            module.prefixes.append((self.prefix, self._home(module)))
        elif self.prefix == "":
            module.groups = (*self.groups, *module.groups)


def imported(spec: Datum, module: Module, find: Callable[[Datum], Task[Imports]]) -> Task[Imports]:
    """`find` gives all that one library exports."""
    head, items = head_of(spec), spec.items[1:] if isinstance(spec, Form) else ()
    if head in _COMPILE_TIME:
        return Imports({})
    if head == "combine-in":
        names: Bindings = {}
        for item in items:
            names |= (yield imported(item, module, find)).names
        return Imports(names, "")
    kind = head.removesuffix("-in").removeprefix("all-")
    if kind not in ("prefix", "only", "except", "rename", "for") or not items:
        return (yield from find(spec))
    if kind == "prefix" and (head == "prefix-in" or not isinstance(items[0], Form)):
        items = items[::-1]
    return _changed(spec, kind, (yield imported(items[0], module, find)), items[1:], module)


def _changed(spec: Datum, kind: str, found: Imports, items: tuple[Datum, ...], module: Module) -> Imports:
    if kind == "for":
        return found
    if kind == "prefix":
        if len(items) != 1:
            raise Malformed(spec.span, "this takes one prefix and one library")
        text = identifier(items[0]).name
        names = {text + name: binding for name, binding in found.names.items()}
        return found._replace(names=names, prefix=None if found.prefix is None else text + found.prefix)
    if kind == "rename" and len(items) == 2 and as_symbol(items[0]):  # #%require's (rename library new old)
        return Imports({name_of(items[0]): found.get(items[1], module)})
    pairs = [parts(item, 2, 2) if isinstance(item, Form) else (item, item) for item in items]
    chosen = {identifier(new).name: found.get(old, module) for old, new in pairs}
    if kind == "only":
        return Imports(chosen)
    named = {name_of(old) for old, _ in pairs}
    others = {name: binding for name, binding in found.names.items() if name not in named}
    return found._replace(names=others | chosen if kind == "rename" else others)


def exported(spec: Datum, names: Resolver, sources: dict[str, Bindings]) -> Task[Bindings]:
    """`sources` has what each library that the module imports has brought in, by its written name."""
    if not isinstance(spec, Form):
        return dict(_named([(spec, spec)], names))
    head, items = head_of(spec), parts(spec, 1)[1:]
    if head in ("all-defined-out", "all-defined", "all-defined-except"):
        return {n: b for n, b in definitions(names.scopes.module).items() if n not in map(name_of, items)}
    if head in ("all-from-out", "all-from"):
        return {n: b for item in items for n, b in sources.get(datum_text(item, 1000), {}).items()}
    if head == "rename" and len(items) == 2 and as_symbol(items[0]):
        return dict(_named([items], names))
    if head in ("rename", "rename-out"):
        return dict(_named([parts(item, 2, 2) for item in items], names))
    if head in ("struct-out", "struct") and items:
        shape = names.shape(
            items[0].items[0] if head_of(items[0]) and isinstance(items[0], Form) else items[0]
        )
        return dict(_named([(name, name) for name in (shape.definitions if shape else ())], names))
    if head not in ("prefix-out", "except-out", "combine-out", "protect-out", "protect"):
        if head in _COMPILE_TIME:
            return {}
        raise Lacking(spec.span, f"{head or 'this'} is not supported in a list of exports")
    prefix = identifier(parts(spec, 3)[1]).name if head == "prefix-out" else ""
    found: Bindings = {}
    for index, item in enumerate(items[bool(prefix) :]):
        more = yield exported(item, names, sources)
        if head == "except-out" and index:
            found = {name: binding for name, binding in found.items() if name not in more}
        else:
            found |= {prefix + name: binding for name, binding in more.items()}
    return found


def definitions(module: Module) -> Bindings:
    return {name.name: binding for name, binding in module.own.items() if name.interned}


def _named(pairs: list[tuple[Datum, ...]], names: Resolver) -> Iterator[tuple[str, Binding]]:
    for own, public in pairs:
        yield identifier(public).name, names.scopes.find(identifier(own))
