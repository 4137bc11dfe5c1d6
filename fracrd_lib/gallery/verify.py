"""`python -m fracrd_lib.gallery.verify GALLERY RUNS...`: do new runs give the committed numbers?"""

import argparse
import json
import re
import sys
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import yaml

from .._files import user_path
from ..experiment import provenance, results_file
from .text import RESOLVED

TOLERANCES = yaml.safe_load(Path(__file__).with_name("tolerances.yaml").read_text("utf-8"))


def differences(committed: Mapping[str, Any], new: Mapping[str, Any]) -> Iterator[str]:
    """A line for each thing in which two `results.json` of a notebook differ by too much."""
    for part, tolerant in (_exact_parts, False), (_measured_parts, True):
        before, after = (dict(results_file.leaves(part(results))) for results in (committed, new))
        for name in before | after:
            old, now = (values.get(name, "missing") for values in (before, after))
            if tolerant and {type(old), type(now)} <= {int, float}:
                if abs(now - old) > (allowed := _allowed(new["notebook"], name, old)):
                    yield f"{name}: {now:.6g}, but {old:.6g} ± {allowed:.1g} is committed"
            elif old != now:
                yield f"{name}: {now}, but {old} is committed"


def _exact_parts(results: Mapping[str, Any]) -> dict[str, Any]:
    holds = {claim["claim"]: claim["holds"] for claim in results["claims"]}
    return {"parameter": results["parameters"], "VERDICT": results["verdicts"], "holds": holds}


def _measured_parts(results: Mapping[str, Any]) -> dict[str, Any]:
    measured = {claim["claim"]: claim["measured"] for claim in results["claims"]}
    return measured | results["measurements"]


def _allowed(notebook: str, name: str, value: float) -> float:
    rules = (r for r in TOLERANCES if re.search(r.get("notebooks", ""), notebook))
    rule = next(r for r in rules if re.search(r.get("numbers", ""), name))
    return rule.get("relative", 0) * abs(value) + rule.get("absolute", 0)


def _committed(gallery: Path, notebook: str) -> dict[str, Any]:
    """A notebook's results in the gallery: from git if possible, as `make paper` replaces them."""
    file = f"{notebook}/{results_file.CURRENT}"
    text = provenance.git(gallery, "show", f"HEAD:./{file}")
    return json.loads(text) if text else results_file.read(gallery / file)


def main(words: Sequence[str] | None = None) -> int:
    """Exit with 0 if all agree, 1 if any run differs or is unfinished, and 2 if there is none."""
    parser = argparse.ArgumentParser(prog="python -m fracrd_lib.gallery.verify")
    parser.add_argument("gallery", type=user_path)
    parser.add_argument("runs", type=user_path, nargs="+", help="the runs with the preset paper")
    parser.add_argument("--resolved", type=user_path, help="those with the preset resolved")
    arguments, outcomes = parser.parse_args(words), []
    pairs = [(runs, arguments.gallery) for runs in arguments.runs]
    if arguments.resolved:
        pairs.append((arguments.resolved, arguments.gallery / RESOLVED))
    for runs, gallery in pairs:
        for folder in sorted(runs.glob("*/")):
            if committed := _committed(gallery, folder.name):
                new = results_file.read(folder / results_file.CURRENT)
                found = list(differences(committed, new)) if new else ["it has not finished"]
                count = len(list(results_file.leaves(_measured_parts(committed))))
                outcome = "DIFFERS" if found else f"all {count} values agree"
                print(f"{folder}: {outcome}", *found, sep="\n  ")
                outcomes.append(bool(found))
    if not outcomes:
        parser.error(f"these folders hold no run of a notebook in {arguments.gallery}")
    return int(any(outcomes))


if __name__ == "__main__":
    sys.exit(main())
