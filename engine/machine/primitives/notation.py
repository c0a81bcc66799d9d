"""How each dialect prints values, and format strings."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from itertools import cycle, islice

from engine.machine.primitives.table import Primitive, index, size
from engine.machine.values import (
    Closure,
    Compound,
    Continuation,
    Pair,
    Piece,
    Printer,
    SchemeError,
    String,
    Table,
    Value,
    is_structured,
    items_of,
    kind_of,
    parts_of,
)
from engine.syntax.data import NIL, Char, Symbol
from engine.syntax.numerals import format_number

_ABBREVIATIONS = {"quote": "'", "quasiquote": "`", "unquote": ",", "unquote-splicing": ",@"}
_CHARACTERS = {"\0": "nul", "\x7f": "rubout"}
_DIRECTIVE = re.compile(r"~(\d*)(?:,(\d+))?(\s+|.?)", re.DOTALL)
_OPTIONS = {
    "separator",
    "width",
    "min-width",
    "max-width",
    "align",
    "pad-string",
    "left-pad-string",
    "right-pad-string",
    "precision",
}
_RADIXES = {"b": 2, "o": 8, "d": 10, "x": 16}


class RacketPrinter(Printer):
    """Adds the modes `print`, which writes an expression for the value, and `quoted`, inside its quotes."""

    @cached_property
    def _constructed(self) -> set[Value]:
        """The objects that no quotation can express."""
        owners: dict[Value, list[Value]] = {self.root: []}
        work = [self.root]
        for value in work:
            for part in parts_of(value) if is_structured(kind_of(value)) else ():
                if isinstance(part, Pair | Compound):
                    if part not in owners:
                        work.append(part)
                    owners.setdefault(part, []).append(value)
        kinds = {value: kind_of(value) for value in work}
        work = [v for v, k in kinds.items() if k in ("mpair", "set") or (" " in k and is_structured(k))]
        found = set(work)
        for value in work:
            work += [owner for owner in owners[value] if owner not in found]
            found.update(owners[value])
        return found

    def layout(self, value: Pair | Compound, mode: str) -> tuple[str, Sequence[Piece], str]:
        kind = kind_of(value)
        if kind == "values":
            return super().layout(value, mode)
        if isinstance(value, Compound) and kind == "entry":
            return "(", [(value.fields[0], mode), ".", (value.fields[1], mode)], ")"
        if isinstance(value, Compound) and kind == "regexp":
            return "#px" if value.fields[1] else "#rx", [(value.fields[0], "write")], ""
        if not is_structured(kind):
            return f"#<{kind.split(' ')[1] if ' ' in kind else kind}", [], ">"
        if isinstance(value, Compound) and kind == "bytevector":
            if mode == "display":
                return bytes(value.fields).decode(errors="replace"), [], ""
            return '#"' + "".join(map(_byte, value.fields)), [], '"'
        if mode != "print":
            return self._datum(value, mode)
        if value in self._constructed:
            name, parts = self._constructor(value)
            return "(", [name, *((part, mode) for part in parts)], ")"
        opening, items, closing = self._datum(value, "quoted")
        return "'" + opening, items, closing

    def _constructor(self, value: Pair | Compound) -> tuple[str, list[Value]]:
        if isinstance(value, Pair):
            items, rest = self.spine(value)
            return ("list", items) if rest is NIL else ("list*" if items[1:] else "cons", [*items, rest])
        if isinstance(value, Table):
            suffix = value.equality.replace("equal", "")
            if value.kind == "set":
                return f"{'mutable-' * value.mutable}set{suffix}", [key for key, _ in _ordered(value)]
            return f"hash{suffix}", [part for entry in _ordered(value) for part in entry]
        return "mcons" if value.kind == "mpair" else value.kind.split(" ")[" " in value.kind], value.fields

    def _datum(self, value: Pair | Compound, mode: str) -> tuple[str, Sequence[Piece], str]:
        if isinstance(value, Pair):
            items, rest = self.spine(value)
            short = mode == "quoted" and len(items) == 2 and rest is NIL and isinstance(items[0], Symbol)
            if short and items[0].name in _ABBREVIATIONS:
                return _ABBREVIATIONS[items[0].name], [(items[1], mode)], ""
        elif isinstance(value, Table):
            if value.kind == "set":
                return "#<", ["set:", *((key, mode) for key, _ in _ordered(value))], ">"
            entries = [(Compound("entry", list(entry)), mode) for entry in _ordered(value)]
            return f"#hash{value.equality.replace('equal', '')}(", entries, ")"
        elif value.kind == "mpair":
            items, rest = [value.fields[0]], value.fields[1]
            while kind_of(rest) == "mpair" and rest not in self.labelled:
                items.append(rest.fields[0])
                rest = rest.fields[1]
            tail: list[Piece] = [] if rest is NIL else [".", (rest, mode)]
            return "{", [*((item, mode) for item in items), *tail], "}"
        elif " " in value.kind:
            return "#(", [f"struct:{value.kind.split(' ')[1]}", *((part, mode) for part in value.fields)], ")"
        return super().layout(value, mode)

    def simple(self, value: Value, mode: str) -> str:
        if isinstance(value, Closure):
            return (
                f"#<procedure:{value.code.procedure.name}>" if value.code.procedure.name else "#<procedure>"
            )
        if isinstance(value, Primitive | Continuation):
            return f"#<procedure:{value.label}>" if isinstance(value, Primitive) else "#<procedure>"
        if isinstance(value, Char) and mode != "display" and value.text in _CHARACTERS:
            return f"#\\{_CHARACTERS[value.text]}"
        if isinstance(value, float) and 1e14 <= abs(value) < math.inf:
            digits = Decimal(repr(value)).normalize()
            # Racket pads the digits with three zeros at most.
            return f"{digits:e}" if int(digits.as_tuple().exponent) > 3 else format_number(value)
        quote = "'" if mode == "print" and (value is NIL or isinstance(value, Symbol)) else ""
        return quote + super().simple(value, mode)


def _byte(byte: int) -> str:
    escapes = {9: "\\t", 10: "\\n", 13: "\\r", 34: '\\"', 92: "\\\\"}
    return escapes.get(byte) or (chr(byte) if 32 <= byte < 127 else f"\\{byte:o}")


def _ordered(table: Table) -> list[tuple[Value, Value]]:
    """Racket prints a table in the order of its keys, where they have one."""
    entries = list(table.entries.values())
    for kinds, attribute in (((int, float), "real"), ((Symbol,), "name"), ((String, Char), "text")):
        if all(type(key) in kinds for key, _ in entries):
            return sorted(entries, key=lambda entry: getattr(entry[0], attribute))
    return entries


def rendered(value: Value, mode: str, dialect: str, shared: bool = False) -> str:
    """The text of `display`, `write` or `print`."""
    if isinstance(value, String) and mode == "display":
        return value.text
    if type(value) is int:
        return format_number(value)
    if mode == "print" and dialect != "racket":
        mode = "write"
    return (Printer if dialect == "scheme" else RacketPrinter)(value, shared).text(mode)


def formatted(form: str, items: Sequence[Value], dialect: str) -> str:
    """A format string with its directives filled in."""
    waiting, length = list(reversed(items)), len(form)

    def fill(found: re.Match[str]) -> str:
        nonlocal length
        width, places, letter = size(int(found[1] or 0)), found[2], found[3].lower()
        if letter in ("n", "%", "~") or letter.isspace():
            return {"n": "\n", "%": "\n", "~": "~"}.get(letter, "")
        if letter not in tuple("asvecbodxf"):
            raise SchemeError(f"the directive {found[0]} is not known", "range")
        if not waiting:
            raise SchemeError("the format string needs more arguments", "range")
        item = waiting.pop()
        if letter in _RADIXES and isinstance(item, int):
            text = format_number(item, _RADIXES[letter] if item.bit_length() < 10**5 else 10).rjust(width)
        elif letter == "f" and places and kind_of(item) == "number":
            text = f"{float(item):{width}.{size(int(places))}f}"
        else:
            mode = "write" if letter == "s" else "print" if letter in "ve" else "display"
            text = rendered(item, mode, dialect).ljust(width)
        length = size(length + len(text))
        return text

    text = _DIRECTIVE.sub(fill, form)
    if waiting:
        raise SchemeError("the format string takes fewer arguments", "range")
    return text


def padded(arguments: Sequence[Value], mode: str, dialect: str) -> str:
    """Racket's `~a` and its kin, with their options for width and precision."""
    items, options, rest = [], dict[str, Value](), iter(arguments)
    for item in rest:
        if isinstance(item, Symbol) and item.name.startswith("#:"):
            options[item.name[2:]] = next(rest, False)
        else:
            items.append(item)

    def text_option(name: str, default: str) -> str:
        return rendered(options[name], "display", dialect) if name in options else default

    if unknown := options.keys() - _OPTIONS:
        raise SchemeError(f"the option #:{min(unknown)} is not supported", "range")
    sign = "-" if mode == "number" and items[0] < 0 else ""  # It is outside the padding.
    if mode == "number":
        texts = [_fixed(items[0], options.get("precision", 6))]
    else:
        texts = [rendered(item, mode, dialect) for item in items]
    size(sum(map(len, texts)))
    text = text_option("separator", "" if mode == "display" else " ").join(texts)
    text = text[: size(options.get("max-width", options.get("width", len(text))))]
    room = max(0, size(options.get("min-width", options.get("width", 0))) - len(text))
    before = {"right": room, "center": room // 2}.get(text_option("align", "right" * (mode == "number")), 0)
    left, right = (
        text_option(f"{side}-pad-string", text_option("pad-string", " ")) for side in ("left", "right")
    )
    after = "".join(islice(cycle(right[::-1]), room - before))[::-1]
    return sign + "".join(islice(cycle(left), before)) + text + after


def _fixed(number: Value, precision: Value) -> str:
    """`precision` is the most digits after the point or, as `(= n)`, exactly so many."""
    exactly = isinstance(precision, Pair)
    places = index(items_of(precision)[-1] if exactly else precision, 1000)
    digits = format_number(int(abs(Fraction(number)) * 10**places + Fraction(1, 2))).zfill(places + 1)
    whole, fraction = digits[: len(digits) - places], digits[len(digits) - places :]
    fraction = fraction if exactly else fraction.rstrip("0")
    return whole + ("." + fraction if fraction or exactly else "")
