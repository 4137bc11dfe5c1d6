"""The one evaluator of formulas by NumPy."""

from collections.abc import Mapping, Sequence
from itertools import chain
from typing import Any

import numpy as np

from .operations import Operation

# An input's name, a number, or an operation on the results of earlier steps.
Step = str | float | tuple[Operation, tuple[int, ...]]


class Steps(dict[Step, int]):
    """Each distinct step with its place, and in `dependencies` the names that it depends on."""

    def __init__(self) -> None:
        self.dependencies: list[frozenset[str]] = []

    def add(self, step: Step) -> int:
        if step not in self:
            reads = [self.dependencies[k] for k in step[1]] if isinstance(step, tuple) else []
            self.dependencies.append(frozenset([step] if isinstance(step, str) else chain(*reads)))
        return self.setdefault(step, len(self))


class Program:
    """Computes the `wanted` of these `steps`. Each array is freed after its last use."""

    def __init__(self, steps: Sequence[Step], wanted: Sequence[int]) -> None:
        self._wanted, needed = wanted, set(wanted)
        self._slots: list[Any] = [None] * len(steps)
        self.inputs: dict[str, int] = {}  # the slot of each
        self.calls: list[tuple[int, Any, tuple[int, ...], list[int]]] = []
        for index, step in reversed(list(enumerate(steps))):
            if index not in needed:
                continue
            if isinstance(step, tuple):
                spent = [k for k in {*step[1]} - needed if isinstance(steps[k], tuple)]
                self.calls.append((index, step[0].on_arrays, step[1], spent))
                needed.update(step[1])
            elif isinstance(step, str):
                self.inputs[step] = index
            else:
                self._slots[index] = np.asarray(step)
        self.calls.reverse()

    def run(self, inputs: Mapping[str, Any]) -> list[Any]:
        slots = self._slots.copy()
        for name, index in self.inputs.items():
            slots[index] = np.asarray(inputs[name])
        for index, function, operands, spent in self.calls:
            slots[index] = function(*[slots[k] for k in operands])
            for k in spent:
                slots[k] = None
        return [slots[k] for k in self._wanted]
