"""The table of primitives. Each entry has its arity, its concrete meaning and its abstract one."""

from engine.machine.primitives import control, lists, numbers, text, vectors
from engine.machine.primitives.table import Primitive

PRIMITIVES: dict[str, Primitive] = {
    primitive.name: primitive
    for group in (control, lists, numbers, text, vectors)
    for primitive in group.entries()
}

__all__ = ["PRIMITIVES", "Primitive"]
