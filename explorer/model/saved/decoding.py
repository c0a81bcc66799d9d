"""Makes typed records out of JSON, and names the key that is wrong."""

from __future__ import annotations

from dataclasses import MISSING, fields, is_dataclass
from functools import cache
from types import NoneType, UnionType
from typing import Any, TypeVar, cast, get_args, get_origin, get_type_hints

from engine.base.errors import PdcfaError

T = TypeVar("T")
_hints = cache(get_type_hints)


def decode(kind: type[T], value: object) -> T:
    """`kind` is a dataclass. Keys that it lacks are ignored, and fields with defaults may be left out."""
    return cast(T, _decoded(kind, value, "exploration"))


def wrong(key: str) -> PdcfaError:
    return PdcfaError(f'"{key}" is missing or wrong')


def _decoded(kind: Any, value: object, key: str) -> Any:
    origin, arguments = get_origin(kind), get_args(kind)
    if origin is UnionType:
        return None if value is None and NoneType in arguments else _decoded(arguments[0], value, key)
    if origin is tuple and isinstance(value, list):
        return tuple(_decoded(arguments[0], item, key) for item in value)
    if origin is dict and isinstance(value, dict):
        return {name: _decoded(arguments[1], item, key) for name, item in value.items()}
    if isinstance(kind, type) and is_dataclass(kind) and isinstance(value, dict):
        wanted = [
            each.name
            for each in fields(kind)
            if each.name in value or (each.default is MISSING and each.default_factory is MISSING)
        ]
        return kind(**{name: _decoded(_hints(kind)[name], value.get(name), name) for name in wanted})
    if kind is float and type(value) in (int, float) and abs(cast(float, value)) < 1e12:
        return value
    if type(value) is not kind or kind is float:
        raise wrong(key)
    return value
