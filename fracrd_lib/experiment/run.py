"""One run of a notebook: its checked parameters, its figures and claims, and its results.json."""

import contextlib
import functools
import inspect
import platform
import shutil
import time
import uuid
import warnings
from collections.abc import Callable, MutableMapping
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
from matplotlib.figure import Figure

from .. import _checks
from .._files import replacing
from .._machine import package_versions
from .._warnings import Receiver, diverted
from ..equations.model import Model
from ..grid import Grid
from ..kinds import Kind, choice, optional, text
from ..kinds.declared import declared_parameters
from ..live.leftovers import leftovers_of
from ..progress import in_live_kernel, running_shell
from ..results.resolution import ResolutionWarning
from ..solver.error_estimate import distance
from ..solver.run import solve
from ..solver.solution import Solution
from . import cases, catalogue, display, provenance, results_file
from .fingerprint import Unknowable, fingerprint
from .ledger import Ledger
from .notes import Notes
from .parameters import check_range, converted, unknown_injected_names

VERDICTS = ("reproduced", "reproduced but grid-dependent", "not reproduced")


class FalseClaimError(AssertionError):
    """A claim does not hold at the notebook's shipped defaults or at a shipped preset."""


class Experiment:
    """Convert a notebook's parameters in place, then gather what the notebook finds.

    `namespace` is the notebook's `globals()`, and each keyword gives a parameter's kind, from
    `fracrd_lib.kinds`. Files go to `self.out`: the parameter `out`, or else `results/NAME`.

    Example:
        >>> from fracrd_lib import kinds
        >>> from fracrd_lib.experiment import Experiment
        >>> run = Experiment("my_study", {"s": "0.8"}, s=kinds.order)
        >>> run.claim("s is below 1", measured=0.8, expected="< 1", holds=run.parameters["s"] < 1)
        >>> run.measure("tail", -1 - 2 * run.parameters["s"])
        >>> run.parameters
        {'s': 0.8}
    """

    def __init__(self, name: str, namespace: MutableMapping[str, Any], /, **kinds: Kind[Any]):
        from ..plots.panels import use_style

        self._started = time.perf_counter()
        self._seconds_saved, self._reused = 0.0, False
        self._ledger, self._commit = Ledger(), provenance.own_commit()
        self._kinds = kinds
        self.name, self._notes = name, Notes(self._ledger)
        self._leftovers = leftovers_of(running_shell()) if in_live_kernel() else None
        self._refuse_old_values(*kinds)

        for unknown in unknown_injected_names(namespace.get("_ih", ()), kinds):
            _checks.among(unknown, [*kinds, "out"], f"{name} has no parameter")
        values = converted(kinds, namespace)
        out = optional(text)("out", namespace.get("out"))
        namespace.update(values)
        self.parameters: dict[str, Any] = results_file.plain("parameters", values)

        self.out = Path(out or Path("results", name)).expanduser().absolute()
        self.out.mkdir(parents=True, exist_ok=True)
        self._stores = self.out / "stores"
        if self._leftovers:
            self._leftovers.parameters, self._leftovers.harness = kinds, self
        results_file.retire(self.out)
        use_style()

    @classmethod
    def from_parameters(cls, name: str, namespace: MutableMapping[str, Any]) -> "Experiment":
        """The experiment of a notebook whose parameters cell declares the kinds in its comments.

        From here on the warnings of any `solve` are printed and recorded as notes.
        """
        declared = declared_parameters(catalogue.recent_cells(name, namespace))
        if not declared:
            raise ValueError(
                f"{name} has run no parameters cell. It must set out, and end its comments with "
                "kinds, as in: s = 0.8  # <order>"
            )
        run = cls(name, namespace, **{key: each.kind for key, each in declared.items()})
        for key, each in declared.items():
            check_range(key, run.parameters[key], each.limits)
        # From now on each such warning becomes a note.
        warnings.showwarning = Receiver(ResolutionWarning, run._notes.add)  # type: ignore[assignment]
        return run

    def require(self, condition: object, message: str) -> None:
        """Stop the notebook with `message`, as a `ValueError`, unless `condition` holds.

        Example:
            >>> from fracrd_lib.experiment import Experiment
            >>> Experiment("my_study", {}).require(1.5 <= 1, "no walk has an order above 1")
            Traceback (most recent call last):
            ValueError: no walk has an order above 1
        """
        if not condition:
            raise ValueError(message)

    def advise(self, phrase: str, advice: str) -> None:
        """Print `advice` in place of the library's own, in each note that holds `phrase`.

        The library speaks of classes and arguments. A notebook's reader has its parameters.

        Example:
            >>> from fracrd_lib.experiment import Experiment
            >>> Experiment("my_study", {}).advise("under-resolved", "Double the parameter N.")
        """
        self._notes.advice[phrase] = advice

    def solve(
        self,
        model: Model,
        grid: Grid,
        initial: Any,
        times: Any,
        *,
        resumable: bool = False,
        **options: Any,
    ) -> Solution:
        """`fracrd_lib.solve`, with resolution warnings printed and recorded as notes.

        A resumable run is stored under `out/stores`, and the same call later carries on from there.
        """
        self._refuse_old_values()
        if resumable:
            from ..storage.store import StoreUnder

            if "store" in options:
                raise ValueError("give store or resumable=True, not both")
            options["store"] = StoreUnder(self._stores)
        started = time.perf_counter()
        with diverted(ResolutionWarning, self._notes.add):
            solution = solve(model, grid, initial, times, **options)
        self._seconds_saved += max(0.0, solution.stats["seconds"] - (time.perf_counter() - started))
        if solution.reused:
            self._reused = True
            until = solution.times[solution.reused]
            display.say(f"Reused the snapshots to t = {until:g} from a store.")
        return solution

    def kept(self, function: Callable[..., dict[str, Any]]) -> Callable[..., dict[str, Any]]:
        """Decorate a long computation, so that each call is made once and kept in `out/cases`.

        It returns a dict of numbers, lists and xarray arrays, to which its resolution "notes" and
        its "seconds" are added. Its resumable solves lose their stores once it has finished. It
        runs anew if an argument, its code, or anything that it uses has changed, in the notebook
        or in your own modules; and always if it uses what cannot be compared, such as an open file.
        """

        @functools.wraps(function)
        def keeping(*arguments: Any, **keywords: Any) -> dict[str, Any]:
            self._refuse_old_values()
            bound = inspect.signature(function).bind(*arguments, **keywords)
            bound.apply_defaults()
            try:
                key, known = fingerprint(function, bound.arguments, self), True
            except Unknowable as reason:
                display.say(f"{function.__name__} is not kept: {reason}.")
                key, known = uuid.uuid4().hex, False
            path = self.out / cases.FOLDER / f"{function.__name__}-{key}.npz"
            if case := cases.read(path):
                self._reused, self._seconds_saved = True, self._seconds_saved + case.seconds
                display.say(f"Reused {path.name}.")
                for note in case.notes:
                    self._notes.add(note)
            else:
                case = self._compute(path, lambda: function(*arguments, **keywords))
            if not known:
                path.unlink()
            return case.findings | {"notes": case.notes, "seconds": case.seconds}

        return keeping

    def _compute(self, path: Path, work: Callable[[], dict[str, Any]]) -> cases.Case:
        began, first_note, stores = self._seconds(), len(self._notes.all), self._stores
        self._stores = own_stores = stores / path.stem
        try:
            findings = work()
        finally:
            self._stores = stores
        notes = self._notes.all[first_note:]
        cases.write(path, cases.Case(findings, notes, self._seconds() - began))
        shutil.rmtree(own_stores, ignore_errors=True)
        # Read back, so that the first call returns just what later ones will.
        case = cases.read(path)
        assert case
        return case

    def _seconds(self) -> float:
        """The time so far, with that of the work which was reused."""
        return time.perf_counter() - self._started + self._seconds_saved

    def claim_shortcuts_agree(
        self,
        model: Model,
        grid: Grid,
        initial: Any,
        until: float,
        *,
        within: float,
        paper_dt: float = 0.1,
        **options: Any,
    ) -> None:
        """Claim that a short run with `options` is `within` a plain float64 run at `paper_dt`."""
        fast = self.solve(model, grid, initial, [0, until], resumable=True, **options)
        plain = self.solve(model, grid, initial, [0, until], resumable=True, dt=paper_dt)
        chosen = ", ".join(f"{name} = {value}" for name, value in options.items() if value)
        difference = distance(fast, plain)
        self.claim(
            f"Our settings ({chosen}) agree at t = {until:g} with the paper's step "
            f"τ = {paper_dt:g} in float64 on the whole grid",
            measured=difference,
            expected=f"a relative difference below {within:g}",
            holds=difference < within,
        )

    def figure(self, fig: Figure, name: str, caption: str) -> None:
        """Save the figure as `out/name.png`, show it once above its caption, and close it."""
        file = f"{name}.png"
        plt.close(fig)
        self._refuse_old_values()
        if Path(file).name != file:
            raise ValueError(f"a figure's name must be a plain file name, not {name!r}")
        with replacing(self.out / file) as image:
            fig.savefig(image, format="png")
        display.show_figure(self.out / file, fig.get_figwidth(), caption)
        self._ledger.record("figures", file, {"file": file, "caption": caption})

    def claim(
        self, claim: str, *, measured: Any, expected: Any, holds: Any, verdict: str = "reproduced"
    ) -> None:
        """Record a statement, what was measured, and whether it holds.

        `verdict` says what it means for the paper if the statement holds. If it does not, the
        verdict is "not reproduced".
        """
        self._refuse_old_values()
        verdict = choice(*VERDICTS)("verdict", verdict)
        holds = results_file.plain("holds", holds)
        _checks.instance(holds, bool, "holds must be one True or False")
        if self._ledger.made_just_now("claims", claim):  # the second would hide the first
            raise ValueError(f"this cell makes the claim {claim!r} twice; word each differently")
        entry = {"claim": claim, "measured": measured, "expected": expected, "holds": holds}
        self._ledger.record("claims", claim, results_file.plain("a claim", entry))
        self._ledger.record("verdicts", claim, verdict if holds else "not reproduced")

    def measure(self, name: str, value: Any) -> None:
        """Record one number or one curve, which becomes a column of a sweep's table.

        A curve from xarray also records its coordinate, under a name such as "front.t".
        """
        self._refuse_old_values()
        plain = results_file.plain(name, value)
        if any(isinstance(v, list | dict) for v in (plain if isinstance(plain, list) else [plain])):
            raise TypeError(f"{name} must be one value or one curve, not {_checks.describe(value)}")
        self._ledger.record("measurements", name, plain)
        for axis, points in getattr(value, "indexes", {}).items():
            self.measure(f"{name}.{axis}", points)

    def finish(self) -> None:
        """Show the claims and write results.json.

        A false claim then raises `FalseClaimError`, but only in a batch run at shipped parameters.
        """
        self._refuse_old_values()
        self._notes.in_full = True
        claims = list(self._ledger.section("claims").values())
        verdicts = self._ledger.section("verdicts")
        display.show_claims(claims, verdicts)
        packages = package_versions("matplotlib", "pyvista", "papermill")
        content = {
            "notebook": self.name,
            "parameters": self.parameters,
            "versions": {"python": platform.python_version(), **packages},
            "commit": self._commit,
            "claims": claims,
            "verdicts": verdicts,
            "measurements": self._ledger.section("measurements"),
            "figures": list(self._ledger.section("figures").values()),
            "resolution_notes": list(self._ledger.section("resolution_notes")),
            "seconds": round(self._seconds(), 3),
        } | ({"reused": True} if self._reused else {})
        results_file.write(self.out / results_file.CURRENT, content)

        false = "; ".join(claim["claim"] for claim in claims if not claim["holds"])
        if false and not in_live_kernel() and self._has_shipped_parameters():
            raise FalseClaimError(f"false at the shipped parameters: {false}")
        if false:
            display.say(f"False with these parameters: {false}")

    def _refuse_old_values(self, *names: str) -> None:
        if self._leftovers:
            self._leftovers.refuse(names)

    def _has_shipped_parameters(self) -> bool:
        notebook = catalogue.shipped().get(self.name)
        for setting in notebook.settings() if notebook else []:
            # An edited copy of the notebook may have kinds that the shipped values do not fit.
            with contextlib.suppress(ValueError, TypeError):
                values = converted(self._kinds, setting)
                if results_file.plain("parameters", values) == self.parameters:
                    return True
        return False
