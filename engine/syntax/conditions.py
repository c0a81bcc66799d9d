"""The types of error objects. They are records, so that a Racket program can derive its own.

Each has two fields: the message, and the irritants, where Racket has the continuation marks.
"""

from __future__ import annotations

from engine.syntax.library import RecordTag

_NAMES = (
    "exn",
    "exn:break",
    "exn:fail",
    "exn:fail:contract",
    "exn:fail:contract:arity",
    "exn:fail:contract:divide-by-zero",
    "exn:fail:contract:variable",
    "exn:fail:filesystem",
    "exn:fail:read",
    "exn:fail:syntax",
    "exn:fail:unsupported",
    "exn:fail:user",
)
EXCEPTION_TYPES: dict[str, RecordTag] = {}
for _name in _NAMES:
    EXCEPTION_TYPES[_name] = RecordTag(_name, EXCEPTION_TYPES.get(_name.rpartition(":")[0]))
EXCEPTION_TYPES["exn:misc:match"] = RecordTag("exn:misc:match", EXCEPTION_TYPES["exn:fail"])
