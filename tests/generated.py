"""Runs random problems with exact answers, each made from its seed alone.

`python tests/generated.py 1000 --first 5000` runs a thousand seeds, and counts four outcomes:

- right: within 10·tol, and with no warning;
- warned: beyond that, with a warning that names the true cause;
- false alarm: within 10·tol, but with a warning;
- wrong: anything else, such as an error, or a `wall_flux` or an `estimate_error` that is far off.

`--show 17 404` tells all about those seeds, and `--family layers` draws from one family only.
"""

import argparse
import collections
import functools
import math
import multiprocessing
import re
import signal
import tempfile
import time
import warnings
from typing import NamedTuple

import numpy as np
from generator import long_range, maps, stiff, walls, whole_space

import fracrd_lib as fr

PATIENCE = 600  # seconds
VERDICTS = "right", "warned", "false alarm", "wrong"
# Each family, with its share of a hundred problems.
SHARES = {
    whole_space.draw: 25,
    walls.manufactured: 24,
    walls.standing_waves: 12,
    walls.sudden_walls: 4,
    walls.layers: 5,
    walls.ball: 6,
    stiff.fast_reaction: 5,
    stiff.growing_oscillation: 3,
    long_range.potential: 9,
    long_range.trap: 3,
    long_range.carried: 4,
    maps.maps: 0,  # only by --family, so that each seed of the mixture keeps its problem
    walls.cooling: 0,
}
FAMILIES = {"whole_space" if f is whole_space.draw else f.__name__: f for f in SHARES}


class Outcome(NamedTuple):
    seed: int
    verdict: str
    error: float  # in units of tol
    message: str
    seconds: float
    kinds: list


def draw(seed, family=None):
    rng = np.random.default_rng([31, seed])
    drawn = rng.choice(list(FAMILIES), p=np.array([*SHARES.values()]) / 100)
    if (family := family or str(drawn)) == "whole_space":
        return whole_space.draw(seed)
    case = FAMILIES[family](rng)
    if (
        family in ("manufactured", "standing_waves", "cooling", "fast_reaction", "carried")
        and rng.uniform() < 0.4
    ):
        case.watch_a_point(rng)
    case.kinds += [extra for extra in ("store", "estimate") if rng.uniform() < 0.15]
    return case


def judged(case):
    """The error, the warning, and what else is amiss. With a store, those of a second call."""
    with tempfile.TemporaryDirectory() as folder:
        for _ in range(1 + (stored := "store" in case.kinds)):
            with warnings.catch_warnings(record=True, action="always") as caught:
                sol = case.solve(store=folder if stored else None, progress=False)
        # Stiffness costs time and no accuracy.
        message = " ".join(str(w.message) for w in caught if w.category is fr.ResolutionWarning)
        error, amiss = case.error(sol), ""
        if "estimate" in case.kinds and error < 0.1:
            estimate, true = fr.estimate_error(sol), case.error_at_nodes(sol)
            if not true / 10 - case.tol < estimate.space + estimate.time < 100 * (error + case.tol):
                amiss = f"But {estimate}."
        # A flux is a derivative, whose error is larger by about the number of nodes.
        if not message and (off := case.flux_error(sol)) > 300 * case.tol:
            amiss = f"wall_flux is off by {off:.1e}."
    return error, message, amiss


def outcome(seed, family=None):
    case, began = draw(seed, family), time.perf_counter()
    try:
        error, message, amiss = judged(case)
    except Exception as failure:
        error, message, amiss = math.inf, "", repr(failure)
    if error < 10 * case.tol:
        verdict = "false alarm" if message else "right"
    else:
        verdict = "warned" if message and re.search(case.causes, message) else "wrong"
    about = f"{message} {amiss}", time.perf_counter() - began, [f"tol {case.tol:g}", *case.kinds]
    return Outcome(seed, "wrong" if amiss else verdict, error / case.tol, *about)


def patient_outcome(seed, family, seconds):
    """A run that crawls counts as wrong."""

    def give_up(*_):
        raise TimeoutError(f"no answer in {seconds} s")

    signal.signal(signal.SIGALRM, give_up)
    signal.alarm(seconds)
    return outcome(seed, family)


def report(found):
    head = f"{found.seed}: {found.verdict}, {found.error:.2g}·tol, {found.seconds:.0f} s"
    print(f"{head}; {', '.join(found.kinds)}. {found.message}", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("count", type=int, nargs="?", default=1000)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--family", choices=FAMILIES)
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--patience", type=int, default=PATIENCE, metavar="SECONDS")
    parser.add_argument("--show", type=int, nargs="+", default=[], metavar="SEED")
    options = parser.parse_args()
    run = functools.partial(patient_outcome, family=options.family, seconds=options.patience)
    for seed in options.show:
        print(draw(seed, options.family))
        report(run(seed))
    if options.show:
        return 0
    counts, seeds = collections.Counter(), range(options.first, options.first + options.count)
    with multiprocessing.get_context("spawn").Pool(options.jobs) as pool:
        for found in pool.imap_unordered(run, seeds):
            counts[found.verdict] += 1
            if found.verdict != "right":
                report(found)
    print(", ".join(f"{counts[verdict]} {verdict}" for verdict in VERDICTS))
    return int(counts["wrong"] > 0 or counts["false alarm"] >= 0.05 * options.count)


if __name__ == "__main__":
    raise SystemExit(main())
