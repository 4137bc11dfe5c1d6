"""`python -m benchmarks [PART ...]`. With no PART it runs all, and rewrites the tables in docs/."""

import importlib
import os
import platform
import sys
import time
import warnings
from importlib.metadata import version

from threadpoolctl import threadpool_info

import fracrd_lib as fr

from .common import DOCS, Row

# JAX comes last, since its threads stay alive.
PARTS = (
    *("start_up", "new_parameter", "steps", "growth", "long_runs", "auto_grid", "memory_in_time"),
    *("stiff", "walls", "waiting", "steady_states", "fits", "radial"),
    *("peer_rkstiff", "peer_exponax", "fast_bases", "terms"),
)
PACKAGES = (
    *("numpy", "numba", "exponax", "jax", "rkstiff", "py-pde", "pycaputo"),
    *("scikit-sundae", "pycont-lite"),
)


def machine() -> str:
    blas = next(pool for pool in threadpool_info() if pool["user_api"] == "blas")
    packages = ", ".join(f"{p} {version(p)}" for p in PACKAGES)
    return (
        f"Measured on {os.cpu_count()} {platform.machine()} cores, with {blas['internal_api']} "
        f"{blas['version']} ({blas.get('architecture')} kernel, {blas['num_threads']} threads); "
        f"{packages}."
    )


def table(rows: list[Row]) -> str:
    return "\n".join(["| case | measured | target | |", "|---|---|---|---|", *map(str, rows), ""])


def main(parts: list[str]) -> None:
    if unknown := set(parts) - set(PARTS):
        sys.exit(f"unknown part {unknown.pop()!r}; choose from {', '.join(PARTS)}")
    warnings.simplefilter("ignore", fr.ResolutionWarning)
    heading, rows, began = machine(), [], time.perf_counter()
    print(heading)
    for part in parts or PARTS:
        print(f"{part}, after {time.perf_counter() - began:.0f} s", flush=True)
        for row in importlib.import_module(f"benchmarks.{part}").rows():
            print(row, flush=True)
            rows.append(row)
    if not parts:
        outcomes = [row.met for row in rows if row.met is not None]
        heading += f" The run took {(time.perf_counter() - began) / 60:.0f} minutes, and met"
        heading += f" {sum(outcomes)} of its {len(outcomes)} targets.\n\n"
        headlines, rest = ([row for row in rows if row.headline == top] for top in (True, False))
        (DOCS / "headline-table.md").write_text(table(headlines), encoding="utf-8")
        (DOCS / "benchmark-table.md").write_text(heading + table(rest), encoding="utf-8")


if __name__ == "__main__":
    main(sys.argv[1:])
