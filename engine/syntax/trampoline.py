"""Recursion without Python's stack: a generator yields a subtask and is sent its result or its error."""

from __future__ import annotations

from collections.abc import Generator
from typing import Any, TypeVar

T = TypeVar("T")
Task = Generator[Any, Any, T]


def drive(task: Task[T]) -> T:
    stack: list[Task[Any]] = [task]
    value: Any = None
    error: Exception | None = None
    while stack:
        try:
            stack.append(stack[-1].throw(error) if error else stack[-1].send(value))
            value = error = None
        except StopIteration as finished:
            stack.pop()
            value, error = finished.value, None
        except Exception as raised:
            stack.pop()
            if not stack:
                raise
            error = raised
    return value  # type: ignore[no-any-return]
