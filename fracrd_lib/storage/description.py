"""What a store knows of its problem, and how it tells that problem from another."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._checks import Array
from ..equations.model import Model, NamedCall
from ..grid import Grid
from . import netcdf
from .folder import Entry, read_field


@dataclass(frozen=True)
class Description:
    """All that decides a run's result, apart from its initial fields."""

    model: Model
    grid: Grid
    settings: Mapping[str, Any]
    times: Array

    def key(self, fields: Mapping[str, Array]) -> str:
        """A short name that differs between problems, but not when later times are added."""
        start = self.times[:2].tolist()
        identity = [self.model.description(), self.grid.description(), self.settings, start]
        digest = hashlib.sha256(
            json.dumps([identity, np.array(self._probe(start), np.float32).tolist()]).encode()
        )
        for values in fields.values():
            digest.update(values.astype(np.float32).tobytes())
        return digest.hexdigest()[:12]

    def manifest(self) -> dict[str, Any]:
        first, last = self.times[[0, -1]]
        # Uneven fractions, so that a periodic source is not met at its zeros each time.
        times = (first + (last - first) * np.linspace(0, 1, 9) ** 1.37).tolist()
        return {
            "format_version": netcdf.FORMAT_VERSION,
            **netcdf.header(self.model, self.grid, self.settings),
            "probe": {"times": times, "values": self._probe(times)},
        }

    def differences(
        self, fields: Mapping[str, Array], manifest: Mapping[str, Any], entries: Sequence[Entry]
    ) -> list[str]:
        """How a store with this manifest and these snapshots differs from our problem."""
        wanted = json.loads(json.dumps(netcdf.header(self.model, self.grid, self.settings)))
        if found := [
            f"its {part} differs: it has {manifest[part]}"
            for part in ("model", "grid", "settings")
            if not _same(manifest[part], wanted[part])
        ]:
            return found
        saved = [entry.clock.t for entry in entries]
        if not _same(saved, self.times[: len(saved)].tolist()):
            found.append(f"its times differ: it has {np.array(saved)}")
        for name, values in fields.items():
            first = read_field(entries[0].path, name)
            if abs(first - values).max() > 100 * np.finfo(first.dtype).eps * abs(first).max():
                found.append(f"its initial data for {name} differ")
        probe = manifest["probe"]
        if not _same(probe["values"], self._probe(probe["times"]), tolerance=1e-9):
            found.append("its reaction was a function that gave other values")
        return found

    def _probe(self, times: Sequence[float]) -> list[float]:
        """A fingerprint of reactions given as functions, whose code a file cannot hold."""
        model, grid = self.model, self.grid
        if not any(isinstance(term, NamedCall) for term in model.terms.values()):
            return []
        index = np.arange(np.prod(grid.shape)).reshape(grid.shape)
        state = {
            name: far + (1 + np.sin((k + 1.0) * index)) / 2
            for k, (name, far) in enumerate(model.far_field.items())
        }
        sums = []
        for t in times:
            for name, rate in model.rates(state, grid.coords, t).items():
                values = np.nan_to_num(
                    np.arctan(grid.field(f"the reaction of {name}", rate, finite=False))
                )
                sums.append(float(((2 + np.cos(index)) * (values + 2 * np.abs(values))).sum()))
        return sums


def _same(a: Any, b: Any, tolerance: float = 1e-13) -> bool:
    """Equality of plain data, with room for the last digits, which differ between machines."""
    if isinstance(a, dict) and isinstance(b, dict):
        return a.keys() == b.keys() and all(_same(a[key], b[key], tolerance) for key in a)
    if isinstance(a, list) and isinstance(b, list):
        return len(a) == len(b) and all(_same(x, y, tolerance) for x, y in zip(a, b, strict=True))
    if isinstance(a, float) and isinstance(b, float):
        return abs(a - b) <= tolerance * abs(a)
    return bool(a == b)
