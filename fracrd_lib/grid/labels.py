"""Placing an xarray or pandas input by its dimension names and coordinates."""

import json
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from .._checks import Array
from ..bases import Basis, basis_from_description

BASIS_ATTRIBUTE = "basis"  # of a coordinate: the basis whose nodes it holds, as JSON
MEMORY_ATTRIBUTE = "remembers_since"  # of a snapshot with a past: the time at which that began


def labelled(values: object) -> bool:
    if hasattr(values, "to_xarray"):  # pandas, whose plain index only counts
        return any(name or axis.dtype.kind == "f" for axis in values.axes for name in axis.names)  # type: ignore[attr-defined]
    dims = getattr(values, "dims", ())
    automatic = all(re.fullmatch(r"dim_\d", str(dim)) for dim in dims)
    return bool(dims) and not (automatic and not getattr(values, "indexes", None))


def as_xarray(values: Any) -> Any:
    import xarray as xr

    array = xr.DataArray(values)
    return array.rename({"dim_0": "x"}) if array.dims == ("dim_0",) else array


def _are_nodes(coordinate: Array, basis: Basis) -> bool:
    if coordinate.shape != basis.nodes.shape or coordinate.dtype.kind not in "fiu":
        return False
    rounding = np.finfo(coordinate.dtype if coordinate.dtype.kind == "f" else float).eps
    slack = 1e-7 * basis.spacings + rounding * np.abs(basis.nodes)
    return bool((np.abs(np.sort(coordinate) - basis.nodes) <= slack).all())


def placed(name: str, values: Any, axes: Sequence[str], bases: Sequence[Basis]) -> Array:
    """The numbers of `values`, with an axis for each of `axes` and in the order of the nodes."""
    array = as_xarray(values)
    if foreign := [dim for dim in array.dims if dim not in axes]:
        hint = "Choose one time, as in sol['u'][-1]" if "t" in foreign else "Rename or drop it"
        raise ValueError(f"{name} has the dimension {foreign[0]!r}, not one of {axes}. {hint}.")
    for axis, basis in zip(axes, bases, strict=True):
        if axis in array.dims and axis in array.coords:
            if not _are_nodes(array[axis].values, basis):
                raise ValueError(
                    f"{name} has coordinates in {axis} that are not the nodes of {basis!r}. Bring "
                    "it there first, with Solution.sample or xarray's interp, or give a function."
                )
            array = array if array.indexes[axis].is_monotonic_increasing else array.sortby(axis)
    missing = [axis for axis in axes if axis not in array.dims]
    return array.expand_dims(missing).transpose(*axes).values


def own_bases(values: Any, axes: Sequence[str], bases: Sequence[Basis]) -> list[Basis] | None:
    """The bases whose nodes `values` lie on: `bases`, or those that a snapshot names; or None."""
    array, found = as_xarray(values), list(bases)
    for k, axis in enumerate(axes):
        if axis in array.dims and not _are_nodes(array[axis].values, bases[k]):
            if description := array[axis].attrs.get(BASIS_ATTRIBUTE):
                found[k] = basis_from_description(json.loads(description), array[axis].values)
            if not _are_nodes(array[axis].values, found[k]):
                return None
    return found


def own_name(name: str, species: Sequence[str]) -> str:
    """The name of one of our coordinates in a dataset, where a species may have taken it."""
    return own_name(f"{name}_", species) if name in species else name
