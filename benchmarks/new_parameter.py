"""What a solve costs besides its steps, when only the model's numbers are new."""

import itertools
from collections.abc import Iterator
from functools import partial

import fracrd_lib as fr

from .common import Row, duration, ratio
from .timing import Contestant, in_new_processes

STEPS, TARGET = 50, 10
SEED = {"u": "0.5*exp(-300*(x^2 + y^2))", "v": "0.25*exp(-300*(x^2 + y^2))"}


def short_and_long(N: int) -> list[Contestant]:
    box, changes = fr.Grid(fr.Box(N, -0.2, 0.2), dim=2), itertools.count(0, 1e-6)

    def solve(steps: int) -> None:
        change = next(changes)
        model = fr.models.gray_scott(s=0.85 + change, kappa=0.055 + change, Ku=2e-5 * (1 + change))
        fr.solve(model, box, SEED, [0, steps], dt=1)

    return [partial(solve, 1), partial(solve, 1 + STEPS)]


def rows() -> Iterator[Row]:
    for N in 64, 128:
        short, long = in_new_processes(short_and_long, N)
        steps = [(b - a) / STEPS for a, b in zip(short, long, strict=True)]
        set_up = [a - step for a, step in zip(short, steps, strict=True)]
        cost = ratio(set_up, steps)
        case = f"set-up of Gray-Scott with a new s, D and κ, {N}² box"
        text = f"{duration(set_up)}: {cost} the time of a step"
        yield Row(case, text, f"≤ {TARGET}", cost.median <= TARGET)
