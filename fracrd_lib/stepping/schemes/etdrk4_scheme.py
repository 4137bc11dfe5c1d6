"""Running the scheme of `etdrk4`: its arrays, its φ tables, and its work for each thread."""

from collections import OrderedDict
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ..._checks import Array
from ..._fast.threads import Job, run_in_turn
from .. import limits
from ..state import State
from ..system import System
from . import array_stages
from .etdrk4 import DEFECT_WEIGHTS, krogstad
from .scheme import Plan, Scheme

_MAX_TABLES = 32


class RecordedStep:
    """Notes down what a scheme asks for, so that it can be replayed at little cost.

    The threads must meet for each reaction, so the notes fall into `rounds` between the
    reactions. A round has one job for each block of the state. Each block's decay at its one of
    the scheme's `rates` has been moved from N to L.
    """

    def __init__(self, scheme: "ETDRK4", tables: list[Any], h: float) -> None:
        self._system = system = scheme.system
        self._slopes, self._defect, self._rates = scheme.slopes, scheme.defect, scheme.rates
        self._stages, self._tables, self._real = scheme.stages, tables, system.values.dtype.type
        self._h, self.estimates_error = self._real(h), self._defect is not None
        self.rounds: list[list[list[Callable[[], Any]]]] = [[[] for _ in system.blocks]]
        self.reaction_times: list[float] = []  # in units of h

    def N(self, state: Array, at: float) -> Array:
        """The array that will hold the modes of N at `state`."""
        slope = self._slopes[len(self.reaction_times)]
        self.probe(state, at)
        for job, block, rate in zip(self.rounds[-1], self._system.blocks, self._rates, strict=True):
            job += block.rates_to_modes(slope)
            job += self._adding(slope[block.span], True, rate, state[block.span])
        return slope

    def probe(self, state: Array, at: float) -> None:
        """Evaluate N at the nodes only, where it counts towards the defect."""
        system, stage = self._system, len(self.reaction_times)
        self.reaction_times.append(at)
        self.rounds.append([[] for _ in system.blocks])
        for before, after, block, rate in zip(
            *self.rounds[-2:], system.blocks, self._rates, strict=True
        ):
            before += block.to_nodes(state)
            if self._defect is not None:
                defect, values = self._defect[block.span], system.values[block.span]
                before += self._adding(defect, stage > 0, DEFECT_WEIGHTS[stage] * rate, values)
                after += self._adding(
                    defect, stage > 0 or bool(rate), DEFECT_WEIGHTS[stage], values
                )

    def _adding(self, total: Array, keep: bool, weight: float, values: Array) -> Job:
        call = partial(self._stages.accumulate, total, keep, self._real(weight), values)
        return [call] if weight else []

    def compute(self, stage: str, out: Array, *arrays: Array) -> None:
        """Put that stage of `arrays` in `out`, block by block."""
        function = getattr(self._stages, stage)
        for job, block, table in zip(
            self.rounds[-1], self._system.blocks, self._tables, strict=True
        ):
            job.append(partial(function, table, self._h, *[a[block.span] for a in (out, *arrays)]))


class _StepSize(NamedTuple):
    """What is kept for one h: each block's φ table, and the step from either array of `u`."""

    tables: list[Any]
    steps: dict[int, RecordedStep]


class ETDRK4(Scheme):
    """Krogstad's scheme, which integrates the operator exactly and the reaction explicitly."""

    name, error_order = "etdrk4", 4
    advice = "If a reaction or a term is stiff, give tol= with method='auto', or method='implicit'."

    def __init__(self, system: System, start: State, plan: Plan) -> None:
        super().__init__(system, start, plan)
        u, self.is_exact = self.u, not system.equations.reacts
        self._L = system.L
        self.defect = None if plan.dt else np.empty_like(u)
        self.slopes = [np.empty_like(u) for _ in range(4)]
        self._sizes: OrderedDict[float, _StepSize] = OrderedDict()
        self.rates = [0.0] * len(system.blocks)
        self.stages: Any = array_stages

    def take_exactly(self, decay_rates: list[float]) -> None:
        if any(decay_rates) and not any(self.rates):
            self.rates = np.repeat(decay_rates, len(self.rates) // len(decay_rates)).tolist()
            rates = np.repeat(self.rates, self.u.size // len(self.rates))
            self._L = self._L - rates.astype(self.u.dtype)
            self._sizes.clear()

    def _recorded(self, h: float) -> RecordedStep:
        if self.system.compiled and self.stages is array_stages:
            from . import compiled_stages

            self.stages = compiled_stages
            self._sizes.clear()
        if h not in self._sizes:
            self._sizes[h] = _StepSize(self._tabulate(h), {})
        self._sizes.move_to_end(h)
        tables, steps = self._sizes[h]
        if id(self.u) not in steps:
            steps[id(self.u)] = RecordedStep(self, tables, h)
            krogstad(steps[id(self.u)], self.u, self.trial)
        return steps[id(self.u)]

    def _tabulate(self, h: float) -> list[Any]:
        blocks, room = self.system.blocks, limits.TABLE_BYTES // (self.stages.ROWS * self.u.nbytes)
        full = len(self._sizes) == min(_MAX_TABLES, 1 + room)
        tables = self._sizes.popitem(last=False)[1].tables if full else [None] * len(blocks)

        def fill(k: int) -> None:
            tables[k] = self.stages.table(self._L[blocks[k].span], h, tables[k])

        self.system.threads.run([[partial(fill, k)] for k in range(len(blocks))])
        return tables

    def step(self, t: float, h: float) -> bool:
        system, step = self.system, self._recorded(h)
        run = system.threads.run if system.threads.size > 1 else run_in_turn
        for stage, at in enumerate(step.reaction_times):
            run(step.rounds[stage])
            if stage == len(self.slopes):  # the probe
                self.size = system.largest(system.values).tolist()
            system.react(t + at * h)
        overflows = run(step.rounds[-1])
        if self.defect is not None:
            system.finish_rates(self.defect)
            self.error = (h * system.largest(self.defect)).tolist()
        return not any(overflows)

    def blame(self) -> Array:
        """The `largest` values of the first stage that overflowed."""
        stages = [self.system.largest(values) for values in (*self.slopes, self.trial)]
        return next((sizes for sizes in stages if not np.isfinite(sizes).all()), stages[-1])
