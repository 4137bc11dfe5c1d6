"""Initial data as a table with its own coordinates, from xarray or pandas."""

from collections.abc import Sequence
from typing import Any


def as_array(data: Any, name: str, axes: Sequence[str]) -> Any:
    """A pandas table with a row for each point as an xarray array; anything else as it is."""
    columns = list(getattr(data, "columns", []))
    if along := [axis for axis in axes if axis in columns]:
        others = [column for column in columns if column not in along]
        if name not in others and len(others) != 1:
            raise ValueError(f"initial[{name!r}] needs a column {name!r}, but has {columns}")
        data = data.set_index(along)[name if name in others else others[0]]
    if getattr(getattr(data, "index", None), "nlevels", 1) > 1 and data.index.is_unique:
        return data.to_xarray()
    return data
