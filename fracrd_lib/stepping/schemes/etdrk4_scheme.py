"""Running the scheme of `etdrk4`: its arrays, its φ tables, and its work for each thread."""

from functools import partial
from typing import Any

import numpy as np

from ..._checks import Array
from ..._fast.threads import Job, run_in_turn
from ..state import TABLE_BYTES, State
from ..system import Block, System
from . import array_stages
from .etdrk4 import DEFECT_WEIGHTS, TIMES
from .scheme import Plan, Scheme

_MAX_TABLES = 32
# The threads must meet for each reaction, so a step falls into rounds before, between and after
# the reactions. A round has one job for each block of the state.
Rounds = list[tuple[Job, ...]]


class ETDRK4(Scheme):
    """Krogstad's scheme, which integrates the operator exactly and the reaction explicitly."""

    name, error_order = "etdrk4", 4
    advice = "If a reaction or a term is stiff, give tol= with method='auto', or method='implicit'."

    def __init__(self, system: System, start: State, plan: Plan) -> None:
        super().__init__(system, start, plan)
        u, self.is_exact = self.u, not system.equations.reacts
        self._L = system.L
        self._defect = None if plan.dt else np.empty_like(u)
        self._slopes = [np.empty_like(u) for _ in range(4)]
        self._rates = [0.0] * len(system.blocks)  # of decay, which have moved from N to L
        self._stages: Any = array_stages
        # For each h, the latest last: each block's φ table, and the step from either array of `u`.
        self._kept: dict[float, tuple[list[Any], dict[int, Rounds]]] = {}

    def take_exactly(self, decay_rates: list[float]) -> None:
        if any(decay_rates) and not any(self._rates):
            self._rates = np.repeat(decay_rates, len(self._rates) // len(decay_rates)).tolist()
            rates = np.repeat(self._rates, self.u.size // len(self._rates))
            self._L = self._L - rates.astype(self.u.dtype)
            self._kept.clear()

    def step(self, t: float, h: float) -> bool:
        system, rounds = self.system, self._rounds(h)
        run = system.threads.run if system.threads.size > 1 else run_in_turn
        for k in range(len(rounds) - 1):
            run(rounds[k])
            if k == len(self._slopes):  # the probe
                self.size = system.largest(system.values).tolist()
            system.react(t + TIMES[k] * h)
        overflows = run(rounds[-1])
        if self._defect is not None:
            system.finish_rates(self._defect)
            self.error = (h * system.largest(self._defect)).tolist()
        return not any(overflows)

    def _rounds(self, h: float) -> Rounds:
        """The calls of a step are bound once, so that they can be repeated at little cost."""
        if self.system.compiled and self._stages is array_stages:
            from . import compiled_stages

            self._stages = compiled_stages
            self._kept.clear()
        self._kept[h] = self._kept.pop(h) if h in self._kept else (self._tabulate(h), {})
        tables, steps = self._kept[h]
        if id(self.u) not in steps:
            jobs = map(partial(self._jobs, h), self.system.blocks, tables, self._rates)
            steps[id(self.u)] = list(zip(*jobs, strict=True))
        return steps[id(self.u)]

    def _jobs(self, h: float, block: Block, table: Any, rate: float) -> list[Job]:
        """One block's job in each round. `mu` holds each stage in turn, and then the new state."""
        stages, real, span, values = self._stages, self.u.dtype.type, block.span, self.system.values
        u, mu, N1, N2, N3, N4 = (array[span] for array in (self.u, self.trial, *self._slopes))
        formulas = [
            partial(stages.second_stage, table, real(h), mu, u, N1),
            partial(stages.third_stage, table, real(h), mu, mu, N1, N2),
            partial(stages.fourth_stage, table, real(h), mu, u, N1, N3),
            partial(stages.probe_stage, table, real(h), mu, u, N1, N2, N3, N4),
            partial(stages.new_state, table, real(h), mu, u, N1, N2, N3, N4),
        ]
        if self._defect is None:
            del formulas[3]

        def adding(total: Array, weight: float, source: Array, keep: bool = True) -> Job:
            call = partial(stages.accumulate, total[span], keep, real(weight), source[span])
            return [call] if weight else []

        jobs: list[Any] = [[]]
        for k, formula in enumerate(formulas):
            state, before, after = self.trial if k else self.u, jobs[-1], list[Any]()
            before += block.to_nodes(state)
            if self._defect is not None:  # which is summed at the nodes
                before += adding(self._defect, DEFECT_WEIGHTS[k] * rate, values, keep=k > 0)
                after += adding(self._defect, DEFECT_WEIGHTS[k], values, keep=k > 0 or bool(rate))
            if k < len(self._slopes):  # the probe's modes are not needed
                after += block.rates_to_modes(self._slopes[k])
                after += adding(self._slopes[k], rate, state)
            jobs.append([*after, formula])
        return jobs

    def _tabulate(self, h: float) -> list[Any]:
        blocks, room = self.system.blocks, TABLE_BYTES // (self._stages.ROWS * self.u.nbytes)
        full = len(self._kept) == min(_MAX_TABLES, 1 + room)
        tables = self._kept.pop(next(iter(self._kept)))[0] if full else [None] * len(blocks)

        def fill(k: int) -> None:
            tables[k] = self._stages.table(self._L[blocks[k].span], h, tables[k])

        self.system.threads.run([[partial(fill, k)] for k in range(len(blocks))])
        return tables

    def blame(self) -> Array:
        """The `largest` values of the first stage that overflowed."""
        stages = [self.system.largest(values) for values in (*self._slopes, self.trial)]
        return next((sizes for sizes in stages if not np.isfinite(sizes).all()), stages[-1])
