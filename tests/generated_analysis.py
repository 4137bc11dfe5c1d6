"""Runs random problems with known spectra, states and bifurcations, each made from its seed alone.

Each is solved twice: as it is stated, and in a `Disguise` that must change no verdict.
`python tests/generated_analysis.py 500 --first 5000` counts three outcomes:

- right: both times, and with no warning;
- warned: with a warning, or a `ConvergenceError`, whether the answer is right or not;
- wrong: anything else.

`--show 17` tells all about a seed, and `--family well` draws from one family only.
"""

import argparse
import collections
import functools
import multiprocessing
import signal
import time
import traceback
import warnings
from typing import NamedTuple

import numpy as np
from generator import bifurcations, spectra, states
from generator.disguise import Disguise

import fracrd_lib as fr

PATIENCE = 300  # seconds
VERDICTS = "right", "warned", "wrong"
# Each family, with its share of a hundred problems.
SHARES = {
    spectra.uniform_in_a_box: 13,
    spectra.far_field: 10,
    spectra.well: 8,
    spectra.square_well: 2,
    spectra.drift: 6,
    spectra.solitary_state: 4,
    states.uptake: 7,
    states.resonance: 2,
    states.trap: 3,
    states.front: 6,
    states.epidemic: 2,
    bifurcations.s_curve: 5,
    bifurcations.relaxation: 5,
    bifurcations.cold_rod: 5,
    bifurcations.competition: 4,
    bifurcations.square: 2,
    bifurcations.binding: 4,
    bifurcations.brusselator: 9,
    bifurcations.aggregation: 3,
}
FAMILIES = {family.__name__: family for family in SHARES}


class Outcome(NamedTuple):
    seed: int
    verdict: str
    message: str
    seconds: float
    kinds: list


def outcome(seed, family=None, *, verbose=False):
    rng, began = np.random.default_rng([32, seed]), time.process_time()
    drawn = rng.choice(list(FAMILIES), p=np.array([*SHARES.values()]) / 100)
    kinds, check = FAMILIES[family := family or str(drawn)](rng)
    verdict, message = "right", ""
    for disguise in Disguise(), Disguise.drawn(rng):
        failure = None
        with warnings.catch_warnings(record=True, action="always") as caught:
            try:
                check(disguise)
            except Exception as error:
                failure = error
        if verbose:
            print(disguise, *traceback.format_exception(failure) if failure else "", sep="\n")
        ours = (w for w in caught if w.category in (fr.AnalysisWarning, fr.ResolutionWarning))
        said = [str(w.message) for w in ours] + [str(failure)] * isinstance(
            failure, fr.ConvergenceError
        )
        found = "warned" if said else "wrong" if failure else "right"
        if VERDICTS.index(found) > VERDICTS.index(verdict):
            verdict, form = found, "Plain" if disguise == Disguise() else disguise
            message = f"{form}: {said[0] if said else repr(failure)}"
    return Outcome(seed, verdict, message, time.process_time() - began, [family, *kinds])


def patient_outcome(seed, family):
    """A run that crawls counts as wrong."""

    def give_up(*_):
        raise TimeoutError(f"no answer in {PATIENCE} s")

    signal.signal(signal.SIGALRM, give_up)
    signal.alarm(PATIENCE)
    return outcome(seed, family)


def report(found):
    head = f"{found.seed}: {found.verdict}, {found.seconds:.0f} s"
    print(f"{head}; {', '.join(found.kinds)}. {found.message}", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("count", type=int, nargs="?", default=500)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--family", choices=FAMILIES)
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--show", type=int, nargs="+", default=[], metavar="SEED")
    options = parser.parse_args()
    for seed in options.show:
        report(outcome(seed, options.family, verbose=True))
    if options.show:
        return 0
    counts, seeds = collections.Counter(), range(options.first, options.first + options.count)
    run = functools.partial(patient_outcome, family=options.family)
    with multiprocessing.get_context("spawn").Pool(options.jobs) as pool:
        for found in pool.imap_unordered(run, seeds):
            counts[found.verdict] += 1
            if found.verdict != "right" or found.seconds > 20:
                report(found)
    print(", ".join(f"{counts[verdict]} {verdict}" for verdict in VERDICTS))
    return int(counts["wrong"] > 0 or counts["warned"] >= 0.05 * options.count)


if __name__ == "__main__":
    raise SystemExit(main())
