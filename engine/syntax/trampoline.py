"""Recursion without Python's stack: a generator yields a subtask and is sent its result."""

from __future__ import annotations

from collections.abc import Generator
from typing import Any, TypeVar

T = TypeVar("T")
Task = Generator[Any, Any, T]


def drive(task: Task[T]) -> T:
    stack: list[Task[Any]] = [task]
    value: Any = None
    while stack:
        try:
            stack.append(stack[-1].send(value))
            value = None
        except StopIteration as finished:
            stack.pop()
            value = finished.value
    return value  # type: ignore[no-any-return]
