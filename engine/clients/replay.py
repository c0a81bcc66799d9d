"""Steps one state again, over a store of the caller's choice, and notes what the step touched."""

from __future__ import annotations

from collections.abc import Mapping

from engine.analysis.snapshot import Snapshot
from engine.machine.states import Move
from engine.machine.stores import NONE, Store


class Replay(Store):
    """One step. With `frame` it is that pop; otherwise it is all of the state's other moves."""

    replays = True

    def __init__(
        self,
        snapshot: Snapshot,
        state: int,
        contents: Mapping[int, int],
        frame: int = NONE,
        gathered: dict[tuple[int, int], int] | None = None,
    ) -> None:
        """`gathered` may cache field reads across replays over one store; `reads` then omits them."""
        super().__init__(snapshot.domain)
        self.reads: dict[int, None] = {}
        self.objects_read = self.objects_written = self.values_stored = 0
        self._contents, self._gathered = contents, gathered
        machine, subject = snapshot.system.machine_over(self), snapshot.states[state]
        if frame == NONE:
            self.moves: list[Move] = machine.moves(state, subject)
        else:
            self.moves = [(None, machine.pop(state, subject, frame, snapshot.built.frames[frame]))]
        self.faults = [message for _, message in machine.faults]

    def read(self, address: int) -> int:
        self.reads[address] = None
        return self._contents.get(address, 0)

    def join(self, address: int, values: int) -> None:
        self.table[address] |= values

    def gather(self, objects: int, field: int) -> int:
        self.objects_read |= objects
        if self._gathered is None:
            return super().gather(objects, field)
        if (objects, field) not in self._gathered:
            self._gathered[objects, field] = super().gather(objects, field)
        return self._gathered[objects, field]

    def scatter(self, objects: int, field: int, values: int) -> None:
        self.objects_written |= objects
        self.values_stored |= values
        if self._gathered is None:
            super().scatter(objects, field, values)
