"""`make verify` tells a changed result from the scatter of a chaotic one."""

import json
import subprocess
from pathlib import Path

import pytest

from fracrd_lib.experiment import provenance
from fracrd_lib.gallery import verify

FIGURES = Path(__file__).parents[1] / "figures"


def committed(place):
    return json.loads((FIGURES / place / "results.json").read_text("utf-8"))


def write(folder, results):
    (folder / results["notebook"]).mkdir(parents=True, exist_ok=True)
    (folder / results["notebook"] / "results.json").write_text(json.dumps(results))


def commit_all(folder):
    identity = "-c", "user.name=test", "-c", "user.email=test", "-c", "commit.gpgsign=false"
    for words in ["init", "-q"], ["add", "."], [*identity, "commit", "-qm", "all"]:
        subprocess.run(["git", *words], cwd=folder, check=True)


@pytest.mark.parametrize(
    ("place", "name", "scatter", "change"),
    [
        ("11_heavy_tails", "rate_s0.5", 1e-5, 1e-3),
        ("04_fisher_1d", "front_s0.5", 3e-4, 3e-3),
        ("06_allen_cahn_2d", "size_s0.9", 0.03, 0.1),
        ("08_gray_scott", "spot_share_kappa0.061_s0.85", 0.1, 0.5),
    ],
)
def test_a_number_may_move_by_its_tolerance_and_no_more(place, name, scatter, change):
    old, new = committed(place), committed(place)
    new["measurements"][name] = old["measurements"][name] * (1 + scatter)
    assert list(verify.differences(old, new)) == []
    new["measurements"][name] = old["measurements"][name] * (1 - change)
    (line,) = verify.differences(old, new)
    assert line.startswith(name)


def test_each_tolerance_has_a_reason_and_no_misspelt_key():
    for rule in verify.TOLERANCES:
        assert {"why"} < rule.keys() <= {"why", "notebooks", "numbers", "relative", "absolute"}


def test_verdicts_parameters_and_missing_numbers_are_named_but_not_times():
    old, new = (committed("resolved/18_patterns_resolved") for _ in range(2))
    first, second = new["claims"][:2]
    first["measured"]["κ = 0.055, s = 1"]["minutes"] *= 9
    assert list(verify.differences(old, new)) == []
    new["verdicts"][first["claim"]], new["parameters"]["dt"] = "not reproduced", 8.001
    second["measured"]["κ = 0.055, s = 1"] = None
    del second["measured"]["κ = 0.055, s = 0.75"]
    found = list(verify.differences(old, new))
    starts = ["parameter / dt", "VERDICT", "0.75: missing", "s = 1: None"]
    assert all(start in line for start, line in zip(starts, found, strict=True))


def test_a_run_is_compared_with_the_commit_though_it_has_replaced_the_gallery(tmp_path, capsys):
    gallery, runs, results = tmp_path / "figures", tmp_path / "runs", committed("04_fisher_1d")
    words = [str(gallery), str(runs), str(tmp_path / "never_made")]
    write(gallery, results)
    with pytest.raises(SystemExit, match="2"):
        verify.main(words)
    write(runs, results)
    assert verify.main(words) == 0
    commit_all(gallery)
    results["measurements"]["front_s0.3"] += 1
    for folder in gallery, runs:
        write(folder, results)
    assert verify.main(words) == 1
    assert "front_s0.3: 63.5" in capsys.readouterr().out
    (runs / "04_fisher_1d" / "results.json").unlink()
    assert verify.main(words) == 1


def test_only_resolved_runs_are_compared_with_the_resolved_results(tmp_path, capsys):
    gallery, paper, resolved = (tmp_path / name for name in ("figures", "paper", "resolved"))
    results = committed("resolved/20_phases_resolved")
    for folder in gallery / "resolved", resolved:
        write(folder, results)
    quick = results | {"parameters": {}}  # `make paper` runs this notebook too, at a small size
    write(paper, quick)
    words = [str(gallery), str(paper), "--resolved", str(resolved)]
    assert verify.main(words) == 0
    assert capsys.readouterr().out.count("20_phases_resolved") == 1
    write(resolved, quick)
    assert verify.main(words) == 1


def test_a_result_names_its_commit_and_says_if_the_sources_have_edits(tmp_path):
    (tmp_path / "notebooks").mkdir()
    for file in "notebooks/a.py", "README.md":
        (tmp_path / file).write_text("old")
    assert provenance.commit(tmp_path) is None
    commit_all(tmp_path)
    (tmp_path / "README.md").write_text("new")
    assert len(clean := provenance.commit(tmp_path)) == 40
    (tmp_path / "notebooks/a.py").write_text("new")
    assert provenance.commit(tmp_path) == f"{clean}-dirty"
