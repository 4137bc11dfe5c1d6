"""Results as a notebook shows them: first the answer, then whether to trust it, then the grid."""

import html
from collections.abc import Iterator

import numpy as np

from .._checks import Array
from ..analysis.branch import Branch
from ..analysis.stability import Spectrum
from ..analysis.steady import SteadyState
from ..solver.solution import Solution

Row = tuple[str, str]


def bundle(result: Solution | Spectrum | Branch) -> dict[str, str]:
    """A headline over a table of two columns, as text and as HTML."""
    if isinstance(result, Solution):
        (headline, _), *rows = _solution(result)
    else:
        (headline, _), *rows = _branch(result) if isinstance(result, Branch) else _spectrum(result)
    width = max(len(label) for label, _ in rows)
    text = "\n".join([headline, *(f"  {label:{width}}  {value}" for label, value in rows)])
    cell = '<td style="text-align: left; vertical-align: top">{}</td>'
    table = "".join(
        f"<tr>{''.join(cell.format(html.escape(part)) for part in row)}</tr>" for row in rows
    )
    markup = f"<p><b>{html.escape(headline)}</b></p><table>{table}</table>"
    return {"text/plain": text, "text/html": f'<div class="tex2jax_ignore">{markup}</div>'}


def _solution(result: Solution) -> Iterator[Row]:
    times, stats, when = result.times, result.stats, ""
    if not isinstance(result, SteadyState):
        event = ", where its stop condition ended it" if stats.get("stopped") else ""
        yield f"Solution from t = {times[0]:g} to {times[-1]:g}{event}", ""
        when = f" at t = {times[-1]:g}"
    elif stats["travelling"]:
        yield f"Travelling wave with the speed {result.speed:.6g}", ""
    else:
        yield "Steady state", ""
    for name, values in result.snapshot(-1).items():
        low, high = _rounded(np.array([values.min(), values.max()], float), 6)
        span = f"{low:.6g}" if low == high else f"{low:.6g} to {high:.6g}"
        yield name + when, f"{span} at the nodes"
    yield "resolution", result.assessment.advice() or "no warning"
    if isinstance(result, SteadyState):
        yield "residual", f"{result.residual:.1e}"
    else:
        yield "run", f"{len(times)} snapshots, {stats['steps']} steps"
    yield "grid", repr(result.grid)


def _spectrum(found: Spectrum) -> Iterator[Row]:
    pairs = list(zip(found.eigenvalues, found.kinds, strict=True))
    rate = max([found.edge, *(value.real for value, kind in pairs if kind != "shift")])
    degree = "" if found.angular is None else f" with angular = {found.angular}"
    if not found.certain:
        yield f"Not certain: the error bars leave open whether a disturbance{degree} grows", ""
    elif found.stable:
        yield f"Stable: no small disturbance{degree} grows", ""
    else:
        yield f"Unstable: a small disturbance{degree} grows at the rate {rate:.6g}", ""
    for (value, kind), error in zip(pairs, found.errors, strict=False):
        yield kind, f"{value:.6g} ± {error:.0e}".replace("j", "i")
    if np.isfinite(found.edge):
        yield "edge", f"{found.edge:.6g}, where the continuous spectrum begins"


def _branch(branch: Branch) -> Iterator[Row]:
    p, name, stable = _rounded(branch.parameters, 9), branch.parameter_name, branch.stable
    yield f"Branch of {len(branch)} states, for {name} from {p.min():.6g} to {p.max():.6g}", ""
    for point in branch.bifurcations:
        at = p[branch.states.index(point.state)]
        degree = f", with angular = {point.angular}" if point.angular else ""
        frequency = f", with the frequency {point.frequency:.6g}" if point.frequency else ""
        yield f"{point.kind} point", f"{name} = {at:.9g}{degree}{frequency}"
    pieces = [p[part] for part, is_stable in branch.pieces() if is_stable]
    spans = " and ".join(f"from {piece.min():.6g} to {piece.max():.6g}" for piece in pieces)
    yield "stable", "throughout" if stable.all() else f"for {name} {spans}" if spans else "nowhere"
    yield "ends", "; ".join(branch.ends).replace(" p ", f" {name} ")
    yield "grid", repr(branch.grid)


def _rounded(values: Array, digits: int) -> Array:
    """`values` rounded to `digits` of the largest, so that round-off beside it shows as 0."""
    size = np.abs(values).max()
    unit = 10 ** (np.floor(np.log10(size)) + 1 - digits) if 1e-290 < size < np.inf else 0
    return np.round(values / unit) * unit + 0 if unit else values
