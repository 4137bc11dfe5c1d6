"""`python -m benchmarks [PART ...]`. With no PART it runs all, and rewrites the table in docs/."""

import importlib
import os
import platform
import sys
import warnings
from importlib.metadata import version
from pathlib import Path

from threadpoolctl import threadpool_info

import fracrd_lib as fr

# JAX comes last, since its threads stay alive.
PARTS = (
    *("steps", "growth", "long_runs", "auto_grid", "memory_in_time"),
    *("stiff", "walls", "steady_states"),
    *("peer_rkstiff", "peer_exponax", "fast_bases", "terms"),
)
PACKAGES = (
    *("numpy", "numba", "exponax", "jax", "rkstiff", "py-pde", "pycaputo"),
    *("scikit-sundae", "pycont-lite"),
)
TABLE = Path(__file__).parents[1] / "docs" / "benchmark-table.md"


def machine() -> str:
    blas = next(pool for pool in threadpool_info() if pool["user_api"] == "blas")
    packages = ", ".join(f"{p} {version(p)}" for p in PACKAGES)
    return (
        f"Measured on {os.cpu_count()} {platform.machine()} cores, with {blas['internal_api']} "
        f"{blas['version']} ({blas.get('architecture')} kernel, {blas['num_threads']} threads); "
        f"{packages}."
    )


def main(parts: list[str]) -> None:
    if unknown := set(parts) - set(PARTS):
        sys.exit(f"unknown part {unknown.pop()!r}; choose from {', '.join(PARTS)}")
    warnings.simplefilter("ignore", fr.ResolutionWarning)
    lines = [machine(), "", "| case | measured | target | |", "|---|---|---|---|"]
    print(*lines, sep="\n")
    for part in parts or PARTS:
        for row in importlib.import_module(f"benchmarks.{part}").rows():
            print(row, flush=True)
            lines.append(str(row))
    if not parts:
        TABLE.write_text("\n".join(lines) + "\n", encoding="utf-8")


main(sys.argv[1:])
