"""Ports, which are the console or strings and bytevectors. Abstractly each is just `port`."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NoReturn

from engine.machine.domain import (
    BOOLEAN,
    CHAR,
    END_OF_FILE,
    FALSE,
    NULL,
    NUMBER,
    PORT,
    STRING,
    SYMBOL,
    UNSPECIFIED,
)
from engine.machine.heap import Heap
from engine.machine.primitives.bytevectors import bytevector, overwrite, part, some_bytevector
from engine.machine.primitives.data import next_datum
from engine.machine.primitives.notation import formatted, padded, rendered
from engine.machine.primitives.table import (
    Abstract,
    Primitive,
    World,
    expect,
    expecting,
    index,
    named,
    recogniser,
    section,
    size,
    verdict,
)
from engine.machine.values import MAX_LENGTH, Compound, Port, SchemeError, String, Value, items_of, kind_of
from engine.syntax.data import EOF, VOID, Char


def _usable(port: Port, reading: bool) -> Port:
    if not port.open or (port.source is not None) != reading:
        raise SchemeError(f"the port is not open for {'input' if reading else 'output'}", "range")
    return port


def _emit(world: World, port: Port | None, text: str) -> Value:
    port = _usable(port or world.current["output"], False)
    if port.position + len(text) > 5 * MAX_LENGTH:
        raise SchemeError("there is too much output", "limit")
    port.position += len(text)
    port.written.append(text)
    return VOID


def _writer(names: str, signature: str, text: Callable[..., str], bounded: bool = False) -> list[Primitive]:
    """`text` takes the dialect, the arguments before the port and the bounds after it."""
    count = len(signature.split())

    def concrete(world: World, *given: Value) -> Value:
        port = given[count] if len(given) > count else None
        return _emit(world, port, text(world.dialect, *given[:count], *given[count + 1 :]))

    signature += " port?" + " number?" * 2 * bounded
    return named(names, signature, concrete, UNSPECIFIED, reads="deep", worldly=True, changes="output")


def _printer(names: str, mode: str, end: str = "", shared: bool = False) -> list[Primitive]:
    return _writer(names, "key", lambda dialect, value: rendered(value, mode, dialect, shared) + end)


def _format(world: World, target: Value, *rest: Value) -> Value:
    """With a first argument of `#t` or a port, as in Guile, MIT and Chez, it prints."""
    if kind_of(target) not in ("boolean", "port"):
        target, rest = False, (target, *rest)
    text = formatted(expect("string", rest[0] if rest else VOID).text, rest[1:], world.dialect)
    return String(text) if target is False else _emit(world, None if target is True else target, text)


def _abstract_format(heap: Heap, target: int, *rest: int) -> int:
    targets = target & (BOOLEAN | PORT)
    direct = expecting(heap, "format", "string", target ^ targets, "the format")
    if targets and not expecting(heap, "format", "string", rest[0] if rest else UNSPECIFIED, "the format"):
        targets = 0
    return (STRING if direct or targets & FALSE else 0) | (UNSPECIFIED if targets & ~FALSE else 0)


def _print_value(world: World, value: Value) -> Value:
    for each in items_of(value.fields[0]) if kind_of(value) == "values" else [value]:
        if each is not VOID:
            _emit(world, None, rendered(each, "print", world.dialect) + "\n")
    return value


def _output() -> Iterator[Primitive]:
    yield from _printer("display", "display")
    yield from _printer("displayln pretty-display", "display", "\n")
    yield from _printer("write write-simple", "write")
    yield from _printer("write-shared", "write", shared=True)
    yield from _printer("writeln write-line pp pretty-write", "write", "\n")
    yield from _printer("print", "print")
    yield from _printer("println pretty-print", "print", "\n")
    yield from _writer("write-char", "char", lambda _, char: char.text)
    yield from _writer("write-string", "string", lambda _, s, *b: s.text[section(len(s.text), *b)], True)
    yield from _writer("write-u8 write-byte", "number", lambda _, byte: chr(index(byte, 256)))
    yield from _writer(
        "write-bytevector write-bytes", "bytevector", lambda _, *b: "".join(map(chr, part(*b))), True
    )
    yield from _writer("newline", "", lambda _: "\n")
    yield from _writer("flush-output flush-output-port force-output", "", lambda _: "")

    def fresh_line(world: World, port: Port | None = None) -> Value:
        last = next(filter(None, reversed((port or world.current["output"]).written)), "\n")
        return _emit(world, port, "" if last.endswith("\n") else "\n")

    def printf(world: World, port: Port | None, form: String, *items: Value) -> Value:
        return _emit(world, port, formatted(form.text, items, world.dialect))

    table: list[tuple[str, str, Callable[..., Value], Abstract | int]] = [
        ("fresh-line", "port?", fresh_line, UNSPECIFIED),
        ("printf eopl:printf", "string key*", lambda world, *given: printf(world, None, *given), UNSPECIFIED),
        (
            "eprintf",
            "string key*",
            lambda world, *given: printf(world, world.current["error"], *given),
            UNSPECIFIED,
        ),
        ("fprintf", "port string key*", printf, UNSPECIFIED),
        ("format simple-format", "key key*", _format, _abstract_format),
        ("%print-value", "any", _print_value, lambda _, values: values),
    ]
    for entry in table:
        yield from named(*entry, reads="deep", worldly=True, changes="output", computes=entry[1] != "any")
    for name, mode in (("~a", "display"), ("~s", "write"), ("~v", "print"), ("~r", "number")):
        yield Primitive(
            name,
            "number key*" if mode == "number" else "key*",
            lambda world, *given, mode=mode: String(padded(given, mode, world.dialect)),
            STRING,
            reads="deep",
            worldly=True,
        )
    yield Primitive(
        "%format",
        "string list",
        lambda world, form, items: String(formatted(form.text, items_of(items), world.dialect)),
        STRING,
        reads="deep",
        worldly=True,
    )


def _take(port: Port, count: int, peek: bool = False) -> str:
    text = (port.source or "")[port.position : port.position + count]
    port.position += 0 if peek else len(text)
    return text


def _line(port: Port, *_mode: Value) -> Value:
    source = port.source or ""
    if port.position == len(source):
        return EOF
    end = source.find("\n", port.position)
    return String(_take(port, (len(source) if end < 0 else end + 1) - port.position).removesuffix("\n"))


def _unknown_datum(heap: Heap, *_: int) -> int:
    anything = BOOLEAN | NULL | NUMBER | STRING | SYMBOL | CHAR
    anything |= heap.reserve("pair", 2) | heap.reserve("vector", 1) | some_bytevector(heap)
    heap.make("pair", anything, anything)
    heap.make("vector", anything)
    return anything | END_OF_FILE


def _fill(port: Port, target: Compound, start: Value = 0, end: Value = None) -> Value:
    room = len(part(target, start, end))
    overwrite(target, start, list(map(ord, text := _take(port, room))))
    return len(text) if text or not room else EOF


def _abstract_fill(heap: Heap, targets: int, *_: int) -> int:
    heap.scatter(targets, 0, NUMBER)
    return NUMBER | END_OF_FILE


def _reader(
    names: str, signature: str, take: Callable[..., Value], abstract: Abstract | int
) -> list[Primitive]:
    """`take` is given the port first."""
    at = signature.split().index("port?")

    def concrete(world: World, *given: Value) -> Value:
        port = given[at] if len(given) > at else world.current["input"]
        return take(_usable(port, True), *given[:at], *given[at + 1 :])

    return named(names, signature, concrete, abstract, worldly=True, changes="input", computes=True)


def _piece(make: Callable[[str], Value], peek: bool = False) -> Callable[..., Value]:
    return lambda port, count=1: make(text) if (text := _take(port, size(count), peek)) or not count else EOF


def _input() -> Iterator[Primitive]:
    yield from _reader("read", "port?", next_datum, _unknown_datum)
    yield from _reader("read-char", "port?", _piece(Char), CHAR | END_OF_FILE)
    yield from _reader("peek-char", "port?", _piece(Char, peek=True), CHAR | END_OF_FILE)
    yield from _reader("read-u8 read-byte", "port?", _piece(ord), NUMBER | END_OF_FILE)
    yield from _reader("peek-u8 peek-byte", "port?", _piece(ord, peek=True), NUMBER | END_OF_FILE)
    yield from _reader("read-line get-line", "port? symbol?", _line, STRING | END_OF_FILE)
    yield from _reader("read-string", "number port?", _piece(String), STRING | END_OF_FILE)
    yield from _reader("port->string", "port?", lambda port: String(_take(port, MAX_LENGTH)), STRING)
    yield from _reader(
        "read-bytevector read-bytes",
        "number port?",
        _piece(lambda text: bytevector(map(ord, text))),
        lambda heap, *_: some_bytevector(heap) | END_OF_FILE,
    )
    yield from _reader("read-bytevector!", "bytevector port? number? number?", _fill, _abstract_fill)
    yield from _reader("char-ready? u8-ready?", "port?", lambda _: True, BOOLEAN)


def _no_files(*_: Value) -> NoReturn:
    raise SchemeError("programs cannot touch files", "file")


def _current(which: str) -> Iterator[Primitive]:
    def change(world: World, port: Port) -> Port:
        old, world.current[which] = world.current[which], port
        return old

    resource = "input" if which == "input" else "output"
    yield Primitive(
        f"current-{which}-port",
        "port?",
        lambda world, port=None: world.current[which] if port is None else change(world, port) and VOID,
        lambda _, port=0: UNSPECIFIED if port else PORT,
        worldly=True,
        changes=resource,
    )


def _close(world: World, port: Port | None = None) -> Value:
    if port and port is not world.output:
        port.open = False
    return VOID


def _port_test(name: str, test: Callable[[Port], bool]) -> Primitive:
    return Primitive(
        name,
        "any",
        lambda value: isinstance(value, Port) and test(value),
        lambda heap, values: verdict(values & heap.kinds["port"], True),
    )


def entries() -> Iterator[Primitive]:
    yield from _output()
    yield from _input()
    for which in ("input", "output", "error"):
        yield from _current(which)
    yield Primitive("open-input-string", "string", lambda string: Port(source=string.text), PORT)
    yield from named(
        "open-input-bytevector open-input-bytes",
        "bytevector",
        lambda source: Port(source="".join(map(chr, source.fields)), binary=True),
        PORT,
        reads="deep",
    )
    yield Primitive("open-output-string", "", Port, PORT)
    yield from named("open-output-bytevector open-output-bytes", "", lambda: Port(binary=True), PORT)
    yield Primitive(
        "get-output-string", "port", lambda port: String("".join(port.written)), STRING, consults="output"
    )
    yield from named(
        "get-output-bytevector get-output-bytes",
        "port",
        lambda port: bytevector(map(ord, "".join(port.written))),
        some_bytevector,
        consults="output",
    )
    files = "open-input-file open-output-file open-binary-input-file open-binary-output-file"
    yield from named(files, "key key*", _no_files, PORT, changes="input output")
    yield Primitive("file-exists?", "string", _no_files, BOOLEAN, consults="output")
    yield Primitive("delete-file", "string", _no_files, UNSPECIFIED, changes="input output")
    yield from named(
        "close-input-port close-output-port close-port",
        "port?",
        _close,
        UNSPECIFIED,
        worldly=True,
        changes="input output",
    )
    yield recogniser("port?", "port")
    yield _port_test("input-port?", lambda port: port.source is not None)
    yield _port_test("output-port?", lambda port: port.source is None)
    yield _port_test("textual-port?", lambda port: not port.binary)
    yield _port_test("binary-port?", lambda port: port.binary)
    for which in ("input", "output"):
        yield Primitive(
            f"{which}-port-open?",
            "port",
            lambda port, reading=which == "input": port.open and (port.source is not None) == reading,
            BOOLEAN,
            consults=which,
        )
    yield recogniser("eof-object?", "eof")
    yield Primitive("eof-object", "", lambda: EOF, END_OF_FILE)
