"""Keeps a finding for as long as the snapshot or the program that it is about."""

from __future__ import annotations

from collections.abc import Callable
from functools import wraps
from typing import TypeVar
from weakref import WeakKeyDictionary

Subject = TypeVar("Subject")
Finding = TypeVar("Finding")


def remembered(find: Callable[[Subject], Finding]) -> Callable[[Subject], Finding]:
    """A finding must not hold its subject, or neither would ever be freed."""
    found: WeakKeyDictionary[Subject, Finding] = WeakKeyDictionary()

    @wraps(find)
    def recall(subject: Subject) -> Finding:
        if subject not in found:
            found[subject] = find(subject)
        return found[subject]

    return recall
