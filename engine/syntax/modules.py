"""Top levels: scripts and what they load, Racket's modules, and the libraries of R7RS and R6RS.

All become one list of top-level clauses, in which a module comes before those that need it.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import pairwise

from engine.syntax.bodies import Body, Item
from engine.syntax.core import Abstraction, Application, Block, Clause, Expression, block, clause
from engine.syntax.data import Datum, Form, Leaf, Symbol, children, datum_text, head_of, name_of, symbol, walk
from engine.syntax.dialects import declared_language, is_built_in, library_name, module_in
from engine.syntax.expander import Expander
from engine.syntax.imports import Bindings, Imports, definitions, exported, imported
from engine.syntax.keywords import STANDARD
from engine.syntax.library import groups_of
from engine.syntax.rewriting import Lacking, identifier, make, parts
from engine.syntax.scopes import BUILT_IN, Binding, Global, Macro, Missing, Module
from engine.syntax.source import SourceFile, Span
from engine.syntax.terms import Reference, Remark, Variable
from engine.syntax.trampoline import Task

_IMPORTS = ("require", "#%require", "import", "use-modules")
_EXPORTS = ("provide", "#%provide", "export", "provide/contract")
_LOADS = ("load", "load-relative", "include-library-declarations")
_PASSED_OVER = ("load-option", "begin-for-syntax", "define-for-syntax")
_LIST_MATCHERS = ("ice-9 match", "chibi match", "matchable")
_LIBRARY_ENDINGS = (".sld", ".sls", ".scm", ".ss")


@dataclass(eq=False)
class Unit:
    """The text of a module, and the module once it is expanded."""

    forms: list[Datum]
    module: Module
    around: Unit | None = None
    script: bool = False
    """It says nothing of exports, so all that it defines is seen from outside."""
    inner: dict[str, Unit] = field(default_factory=dict)
    state: str = "unread"
    exported_at: Span | None = None


class Linker:
    """`lenient` makes a missing file a gap and not an error. `echo` prints what Racket's modules print."""

    def __init__(self, expander: Expander, reassigned: Sequence[str], lenient: bool, echo: bool) -> None:
        self.expander = expander
        self.names = expander.names
        self.lenient, self.echo = lenient or expander.open, echo
        self.absent: list[Remark] = []
        self.exports: list[Variable] = []
        self.libraries: dict[str, Unit] = {}
        self.main = self._unit(self.names.source.files[0])
        self._files = {self.names.source.files[0]: self.main}
        self.names.has_library = lambda spec: self.library(spec) is not None
        self._reassigned = reassigned
        self._clauses: list[tuple[Clause, bool]] = []

    def program(self) -> Task[Expression]:
        main, top = self.main, self.expander.top
        yield self.expand(main)
        # A module or a library that the main file defines is there to be run, as are its tests.
        inner = [unit for name, unit in main.inner.items() if main.script or name in ("test", "main")]
        if self.echo and "main" in main.inner:  # A run is then that of `racket FILE`.
            inner = [main.inner["main"]]
        for unit in sorted(inner, key=lambda unit: unit is main.inner.get("main")):
            if unit.state == "unread":
                yield self.expand(unit)
        self.names.scopes.module = main.module
        initial = []
        reassigned = [main.module.own[symbol(name)] for name in self._reassigned]
        for variable in self.names.top_level.used_early | dict.fromkeys(reassigned):
            if isinstance(variable, Variable) and (key := self.names.starts_built_in(variable.name)):
                variable.assigned = True
                value = yield self.expander.builtins.value(key, variable.span)
                initial.append(Clause(variable, value, variable.span))
        if self.expander.open:
            yield self._export(inner if main.script else [])
        marked = [(each, True) for each in (*self.expander.builtins.shared, *initial)] + self._clauses
        whole = block((), [each for each, _ in marked], top.span)
        starts = frozenset(index for index, (_, first) in enumerate(marked) if first)
        return replace(whole, forms=starts) if isinstance(whole, Block) and whole.span is top.span else whole

    def _export(self, inner: list[Unit]) -> Task[None]:
        """Hands the exports to the unknown caller. An exported macro can mention any definition."""
        found: list[Binding] = []
        for unit in (self.main, *inner):
            found += unit.module.exports.values()
            macros = any(isinstance(binding, Macro) for binding in unit.module.exports.values())
            if not unit.exported_at or macros or self.expander.evaluates:
                found += definitions(unit.module).values()
        self.exports = [binding for binding in dict.fromkeys(found) if isinstance(binding, Variable)]
        end = max(1, len(self.names.source.text.rstrip()))
        span = next((u.exported_at for u in (self.main, *inner) if u.exported_at), Span(end - 1, end))
        operands = tuple(Reference(variable, span) for variable in self.exports)
        caller = yield self.expander.builtins.operator("%export", None, span)
        added = [Clause(None, Application(caller, operands, False, span), span)]
        if self._clauses and not (last := self._clauses[-1])[0].variable:
            result = Variable("", last[0].span, self.expander.top, top_level=True)
            self._clauses[-1] = last[0]._replace(variable=result), last[1]
            added.append(Clause(None, Reference(result, last[0].span), last[0].span))
        self._clauses += [(each, each is added[0]) for each in added]

    def _unit(self, file: SourceFile) -> Unit:
        module = declared_language(self.names.source, file)
        forms = self.expander.folder.data(file)
        if not module and len(forms) == 1 and head_of(forms[0]) == "module" and _has_language(forms[0]):
            return self.module_form(forms[0], None)
        return Unit(forms, module or Module("scheme"), script=not module or module.dialect == "scheme")

    def module_form(self, form: Datum, around: Unit | None) -> Unit:
        _, _, language, *forms = parts(form, 3)
        if around and isinstance(language, Leaf) and language.value is False:
            return Unit(forms, around.module.child(), around)
        return Unit(forms, module_in(library_name(language), self.names.source, language.span), around)

    def file(self, file: SourceFile, span: Span) -> Unit:
        if file is not self.names.source.file_at(span.start):
            self.expander.folder.enter(file, span)
        if file not in self._files:
            self._files[file] = self._unit(file)
        return self._files[file]

    def library(self, spec: Datum) -> Unit | None:
        """A library that the program defines, or one in a file that is named after it."""
        name, folder = library_name(spec), self.expander.folder
        words = name.split()
        if name not in self.libraries and words and words[0] not in ("scheme", "rnrs", "chezscheme"):
            stems = dict.fromkeys(("/".join(words), "-".join(words), ".".join(words), words[-1]))
            paths = [stem + ending for stem in stems for ending in _LIBRARY_ENDINGS]
            paths = [*(folder.beside(spec.span, path) for path in paths), *paths]
            file = folder.find(paths, spec.span, holding=r"\((define-)?library\s")
            for form in folder.data(file) if file else ():
                if head_of(form) in ("define-library", "library") and len(items := children(form)) > 1:
                    self.libraries.setdefault(library_name(items[1]), Unit(list(items[2:]), Module("scheme")))
        return self.libraries.get(name)

    def needed(self, unit: Unit, span: Span) -> Task[Imports]:
        if unit.state == "reading":
            raise self.names.source.error("this module needs itself, in a cycle of imports", span)
        if unit.state == "unread":
            yield self.expand(unit)
        return Imports(unit.module.exports)

    def expand(self, unit: Unit) -> Task[None]:
        names, expander, module = self.names, self.expander, unit.module
        outer, names.scopes.module, unit.state = names.scopes.module, module, "reading"
        top = _TopLevel(self, unit)
        yield from top.scan(unit.forms)
        for name in self._reassigned if unit is self.main else ():
            if symbol(name) not in module.own:
                module.own[symbol(name)] = Variable(
                    name, Span(0, 0), expander.top, declared=True, top_level=True
                )
        for variable, datum, span, starts in top.items():
            if self.echo and not variable and module.dialect == "racket":
                datum = make(span, "%print-value", datum)
            names.effort.start(span)
            expander.uses, names.defining = [], variable
            value = yield expander.expand(datum)
            names.top_level.note(variable, expander.uses, isinstance(value, Abstraction))
            self._clauses.append((clause(variable, value, span), starts))
        yield from top.export()
        names.scopes.module, unit.state = outer, "read"

    def lack(self, what: str, span: Span) -> None:
        if self.expander.open:
            self.absent.append(Remark(span, what))
        else:
            self.expander.warnings.append(Remark(span, f"the {what} is not there, so its names are unbound"))


def _has_language(module: Datum) -> bool:
    """Racket's `(module name language …)`, and not Chez's `(module name (export …) …)`."""
    _, name, language, *_ = (*children(module), None, None)
    return bool(name_of(name)) and (isinstance(language, Leaf) or head_of(language) in ("lib", "planet"))


class _TopLevel(Body):
    def __init__(self, linker: Linker, unit: Unit) -> None:
        super().__init__(linker.expander)
        self._linker, self._unit, self._module = linker, unit, unit.module
        self._first: dict[Symbol, Binding] = {}
        self._exports: list[Datum] = []
        self._sources: dict[str, Bindings] = {}

    def items(self) -> Iterator[Item]:
        """The teaching languages run their checks after all else."""
        self._module.own.update(self._first)
        checks = []
        for item in self.in_order():
            if head_of(item.value) == "%check-last":
                checks.append(item)
            else:
                yield item
        yield from checks

    def export(self) -> Task[None]:
        module = self._module
        if self._unit.script and not self._exports:
            module.exports = definitions(module)
        for spec in self._exports:
            try:
                module.exports |= yield exported(spec, self._names, self._sources)
            except Lacking as error:
                self._expander.warnings.append(Remark(error.span, error.message))

    def _begin_form(self, form: Datum) -> None:
        self._starts = True
        self._names.effort.start(form.span)

    def _define(self, name: Datum) -> Variable:
        before = self._module.own.get(key := identifier(name))
        variable = super()._define(name)
        if before and before is not variable:
            self._replace(key, before, variable)
        return variable

    def _enter(self, name: Symbol, binding: Binding) -> None:
        before = self._module.own.get(name)
        if before or (name.name in STANDARD and self._unit.script):
            self._replace(name, before or Global(name.name, self._module), binding)
        self.variables.pop(name, None)
        self._module.own[name] = binding

    def _replace(self, name: Symbol, before: Binding, after: Binding) -> None:
        """A macro may be defined again, and the forms before that keep the old one."""
        self._first.setdefault(name, before)
        self._module.own[name] = after
        self._entries.append(partial(self._module.own.__setitem__, name, after))

    def _lack_file(self, path: str, span: Span) -> None:
        if not self._linker.lenient:
            super()._lack_file(path, span)
        self._linker.lack(f"file {path}", span)

    def _links(self, form: Form) -> Task[bool]:
        word, operands = self._names.word(form.items[0]).lower(), form.items[1:]
        if word in _IMPORTS:
            for spec in operands:
                yield from self._import(spec, word)
        elif word in _EXPORTS:
            self._unit.exported_at = self._unit.exported_at or form.span
            for spec in [make(form.span, "contract-out", *operands)] if "contract" in word else operands:
                self._provide(spec)
        elif (
            word in _LOADS and operands and isinstance(path := operands[0], Leaf) and type(path.value) is str
        ):
            return self._load(path, path.value, form)
        elif word in ("module", "module*") and _has_language(form):
            self._unit.inner[name_of(operands[0])] = self._linker.module_form(form, self._unit)
        elif word == "define-module":
            options = list(pairwise(operands))
            used = [value for key, value in options if name_of(key) in ("#:use-module", ":use-module")]
            listed = [
                name for key, value in options if name_of(key) == "#:export" for name in children(value)
            ]
            self._push(
                [
                    make(form.span, "use-modules", *used),
                    *([make(form.span, "export", *listed)] * bool(listed)),
                ]
            )
        elif word == "module+":
            unit = Unit([], self._module.child(), self._unit)
            self._unit.inner.setdefault(name_of(parts(form, 2)[1]), unit).forms += operands[1:]
        elif word in ("define-library", "library"):
            name = library_name(parts(form, 2)[1])
            unit = Unit(list(operands[1:]), Module("scheme"), self._unit)
            self._linker.libraries[name] = self._unit.inner[name] = unit
        elif word in ("let-syntax", "letrec-syntax") and head_of(form.items[-1]).startswith("define"):
            # Most Schemes let the definitions in such a form reach the top level.
            macros = [make(each.span, "define-syntax", *parts(each, 2, 2)) for each in parts(operands[0])]
            self._push([*macros, *operands[1:]])
        else:
            return word in _PASSED_OVER
        return True

    def _provide(self, spec: Datum) -> None:
        if "contract-out" in map(head_of, (spec, *children(spec))):
            from engine.syntax.forms.contracts import plain_export

            spec = plain_export(spec, made := list[Datum]())
            self._work[:0] = [(definition, True) for definition in reversed(made)]  # They end the module.
        self._exports.append(spec)

    def _load(self, path: Datum, name: str, form: Form) -> bool:
        file = self._expander.folder.named(name, path.span)
        if file:
            declared_language(self._names.source, file)
        elif self._expander.open:
            self._add(None, make(form.span, "%unknown"), form.span)
        elif self._linker.lenient:
            return False
        self._include(path)
        return True

    def _import(self, spec: Datum, keyword: str) -> Task[None]:
        if keyword == "use-modules" and isinstance(spec, Form) and spec.items and not head_of(spec):
            spec = spec.items[0]
        find = self._library if keyword in ("import", "use-modules") else self._required
        found: Imports = yield imported(spec, self._module, find)
        found.into(self._module)
        for part in walk(spec):
            self._sources[datum_text(part, 1000)] = found.names

    def _outside(self, spec: Datum) -> Imports:
        """A library that is no part of the program."""
        name = library_name(spec)
        if name in _LIST_MATCHERS:
            return Imports({"match": Global("%list-match", BUILT_IN)}, "")
        if is_built_in(name):
            return Imports({}, "", groups=tuple(groups_of(name)))
        if name in ("lazy", "typed/racket"):
            module_in(name, self._names.source, spec.span)
        self._linker.lack(f"library {datum_text(spec, 60)}", spec.span)
        return Imports({}, "", Missing(name))

    def _required(self, spec: Datum) -> Task[Imports]:
        """Racket's module paths."""
        head, steps = head_of(spec), children(spec)[1:]
        root = steps[0] if head in ("file", "submod") and steps else spec
        path = root.value if isinstance(root, Leaf) and isinstance(root.value, str) else None
        unit: Unit | None = self._unit
        if head == "quote":
            while unit and library_name(spec).removeprefix("quote ") not in unit.inner:
                unit = unit.around
        elif path is None:
            return self._outside(spec)
        elif path not in (".", ".."):
            if not (file := self._expander.folder.named(path, root.span)):
                self._lack_file(path, root.span)
                return Imports({}, "", Missing(path))
            unit, steps = self._linker.file(file, root.span), steps[1:]
            if steps:
                yield from self._linker.needed(unit, spec.span)
        for step in steps:
            text = step.value if isinstance(step, Leaf) else None
            if unit and text != ".":
                unit = unit.around if text == ".." else unit.inner.get(name_of(step))
        return (yield from self._linker.needed(unit, spec.span)) if unit else self._outside(spec)

    def _library(self, spec: Datum) -> Task[Imports]:
        unit = self._linker.library(spec)
        return (yield from self._linker.needed(unit, spec.span)) if unit else self._outside(spec)
