"""Fit random problems, and count how often two standard errors cover the truth.

python tests/generated_fits.py 300 --first 20000
"""

import argparse
import time
import warnings

import numpy as np
from generator.fits import fitted

WRONG = 4.5  # standard errors; by chance, one unknown in 10,000 is so far off


def judged(seed):
    """The verdict "right", "warned" or "wrong"; the misses in standard errors; and a remark."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        kind, found, misses = fitted(seed)
    misses = np.abs([*misses.values()])
    verdict = "warned" if caught else "right" if misses.max() < WRONG else "wrong"
    return verdict, misses, f"{kind} {found} {' '.join(str(each.message) for each in caught)}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("count", type=int)
    parser.add_argument("--first", type=int, default=0)
    arguments = parser.parse_args()
    counts, covered = dict.fromkeys(["right", "warned", "wrong"], 0), []
    for seed in range(arguments.first, arguments.first + arguments.count):
        began = time.process_time()
        verdict, misses, remark = judged(seed)
        counts[verdict] += 1
        covered += list(misses < 2)
        if (seconds := time.process_time() - began) > 10 or verdict != "right":
            print(f"{seed}: {verdict} in {seconds:.0f} s, {misses.round(1)}, {remark}", flush=True)
    print(f"{counts}; two standard errors cover {sum(covered)} of {len(covered)} unknowns")


if __name__ == "__main__":
    main()
