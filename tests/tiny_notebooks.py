"""Small notebooks for testing the command line, and ways to watch them run."""

import json
import time
from pathlib import Path

from fracrd_lib.batch.cli import main

# It writes results.json by itself, so that its kernel starts without importing the library.
PLAIN = """\
# %% [markdown]
# # A plain notebook

# %% tags=["parameters"]
s = 0.5  # order
tau = 1
mode = "finish"
out = ""

# %%
import json, os, pathlib, sys, time

folder = pathlib.Path(out)
with (folder / "starts").open("a") as starts:
    print(os.getpid(), os.getppid(), file=starts)
if mode == "fail":
    raise ValueError("asked to fail")
if mode == "die":
    os._exit(1)
if mode == "wait":
    try:
        (folder / "waiting").touch()
        for _ in range(2000):
            if (folder / "go").exists():
                break
            time.sleep(0.05)
    finally:
        (folder / "saved").touch()

# %%
content = {
    "parameters": {"s": s, "tau": tau, "mode": mode},
    "measurements": {"twice": 2 * s, "tau": -1, "threads": os.environ["OPENBLAS_NUM_THREADS"]},
    "python": sys.executable,
}
if mode != "forget":
    (folder / "results.json").write_text(json.dumps(content))
"""

EXPERIMENT = """\
# %% [markdown]
# # A notebook with claims

# %% tags=["parameters"]
s = [0.3, 0.5]
N = 16
tau = 1 / 3
out = ""

# %%
import matplotlib.pyplot as plt

from fracrd_lib import kinds
from fracrd_lib.experiment import Experiment

run = Experiment("02_claims", globals(), s=kinds.many(kinds.order), N=kinds.size, tau=kinds.real)

# %%
fig, ax = plt.subplots()
ax.plot(s)
run.figure(fig, "orders", "The orders")
run.claim("N is small", measured=N, expected="under 32", holds=N < 32)
run.finish()
"""


def install(folder, monkeypatch, **notebooks):
    """Make these notebooks the shipped ones, and work in `folder`."""
    shipped = folder / "shipped"
    shipped.mkdir()
    for name, text in notebooks.items():
        (shipped / f"{name}.py").write_text(text)
    monkeypatch.setenv("FRACRD_NOTEBOOKS", str(shipped))
    monkeypatch.chdir(folder)
    return shipped


def write_preset(shipped, preset, name, text):
    path = shipped / "presets" / preset / f"{name}.yaml"
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)


def fracrd(capfd, *words):
    """The exit status and all output of a command, which must show no traceback or bar."""
    status = main([str(word) for word in words])
    output = "".join(capfd.readouterr())
    assert "Traceback" not in output
    assert "\r" not in output
    return status, output


def results_in(folder):
    return json.loads(Path(folder, "results.json").read_text())


def starts_in(folder):
    """The process ids of the kernel and of its parent, for each start of a PLAIN notebook."""
    lines = Path(folder, "starts").read_text().splitlines()
    return [tuple(map(int, line.split())) for line in lines]


def wait_for(condition):
    for _ in range(2400):
        if found := condition():
            return found
        time.sleep(0.05)
    raise TimeoutError("the condition never held")
